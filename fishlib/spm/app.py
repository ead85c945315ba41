"""The surplus production app."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from fishlib import spm
from fishlib.data import Stock
from fishlib.data._catalogue import INDICES, bundled
from fishlib.data._pictures import overview
from fishlib.spm import _pictures
from fishlib.spm._widgets import controls, views
from fishlib.spm._widgets.remedies import REMEDIES
from fishlib.ui import _code, _formats
from fishlib.ui._controls import Controls, choice, reveal, slider
from fishlib.ui._method_app import MethodApp
from fishlib.ui._view import View

__all__ = ["build"]

_PICTURES = {
    "Overview": "overview",
    "Data": "data",
    "Residuals": "residuals",
    "Likelihood surface": "surface",
    "Profile intervals": "profile",
    "Bootstrap and risk": "bootstrap",
    "Retrospective": "retrospective",
    "Hindcast": "hindcast",
    "Projection": "projection",
    "Process errors": "process",
    "Priors and posteriors": "priors",
}
# The places for the errors that suit a picture, if not all do. Choosing it sets the first.
_NEEDS = {
    **dict.fromkeys(["profile", "bootstrap", "surface"], ("observation", "process")),
    "process": ("state_space", "bayes"),
    "priors": ("bayes",),
}
_SLOW = {
    "data": "Fitting the model.",
    "surface": "Mapping the likelihood.",
    "profile": "Tracing the profiles.",
    **dict.fromkeys(["bootstrap", "projection"], "Drawing plausible stocks."),
    **dict.fromkeys(
        ["retrospective", "hindcast"], "Refitting without each of the last five years."
    ),
}


def build(*stocks: Stock, heading: bool = True, **opening: Any) -> MethodApp:
    """An app that fits production models to `stocks`; by default, to the bundled ones."""
    return _ProductionApp(stocks or bundled(INDICES).values(), heading, opening)


class _ProductionApp(MethodApp):
    _title = "Surplus production"
    _sentence = (
        "Fit a production model to catches and indices, and see how the size, yield and status of "
        "the stock depend on what you assume."
    )
    _format = _formats.STOCK
    _remedies = REMEDIES
    _shown = "overview"  # the picture before this change
    _fits: Mapping[tuple[object, ...], spm.Assessment] = {}  # the latest, by stock and source

    def _make_controls(self) -> Controls:
        return {
            "picture": choice("Picture", _PICTURES),
            "limit": controls.limit_slider(),
            "catch": slider("Future catch (% of MSY)", 80, 0, 200, 5),
            "last": slider("Last year of data", 0, 0, 0, 1),
            **controls.of_model(),
        }

    def _on_stock(self, stock: Stock) -> None:
        controls.range_years(self.controls["last"], stock)

    def _on_change(self) -> None:
        picture = self._shown = self._reconciled()
        reveal(self.controls["limit"], picture == "bootstrap")
        reveal(self.controls["catch"], picture == "projection")
        controls.adjust_model(self.controls)

    def _reconciled(self) -> str:
        """The picture, after it or the model has given way to whichever was changed last."""
        picture, more, estimator = (self.controls[k] for k in ("picture", "more", "estimator"))
        suited = _NEEDS.get(picture.value)
        if suited and (estimator.value if more.value else "observation") not in suited:
            if picture.value == self._shown:
                picture.value = "overview"
            else:
                more.value, estimator.value = True, suited[0]
        return picture.value

    def _waiting(self, values: dict[str, Any]) -> str:
        heavy = values["more"] and (values["continuous"] or values["estimator"] != "observation")
        return _SLOW.get(values["picture"], "Fitting the model." if heavy else "")

    def _make_view(
        self, stock: Stock, picture: str, last: int, limit: int, catch: int, **model: Any
    ) -> View:
        cut = stock.between(None, last) if last < stock.catch.index[-1] else stock
        function, options = controls.model_call(cut, model)
        options |= _code.zeros_option(cut)
        lines = views.fit_source(stock, options, function, last)
        if (key := (stock, *lines)) not in self._fits:
            self._fits = {key: getattr(spm, function)(cut, **options)}
        return _view_of(self._fits[key], picture, limit / 100, catch / 100, lines)


@lru_cache(maxsize=2)
def _bootstrap(fit: spm.Fit) -> spm.Bootstrap:
    return fit.bootstrap(999, seed=1)


def _view_of(fit: Any, picture: str, limit: float, catch: float, lines: list[str]) -> View:
    if picture == "bootstrap":
        lines = [*lines, "result = fit.bootstrap(999, seed=1)"]
        return views.of_bootstrap(_bootstrap(fit), "overview", limit, lines)
    if picture == "projection":
        by_bootstrap = isinstance(fit, spm.Fit)
        lines = [*lines, "draws = fit.bootstrap(999, seed=1)" if by_bootstrap else "draws = fit"]
        amount = float(f"{catch * fit.estimates.loc['MSY', 'estimate']:.3g}")
        return views.of_projection(_bootstrap(fit) if by_bootstrap else fit, amount, 10, lines)
    if picture == "profile":
        return views.of_profile(fit, lines)
    if picture in ("retrospective", "hindcast"):
        return views.of_peels(fit, picture, lines)
    if picture == "data":
        return views.of_fit(fit, overview(fit.stock), [*lines, "stock.plot()"])
    return views.of_fit(fit, _pictures.of_fit(fit, picture), [*lines, f"fit.plot({picture!r})"])
