"""The stocks that come with the course."""

import tomllib
from functools import cache
from typing import Any

import pandas as pd

from fishlib._errors import DataError
from fishlib._paths import BUNDLED
from fishlib._text import quoted
from fishlib.data._read_stock import read_stock
from fishlib.data._stock import Stock


def _entries() -> dict[str, dict[str, Any]]:
    return tomllib.loads((BUNDLED / "data" / "stocks.toml").read_text(encoding="utf-8"))


@cache
def load(name: str) -> Stock:
    """A bundled stock, by a name that `datasets` lists."""
    entries = _entries()
    if name not in entries:
        raise DataError(
            f"There is no bundled stock {name!r}. Choose from {quoted(entries)}, "
            "or open your own file with fl.read_stock(path)."
        )
    entry = entries[name]
    return read_stock(BUNDLED / "data" / f"{name}.csv", name=entry["title"], unit=entry["unit"])


def datasets() -> pd.DataFrame:
    """The bundled stocks, a row each, indexed by the name that `load` takes."""
    rows = {}
    for name, entry in _entries().items():
        stock = load(name)
        rows[name] = {
            "title": entry["title"],
            "years": stock.period,
            "indices": ", ".join(stock.indices),
            "unit": entry["unit"],
            "source": entry["source"],
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("name")
