"""The surplus production app."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import ipywidgets as widgets

from fishlib import spm
from fishlib.data import Stock, datasets, load
from fishlib.data._plots import overview
from fishlib.spm import _pictures, _views
from fishlib.ui import _code, _controls
from fishlib.ui._app import App, Headline, View

__all__ = ["assessment"]

_REPLICATES, _SEED = 999, 1
_PICTURES = {
    "Overview": "overview",
    "Data": "data",
    "Residuals": "residuals",
    "Likelihood surface": "surface",
    "Profile intervals": "profile",
    "Bootstrap and risk": "bootstrap",
}
_SLOW = {"profile": "Tracing the profiles.", "bootstrap": f"Refitting {_REPLICATES} replicates."}


def assessment(*stocks: Stock) -> App:
    """An app that fits the Schaefer model to `stocks`; by default, to the bundled ones."""
    stocks = stocks or tuple(load(name) for name in datasets().index)
    sources = {stock: _code.stock_source(stock) for stock in stocks}
    last_year = int(stocks[0].catch.index[-1])
    controls = {
        "stock": _controls.choice("Stock", _views.by_name(stocks)),
        "picture": _controls.choice("Picture", _PICTURES),
        "b0": _views.b0_slider(),
        "estimate_b0": _controls.tick_box("Estimate the starting biomass"),
        "last": _controls.slider("Last year of data", last_year, last_year, last_year, 1),
        "hold_r": _controls.tick_box("Hold the growth rate fixed"),
        "r": _views.r_slider(),
        "limit": _views.limit_slider(),
        "skip_zeros": _controls.tick_box("Treat index zeros as missing"),
    }

    @lru_cache(maxsize=8)
    def fitted(stock: Stock, last: int, b0: Any, r: float | None, zeros: Any) -> spm.Fit:
        fixed = None if r is None else {"r": r}
        return spm.fit(stock.between(None, last), b0, fixed=fixed, zeros=zeros)

    def compute(stock: Stock, picture: str, last: int, limit: int, **model: Any) -> View:
        b0 = "estimate" if model["estimate_b0"] else model["b0"]
        r = model["r"] if model["hold_r"] else None
        zeros = "missing" if model["skip_zeros"] else "error"
        options: dict[str, object] = {"b0": b0}
        options |= {} if r is None else {"fixed": {"r": r}}
        options |= {"zeros": zeros} if model["skip_zeros"] else {}
        lines = [
            sources[stock],
            *_views.cut_source(stock, last),
            "fit = " + _code.call("fl.spm.fit", "stock", **options),
        ]
        return _view(fitted(stock, last, b0, r, zeros), picture, limit / 100, lines)

    ranged_for: list[Stock] = []

    def adjust(controls: Mapping[str, widgets.Widget]) -> None:
        stock = controls["stock"].value
        if ranged_for != [stock]:
            ranged_for[:] = [stock]
            _views.range_years(controls["last"], stock)
        controls["b0"].disabled = controls["estimate_b0"].value
        _controls.reveal(controls["r"], controls["hold_r"].value)
        _controls.reveal(controls["limit"], controls["picture"].value == "bootstrap")
        _controls.reveal(controls["skip_zeros"], (stock.indices == 0).any(axis=None))

    return App(
        controls,
        compute,
        title="Surplus production",
        sentence="Fit the Schaefer model to catches and an index, and see how the size, yield and "
        "status of the stock depend on what you assume.",
        height=4.9,
        adjust=adjust,
        slow=lambda values: _SLOW.get(values["picture"], ""),
    )


@lru_cache(maxsize=2)
def _bootstrap(fit: spm.Fit) -> spm.Bootstrap:
    return fit.bootstrap(_REPLICATES, seed=_SEED)


def _view(fit: spm.Fit, picture: str, limit: float, lines: list[str]) -> View:
    if picture == "bootstrap":
        lines.append("result = " + _code.call("fit.bootstrap", str(_REPLICATES), seed=_SEED))
        return _views.of_bootstrap(_bootstrap(fit), "overview", limit, lines)
    unit, year = fit.stock.unit, fit.stock.catch.index[-1]
    if picture == "profile":
        names = [name for name in _views.HEADLINES if fit.estimates.loc[name, "se"] > 0]
        profile = fit.profile(*names)
        lines += ["result = " + _code.call("fit.profile", *map(repr, names))]
        shown: list[Headline] = _views.headlines(profile, unit, year)
        return View(
            profile,
            shown,
            _pictures.of_profile(profile, ()),
            _code.script(*lines, "print(result)", "result.plot()"),
            lambda: {"profiles": profile.curves.set_index("quantity")},
            "Intervals are 95%, from the profiles.",
        )
    if picture == "data":
        return _views.of_fit(fit, overview(fit.stock), [*lines, "stock.plot()"])
    lines.append(_code.call("fit.plot", repr(picture)))
    return _views.of_fit(fit, _pictures.of_fit(fit, picture), lines)
