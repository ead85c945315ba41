"""Assessing whatever a file holds, with each method that it can support."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import fishlib as fl
from fishlib import _html
from fishlib.data._age_folder import plain
from fishlib.data._read_age_stock import format_of
from fishlib.data._read_recruitment import BY_YEAR, role_of, tables_of
from fishlib.data._sources import gather
from fishlib.inference import Result, _report
from fishlib.replacement_yield._grid import default_surveys

Job = tuple[str, Callable[[], Result]]
_OPTIONS: dict[Callable[..., Any], set[str]] = {
    fl.read_stock: {"catch", "indices", "cv_table"},
    fl.read_age_stock: {"M", "spawning_time"},
    fl.read_recruitment: {"recruit_age", "recruit_unit", "spawning_time", "species"},
}
_ANY_READER = {"unit", "decimal", "encoding"}
_FLAGS = _ANY_READER.union(["zeros", "seed"], *_OPTIONS.values())
_TARGETS = (
    "Each method finds Bmsy in its own way, so their figures differ. Rebuilding aims at that of the "
    "{}. The stock–recruit models are judged against a proxy that may use fewer years."
)


def as_flags(message: str) -> str:
    """Messages name Python's arguments, such as ``cv_table=``. A shell has flags for some of them."""

    def flag(match: re.Match[str]) -> str:
        if match[1] not in _FLAGS:
            return f"{match[0]} (in Python)"
        value = (
            "COLUMNS" if match[2] == "[...]" else re.sub(r"^.(\w+)['\"]$", r"\1", match[2] or "")
        )
        return f"--{match[1].replace('_', '-')} {value}".strip()

    return re.sub(
        r"(?<= )(\w+)=(\[.*?\]|\{.*?\}|'.*?'|\".*?\"|[\w.]*\w(?:\(.*?\))?)?", flag, message
    )


def assess(files: Sequence[Path], output: Path, seed: int, zeros: str, **given: Any) -> bool:
    """Write one report, and print a line for each method. False if none could be run."""
    _report.check_target(output)
    options = {name: value for name, value in given.items() if value is not None}
    reader = _reader(files, options)
    if unused := options.keys() - _OPTIONS[reader] - _ANY_READER:
        raise ValueError(f"--{min(unused).replace('_', '-')} does not apply to this kind of file.")
    stock = reader(files, **options)
    print(stock)
    results, overview = [], []
    for name, job in _jobs(stock, seed, zeros):
        try:
            results.append(job())
        except (ValueError, fl.FitError) as error:
            reason = as_flags(str(error))
            overview.append(_html.notice(f"Not run: {name}.", reason, "neutral"))
            print(f"{name}: not run. {reason}")
        else:
            failed = results[-1]._failed
            verdict = f"FAILED CHECKS: {failed}" if failed else "all checks passed"
            overview.append(_html.notice(f"{name}:", verdict, "bad" if failed else "good"))
            print(f"{name}: {verdict}")
    if any(isinstance(result, fl.recruitment.Comparison) for result in results):
        basis = "catch-at-age fit" if isinstance(stock, fl.AgeStock) else "proxies"
        overview.append(_html.paragraph(_TARGETS.format(basis)))
    if results:
        title = f"Assessment of {stock.name}"
        print(f"Wrote {_report.write(output, title, results, ''.join(overview), stock)}")
    return bool(results)


def _reader(files: Sequence[Path], options: dict[str, Any]) -> Callable[..., Any]:
    sources, encoding = gather(files)[0], options.get("encoding")
    if format_of(sources, encoding) != "tables" or "catch_at_age" in {
        plain(source.stem) for source in sources
    }:
        return fl.read_age_stock
    with suppress(fl.DataError):  # the reader will say what is wrong
        headings = tables_of(sources, encoding, options.get("decimal"), "year")["year"].cells
        if {"ssb", "recruits"} <= {role_of(heading, BY_YEAR) for heading in headings}:
            return fl.read_recruitment
    return fl.read_stock


def _jobs(stock: Any, seed: int, zeros: Any) -> Iterator[Job]:
    if isinstance(stock, fl.Stock):
        held = dict.fromkeys(default_surveys(stock), 1.0)
        recent = stock.catch.index[-20:][0]

        def replacement() -> Result:
            cut = stock.between(recent)
            short = list(cut.indices.columns[cut.indices.count() < 2])
            cut = cut.select(*cut.indices.columns.drop(short))
            return fl.replacement_yield.fit(
                cut, {k: q for k, q in held.items() if k not in short}, zeros=zeros
            )

        yield "Surplus production", lambda: fl.spm.fit(stock, zeros=zeros)
        yield "Replacement yield", replacement
        for index in stock.indices:
            yield (
                f"Index method on {index!r}",
                partial(fl.index_method.fit, stock, index, seed=seed),
            )
        return
    if isinstance(stock, fl.AgeStock):
        fits: list[Any] = []

        def fitted() -> Any:
            fits[:] = fits or [fl.scaa.fit(stock, zeros=zeros, jitter=2, seed=seed)]
            return fits[0]

        yield "Catch-at-age", fitted
        if not fits:
            return
        stock = fits[0]
        yield "Retrospective", stock.retrospective
    elif stock.schedule is None:
        yield (
            "Stock–recruit, with no schedule",
            lambda: min(
                (fl.recruitment.fit(stock, name) for name in ("BH", "ABH", "RK", "ARK")),
                key=lambda fit: fit.aicc,
            ),
        )
    yield "Per recruit", lambda: fl.per_recruit.reference_points(stock)
    yield "Proxies", lambda: fl.per_recruit.proxies(stock)
    yield "Stock–recruit models", lambda: fl.recruitment.compare(stock)
    yield "Rebuilding", lambda: fl.projection.future(stock, seed=seed).rebuild()
