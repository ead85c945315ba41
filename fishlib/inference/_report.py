"""Results as one HTML page that needs no other file."""

import os
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from fishlib import __version__, _html
from fishlib.inference._result import Result


def write(
    path: str | os.PathLike[str],
    title: str,
    results: Sequence[Result],
    overview: str = "",
    data: Any = None,
) -> Path:
    """An earlier report is replaced, but no other file. `overview` is HTML, to go before the results."""
    path = Path(path).expanduser()
    check_target(path)
    data = data or _data_of(results[0])
    parts = [
        f"<h1>{_html.text(title)}</h1>",
        _html.paragraph(f"Made with fishlib {__version__} on {date.today()}."),
        overview,
    ]
    for result in results:
        parts += [f"<h2>{_html.text(result.title)}</h2>"] * (result.title != title)
        parts.append(_section(result))
    if data is not None:
        parts += ["<h2>Data</h2>", *map(_html.paragraph, [data._heading(), *data.notes])]
        parts += [_folded(name, table) for name, table in _tables(data._arguments())]
    path.write_text(_html.page(title, "".join(parts)), "utf-8")
    return path


def check_target(path: Path) -> None:
    """Refuse a path to which a report cannot or should not be written."""
    if path.is_dir() or path.suffix.lower() not in (".html", ".htm"):
        raise ValueError(
            f"A report is one web page, so name a file that ends in .html, not {path}."
        )
    if not path.parent.is_dir():
        raise FileNotFoundError(f"There is no folder {path.parent}. Make it, or choose another.")
    if path.exists() and not _html.is_page(path):
        raise FileExistsError(f"{path} exists, and is not a fishlib report. Choose another name.")


def _data_of(result: Any) -> Any:
    found = (getattr(result, name, None) for name in ("stock", "schedule"))
    parent = (
        getattr(result, "fit", None)
        or getattr(result, "future", None)
        or getattr(result, "proxy", None)
    )
    return next(filter(None, found), None) or (parent and _data_of(parent))


def _tables(arguments: Mapping[str, Any], prefix: str = "") -> list[tuple[str, pd.DataFrame]]:
    tables = []
    for name, value in arguments.items():
        if isinstance(value, pd.Series | pd.DataFrame):
            tables.append((prefix + name, pd.DataFrame(value)))
        elif isinstance(value, dict) or hasattr(value, "_arguments"):
            tables += _tables(
                value if isinstance(value, dict) else value._arguments(), f"{prefix}{name}: "
            )
    return tables


def _folded(name: str, table: pd.DataFrame) -> str:
    content = _html.scrolling(_html.table(table, 7))
    return f"<details><summary>{_html.text(name)}</summary>{content}</details>"


def _section(result: Any) -> str:
    from matplotlib import pyplot

    from fishlib.ui._figures import to_bytes

    pictures = []
    for kind in result._REPORTED if hasattr(result, "plot") else ():
        figure = result.plot(*kind)
        pictures.append(_html.image(to_bytes(figure, 110), "png", figure.get_label()))
        pyplot.close(figure)
    settings = {
        **getattr(getattr(result, "fit", result), "settings", {}),
        "seed": getattr(result, "seed", None),
    }
    listed = pd.DataFrame(
        {"value": {name: repr(value) for name, value in settings.items()}}
    ).rename_axis("setting")
    checks = result.checks.assign(
        passed=lambda table: table["passed"].map({True: "yes", False: "NO"})
    )
    series = getattr(result, "series", None)
    return "".join(
        [
            _html.failed_checks(result.checks),
            _html.scrolling(_html.table(result._shown()), "none"),
            *map(_html.paragraph, result.notes),
            *pictures,
            f"<h3>Checks</h3>{_html.table(checks)}<h3>Settings</h3>{_html.table(listed)}",
            "" if series is None else _folded("Estimates by year", series),
        ]
    )
