"""The small interactive panels of the lessons. Each shows one idea."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from fishlib import _sizes, spm
from fishlib._text import number
from fishlib.data import Stock
from fishlib.drawing import _style as style
from fishlib.drawing._picture import Picture
from fishlib.inference import LogNormal
from fishlib.spm import _pictures
from fishlib.spm._widgets import views
from fishlib.spm._widgets.controls import (
    b0_slider,
    drift_slider,
    limit_slider,
    r_slider,
    range_years,
    spread_slider,
)
from fishlib.ui import _code
from fishlib.ui._app import App
from fishlib.ui._controls import Controls, slider
from fishlib.ui._view import Headline, View

__all__ = [
    "by_hand",
    "drift",
    "future_catch",
    "hold_msy",
    "hold_r",
    "last_year",
    "prior",
    "process_error",
    "risk",
    "starting_biomass",
]

_FITTING = "Fitting the model."


def by_hand(stock: Stock) -> App:
    """Sliders for r and K, and the sum of squares that they give."""
    # A round number near the largest catch sets the range of K, whatever the units.
    scale = float(f"{stock.catch.max():.0e}")
    step = 10.0 ** math.floor(math.log10(scale) - 1)
    label = style.with_unit("Carrying capacity K", stock.unit)

    def compute(r: float, K: float) -> View:
        trial = spm.trial(stock, r, K)
        return View(
            result=trial,
            headlines=views.headlines(trial, stock, ["sum of squares", "MSY"]),
            picture=_pictures.of_trial(trial),
            code=_code.analysis(stock, _code.call("result = fl.spm.trial", "stock", r=r, K=K)),
            tables=lambda: {"series": trial.series, "fitted": trial.fitted},
            remark="A smaller sum of squares is a better fit. Click a slider's number to type a value.",
        )

    controls = {
        "r": r_slider(0.5),
        "K": slider(label, 10 * scale, 2 * scale, 15 * scale, step),
    }
    return App(controls, compute)


def starting_biomass(stock: Stock) -> App:
    """A slider for b0, with the refitted model and its residuals."""
    names = ["sigma", "r", "K", "MSY", "B/Bmsy"]
    return _refitting(stock, {"b0": b0_slider()}, dict, "by year", names, slow="")


def hold_msy(stock: Stock) -> App:
    """Sliders for a fixed MSY and for b0."""
    middle = float(f"{stock.catch.mean():.0e}")
    step = 10.0 ** math.floor(math.log10(middle)) / 20
    label = style.with_unit("MSY, held fixed", stock.unit)
    controls = {
        "MSY": slider(label, middle, middle / 2, 1.5 * middle, step),
        "b0": b0_slider(),
    }
    controls["b0"].value = 0.5
    names = ["sigma", "r", "K", "B/Bmsy", "F/Fmsy"]
    return _refitting(
        stock, controls, lambda MSY, b0: {"b0": b0, "fixed": {"MSY": MSY}}, "biomass", names
    )


def drift(stock: Stock, b0: float = 1.0) -> App:
    """A slider for the yearly rise in catchability."""
    return _refitting(
        stock,
        {"drift": drift_slider()},
        lambda drift: {"b0": b0, "drift": drift / 100},
        "biomass",
        ["sigma", "MSY", "B/Bmsy", "F/Fmsy"],
    )


def prior(stock: Stock) -> App:
    """Sliders for the median and spread of a prior on r."""
    controls = {"r": r_slider(0.25), "spread": spread_slider()}
    controls["r"].description = "Median of the prior on r (per year)"
    return _refitting(
        stock, controls, lambda r, spread: {"priors": {"r": LogNormal(r, spread)}}, "biomass"
    )


def process_error(stock: Stock) -> App:
    """A slider for the SD of process error in the state-space model."""
    return _refitting(
        stock,
        {"sd": slider("Process error (SD of log biomass)", 0.05, 0.01, 0.2, 0.01)},
        lambda sd: {"fixed": {"sigma_process": sd}},
        panel="process",
        names=["sigma", "r", "MSY", "B/Bmsy"],
        function="state_space",
    )


def future_catch(stock: Stock, years: int = 10, **options: Any) -> App:
    """A slider for a constant future catch, with its risks. `options` go to `fit`."""
    _sizes.at_most(years, "years", _sizes.YEARS)
    fit = spm.fit(stock, **options)
    boot, msy = fit.bootstrap(999, seed=1), float(f"{fit.estimates.loc['MSY', 'estimate']:.0e}")
    lines = [*views.fit_source(stock, options), "draws = fit.bootstrap(999, seed=1)"]
    step = 10.0 ** math.floor(math.log10(msy)) / 10
    label = style.with_unit("Future catch", stock.unit)
    controls = {"catch": slider(label, msy, 0.0, 2.5 * msy, step)}
    return App(controls, lambda catch: views.of_projection(boot, catch, years, lines), height=4.9)


def last_year(stock: Stock, b0: float = 1.0) -> App:
    """A slider for the last year of data, with the fit and its likelihood surface."""
    controls = {"last": slider("Last year of data", 0, 0, 0, 1)}
    range_years(controls["last"], stock)

    def compute(last: int) -> View:
        fit = spm.fit(stock.between(None, last), b0)
        profile = fit.profile("r", "MSY")
        lines = views.fit_source(stock, {"b0": b0}, last=last)
        lines += ["result = fit.profile('r', 'MSY')", "print(result)"]
        return View(
            result=profile,
            headlines=views.headlines(profile, fit.stock),
            picture=_two_panels(fit, "index", "surface"),
            code=_code.script(*lines, "fit.plot('fit')", "fit.plot('surface')"),
            tables=lambda: {"series": fit.series},
        )

    return App(controls, compute, slow="Mapping the likelihood.")


def hold_r(stock: Stock, b0: float = 1.0) -> App:
    """A slider that holds r while the rest is refitted, which traces the profile of r."""
    profile = spm.fit(stock, b0).profile("r")
    curve = _pictures.profile_panel(profile, "r")

    def compute(r: float) -> View:
        fit = spm.fit(stock, b0, fixed={"r": r})
        squares = fit.sum_of_squares

        def marked(ax: style.Axes) -> None:
            curve(ax)
            ax.plot(r, squares, "o", color=style.ORANGE, markeredgecolor=style.INK)
            bottom, top = ax.get_ylim()
            ax.set_ylim(bottom, max(top, squares + 0.1 * (squares - bottom)))

        verdict = "r is inside" if squares <= profile.threshold else "r is outside"
        cards = views.headlines(fit, stock, ["K", "MSY", "B/Bmsy"])
        return View(
            result=fit,
            headlines=[
                Headline("sum of squares", number(squares, 3), f"{verdict} its interval"),
                *cards,
            ],
            picture=Picture.of([_pictures.fit_panels(fit, fit.series)["index"], marked], fit.title),
            code=_code.script(
                _code.source(stock),
                _code.call("result = fl.spm.fit", "stock", b0=b0, fixed={"r": r}),
                "print(result, result.sum_of_squares)",
                "result.plot('fit')",
                _code.call("fl.spm.fit", "stock", b0=b0) + ".profile('r').plot()",
            ),
            tables=lambda: {"series": fit.series, "profile": profile.curves.set_index("quantity")},
            remark="The intervals above take this r as known.",
        )

    opening = round(float(profile.estimates.loc["r", "estimate"]), 2)
    return App({"r": r_slider(opening)}, compute, slow=_FITTING)


def risk(stock: Stock, *, n: int = 999, seed: int = 1) -> App:
    """Sliders for a limit on biomass and for b0, with the bootstrap risk of being under it."""
    _sizes.at_most(n, "n", _sizes.DRAWS)

    def compute(limit: int, b0: float) -> View:
        lines = views.fit_source(stock, {"b0": b0})
        lines += [_code.call("result = fit.bootstrap", str(n), seed=seed)]
        boot = spm.fit(stock, b0).bootstrap(n, seed=seed)
        return views.of_bootstrap(boot, "status", limit / 100, lines)

    return App({"limit": limit_slider(), "b0": b0_slider()}, compute, slow="Bootstrapping.")


class _Refitting(App):
    _remedies: Mapping[str, str] = {}  # no control here widens a bound, or fixes a parameter


def _refitting(
    stock: Stock,
    controls: Controls,
    options_of: Callable[..., dict[str, Any]],
    panel: str,
    names: Sequence[str] = views.HEADLINES,
    function: str = "fit",
    slow: str = _FITTING,
) -> App:
    """Controls that refit the model, shown as the fit to the indices and one other `panel`."""

    def compute(**values: Any) -> View:
        options = options_of(**values)
        fit = getattr(spm, function)(stock, **options)
        lines = views.fit_source(stock, options, function)
        lines += ["fit.plot('fit')", f"fit.plot({'residuals' if panel == 'by year' else panel!r})"]
        return views.of_fit(fit, _two_panels(fit, "index", panel), lines, names)

    return _Refitting(controls, compute, slow=slow)


def _two_panels(fit: spm.Assessment, left: str, right: str) -> Picture:
    panels = _pictures.fit_panels(fit, fit.series)
    return Picture.of([panels[left], panels[right]], _pictures.heading(fit))
