"""The controls and views that the app and the lessons' sliders have in common."""

from collections.abc import Iterable, Sequence

import ipywidgets as widgets

from fishlib.data import Stock
from fishlib.inference import Result
from fishlib.spm import Bootstrap, Fit, _pictures
from fishlib.ui import _code, _controls
from fishlib.ui._app import Headline, View, headline
from fishlib.ui._picture import Picture

HEADLINES = ("r", "K", "MSY", "B/Bmsy", "F/Fmsy")
_FEWEST_YEARS = 8


def by_name(stocks: Iterable[Stock]) -> dict[str, Stock]:
    named: dict[str, Stock] = {}
    for position, stock in enumerate(stocks, start=1):
        named[f"{stock.name} ({position})" if stock.name in named else stock.name] = stock
    return named


def b0_slider() -> widgets.Widget:
    return _controls.slider("Starting biomass b0 (share of K)", 1.0, 0.2, 2.5, 0.05)


def r_slider(value: float = 0.3) -> widgets.Widget:
    return _controls.slider("Growth rate r (per year)", value, 0.05, 1.0, 0.01)


def limit_slider() -> widgets.Widget:
    return _controls.slider("Limit (% of Bmsy)", 40, 10, 150, 5)


def range_years(slider: widgets.Widget, stock: Stock) -> None:
    """Give a last-year slider the years of `stock`, and move it to the end."""
    years = stock.catch.index
    with slider.hold_sync():
        slider.min = 0
        slider.max = slider.value = int(years[-1])
        slider.min = int(years[min(_FEWEST_YEARS, len(years)) - 1])


def cut_source(stock: Stock, last: int) -> list[str]:
    first = stock.catch.index[0]
    return [f"stock = stock.between({first}, {last})"] if last < stock.catch.index[-1] else []


def headlines(
    result: Result, unit: str, year: int, names: Sequence[str] = HEADLINES
) -> list[Headline]:
    estimates = result.estimates
    return [
        headline(
            f"{name} in {year}" if "/" in name else _pictures.axis_label(name, unit),
            estimates.loc[name],
        )
        for name in names
        if name in estimates.index
    ]


def of_fit(
    fit: Fit, picture: Picture, lines: Sequence[str], names: Sequence[str] = HEADLINES
) -> View:
    """`lines` is the source that makes ``fit`` and draws the picture."""
    stock = fit.stock
    names = [*names, "b0"]
    return View(
        fit,
        headlines(fit, stock.unit, stock.catch.index[-1], names),
        picture,
        _code.script(*lines, "result = fit", "print(result)"),
        lambda: {"series": fit.series, "fitted": fit.fitted, "residuals": fit.residuals},
        " ".join(fit.notes),
    )


def of_bootstrap(boot: Bootstrap, kind: str, limit: float, lines: Sequence[str]) -> View:
    """`lines` is the source that makes the bootstrap as ``result``."""
    stock = boot.fit.stock
    risk = Headline("Risk", f"{boot.probability_below(limit):.1%}", f"B < {limit:.0%} of Bmsy")
    return View(
        boot,
        [*headlines(boot, stock.unit, stock.catch.index[-1], HEADLINES[:4]), risk],
        _pictures.of_bootstrap(boot, kind, limit),
        _code.script(
            *lines,
            "print(result)",
            f'print(f"Risk: {{result.probability_below({limit!r}):.1%}}")',
            _code.call("result.plot", repr(kind), limit=limit),
        ),
        lambda: {
            "series": boot.series,
            "replicates": boot.replicates.join(boot.outcomes, how="right"),
        },
        " ".join(boot.notes),
    )
