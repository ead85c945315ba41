"""The catch-at-age app."""

from typing import Any

from fishlib.data import AgeStock, load
from fishlib.scaa._inputs.options import Settings
from fishlib.scaa._widgets import views
from fishlib.ui import _formats
from fishlib.ui._controls import Controls, choice, reveal, set_options, set_range, slider, tick_box
from fishlib.ui._method_app import MethodApp
from fishlib.ui._view import View

__all__ = ["build"]

_PICTURES = {
    "Against the base case": "against",
    "Stock and selectivity": "overview",
    "Survey indices": "indices",
    "Mean proportions at age": "compositions",
    "Residuals at age": "bubbles",
    "The two models together": "both",
}
_MODELS = {"Statistical catch-at-age": "fit", "State-space": "state_space"}
_FLATTER = "make 'Survey selectivity' flat sooner"
_REMEDIES = {
    "Try jitter=10, or a simpler selectivity.": f"Try other weights, or {_FLATTER}.",
    "Fix it, pool ages, or make selectivity flat sooner.": f"Try other weights, or {_FLATTER}.",
    "Fix it, or simplify the model.": f"Try another M, or {_FLATTER}.",
    "Look at the residual plots": "Set 'Picture' to 'Survey indices'",
    "ook at the residuals at age": "ook at the picture 'Residuals at age'",
    "look at the profile of SSB_end": "move 'Weight on survey ages' to see the range",
    "Look at its profile, and rely": "Rely",
    "Try another steepness, and see whether": "See whether",
    "Refit with year_effects=True, and compare.": "Tick 'Let a survey's ages err together'.",
    "Refit with same_F='none', same_q='none', or with another M, and compare.": "Try another M.",
    ", or fix sigma_catch at a lower value and compare": "",
    "compare their selectivities and residuals": "set 'Picture' to 'The two models together'",
    "Use fl.scaa.fit": "Set 'Model' to 'Statistical catch-at-age'",
    "fl.scaa.fit": "the statistical model",
    "fl.scaa.state_space": "the 'State-space' model",
}
_OF_THE_STATISTICAL = ("survey_weight", "fishery_weight", "surveys", "domed")


def build(*stocks: AgeStock, heading: bool = True, **opening: Any) -> MethodApp:
    """An app that refits `stocks`; by default, winter flounder."""
    return _CatchAtAgeApp(stocks or [load("winter_flounder")], heading, opening)


class _CatchAtAgeApp(MethodApp):
    _title = "Catch-at-age"
    _sentence = (
        "Refit an age-structured assessment, and see how the stock depends on natural mortality, "
        "on selectivity, on the weight given to the age samples, and on the model."
    )
    _format = _formats.AGES
    _remedies = _REMEDIES
    _built: frozenset[tuple[object, ...]] = frozenset()  # the forms of the model so far

    def _make_controls(self) -> Controls:
        return {
            "model": choice("Model", _MODELS),
            "picture": choice("Picture", _PICTURES),
            "survey_weight": slider("Weight on survey ages", 0.1, 0.02, 0.8, 0.01),
            "fishery_weight": slider("Weight on fishery ages", 0.1, 0.02, 0.8, 0.01),
            "M": slider("Mean natural mortality M (per year)", 0.2, 0.05, 0.8, 0.01),
            "surveys": choice("Survey selectivity", {"": ""}),
            "domed": tick_box("Let fishery selectivity dome"),
            "year_effects": tick_box("Let a survey's ages err together"),
        }

    def _on_change(self) -> None:
        model, both = self.controls["model"].value, self.controls["picture"].value == "both"
        for name in _OF_THE_STATISTICAL:
            reveal(self.controls[name], both or model == "fit")
        reveal(self.controls["year_effects"], both or model == "state_space")

    def _on_stock(self, stock: AgeStock) -> None:
        controls, settings = self.controls, Settings.of(stock, {})
        flat = {f"Flat from age {age}": int(age) for age in stock.ages[2:-1]}
        set_options(controls["surveys"], {"Free to dome": "domed"} | flat)
        M = max(0.01, round(float(settings.mortality(stock).mean(axis=None)), 2))
        set_range(controls["M"], M, min(0.05, M), max(0.8, 2 * M))
        controls["year_effects"].value = bool(stock.settings.get("year_effects"))
        if stock.catch.isna().any():
            controls["model"].value = "state_space"
        controls["domed"].value = settings.fishery_flat_from == "domed"
        if settings.survey_flat_from in flat.values():
            controls["surveys"].value = settings.survey_flat_from
        for name in ("survey_weight", "fishery_weight"):
            weight = max(views.own_weight(stock, name), 0.01)
            set_range(controls[name], weight, min(0.02, weight), max(0.8, weight))

    def _waiting(self, values: dict[str, Any]) -> str:
        form = values["stock"], values["surveys"], values["domed"]
        message = "" if form in self._built else "Building the model."
        self._built |= {form}
        state_space = values["model"] == "state_space" or values["picture"] == "both"
        return "Fitting the state-space model." if state_space else message

    def _make_view(
        self,
        stock: AgeStock,
        model: str,
        picture: str,
        M: float,
        year_effects: bool,
        **options: Any,
    ) -> View:
        mean_M = stock._biology["M"].mean(axis=None)
        factor = 1.0 if round(mean_M, 2) == M else round(M / float(mean_M), 6)
        if picture == "both":
            return views.both(stock, factor, year_effects, options)
        if model == "state_space":
            return views.state_space(stock, picture, factor, year_effects)
        return views.statistical(stock, picture, factor, options)
