"""The small interactive panels of the lessons. Each shows one idea."""

import math

from matplotlib.axes import Axes

from fishlib import spm
from fishlib._text import number
from fishlib.data import Stock
from fishlib.spm import _pictures, _views
from fishlib.ui import _code, _controls
from fishlib.ui import _style as style
from fishlib.ui._app import App, Headline, View
from fishlib.ui._picture import Picture

__all__ = ["by_hand", "hold_r", "last_year", "risk", "starting_biomass"]


def by_hand(stock: Stock) -> App:
    """Sliders for r and K, and the sum of squares that they give."""
    source = _code.stock_source(stock)
    # A round number near the largest catch sets the range of K, whatever the units.
    scale = float(f"{stock.catch.max():.0e}")
    step = 10.0 ** math.floor(math.log10(scale) - 1)
    label = style.with_unit("Carrying capacity K", stock.unit)

    def compute(r: float, K: float) -> View:
        trial = spm.trial(stock, r, K)
        names = ["sum of squares", "MSY", "B/Bmsy"]
        return View(
            trial,
            _views.headlines(trial, stock.unit, stock.catch.index[-1], names),
            _pictures.of_trial(trial),
            _code.script(
                source,
                "result = " + _code.call("fl.spm.trial", "stock", r=r, K=K),
                "print(result)",
                "result.plot()",
            ),
            lambda: {"series": trial.series, "fitted": trial.fitted},
            "A smaller sum of squares is a better fit. Click a slider's number to type a value.",
        )

    controls = {
        "r": _views.r_slider(0.5),
        "K": _controls.slider(label, 10 * scale, 2 * scale, 15 * scale, step),
    }
    return App(controls, compute)


def starting_biomass(stock: Stock) -> App:
    """A slider for b0, with the refitted model and its residuals."""
    source = _code.stock_source(stock)

    def compute(b0: float) -> View:
        fit = spm.fit(stock, b0)
        lines = [source, "fit = " + _code.call("fl.spm.fit", "stock", b0=b0)]
        lines += ["fit.plot('fit')", "fit.plot('residuals')"]
        names = ["sigma", "r", "K", "MSY", "B/Bmsy"]
        return _views.of_fit(fit, _two_panels(fit, "index", "by year"), lines, names)

    return App({"b0": _views.b0_slider()}, compute)


def last_year(stock: Stock, b0: float = 1.0) -> App:
    """A slider for the last year of data, with the fit and its likelihood surface."""
    source = _code.stock_source(stock)
    slider = _controls.slider("Last year of data", 0, 0, 0, 1)
    _views.range_years(slider, stock)

    def compute(last: int) -> View:
        fit = spm.fit(stock.between(None, last), b0)
        lines = [source, *_views.cut_source(stock, last)]
        lines += ["fit = " + _code.call("fl.spm.fit", "stock", b0=b0)]
        lines += ["fit.plot('fit')", "fit.plot('surface')"]
        return _views.of_fit(fit, _two_panels(fit, "index", "surface"), lines)

    return App({"last": slider}, compute)


def hold_r(stock: Stock, b0: float = 1.0) -> App:
    """A slider that holds r while the rest is refitted, which traces the profile of r."""
    source = _code.stock_source(stock)
    profile = spm.fit(stock, b0).profile("r")
    curve = _pictures.profile_panel(profile, "r")

    def compute(r: float) -> View:
        fit = spm.fit(stock, b0, fixed={"r": r})
        squares = fit.sum_of_squares

        def marked(ax: Axes) -> None:
            curve(ax)
            ax.plot(r, squares, "o", color=style.ORANGE, markeredgecolor=style.INK)
            bottom, top = ax.get_ylim()
            ax.set_ylim(bottom, max(top, squares + 0.1 * (squares - bottom)))

        verdict = "r is inside" if squares <= profile.threshold else "r is outside"
        cards = _views.headlines(fit, stock.unit, stock.catch.index[-1], ["K", "MSY", "B/Bmsy"])
        return View(
            fit,
            [Headline("sum of squares", number(squares, 3), f"{verdict} its interval"), *cards],
            Picture.of([_pictures.fit_panels(fit, fit.series)["index"], marked], fit.title),
            _code.script(
                source,
                "result = " + _code.call("fl.spm.fit", "stock", b0=b0, fixed={"r": r}),
                "print(result, result.sum_of_squares)",
                "result.plot('fit')",
                _code.call("fl.spm.fit", "stock", b0=b0) + ".profile('r').plot()",
            ),
            lambda: {"series": fit.series, "profile": profile.curves.set_index("quantity")},
            "The intervals above take this r as known.",
        )

    opening = round(float(profile.estimates.loc["r", "estimate"]), 2)
    return App({"r": _views.r_slider(opening)}, compute)


def risk(stock: Stock, *, n: int = 999, seed: int = 1) -> App:
    """Sliders for a limit on biomass and for b0, with the bootstrap risk of being under it."""
    source = _code.stock_source(stock)

    def compute(limit: int, b0: float) -> View:
        lines = [source, "fit = " + _code.call("fl.spm.fit", "stock", b0=b0)]
        lines += ["result = " + _code.call("fit.bootstrap", str(n), seed=seed)]
        boot = spm.fit(stock, b0).bootstrap(n, seed=seed)
        return _views.of_bootstrap(boot, "status", limit / 100, lines)

    return App({"limit": _views.limit_slider(), "b0": _views.b0_slider()}, compute)


def _two_panels(fit: spm.Fit, left: str, right: str) -> Picture:
    panels = _pictures.fit_panels(fit, fit.series)
    return Picture.of([panels[left], panels[right]], _pictures.heading(fit))
