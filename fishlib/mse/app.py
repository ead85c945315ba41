"""The management procedure app."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import ipywidgets as widgets
import pandas as pd

from fishlib import _progress, mse, scaa
from fishlib._text import number
from fishlib.data import AgeStock
from fishlib.drawing._style import with_unit
from fishlib.mse import _pictures
from fishlib.mse._evaluation.results import Outcome, evaluation_of
from fishlib.ui import _code, _formats
from fishlib.ui._app import Action
from fishlib.ui._controls import Controls, choice, remembered, set_options, slider
from fishlib.ui._method_app import MethodApp
from fishlib.ui._view import Headline, View

__all__ = ["build"]

_HALIBUT = ("baseline, A", "baseline, B", "steepness 0.5, A", "M rising, A")
_SETS = {"Made-up halibut illustration": "halibut", "Winter flounder assessment": "flounder"}
_PICTURES = {
    "This rule, through time": "envelopes",
    "Compare across models": "statistics",
    "Catch against biomass": "trade-off",
    "Status through time": "kobe",
}
_SLOW = dict.fromkeys(["statistics", "trade-off"], "Running the rule on every model.") | {
    "kobe": "Running the rule, and any that are pinned."
}
_MADE_UP = "A made-up illustration, tuned to a paper's findings, and so no evidence for them."
_MOST_PINNED = 4
_LIMIT = 0.3  # of Bmsy


def build(*stocks: AgeStock, heading: bool = True, **opening: Any) -> MethodApp:
    """An app that tunes a rule on models fitted to `stocks`; by default, on the ready-made sets."""
    return _ProcedureApp(stocks, heading, opening)


class _ProcedureApp(MethodApp):
    _title = "Management procedures"
    _sentence = (
        "Tune a rule that sets the catch from surveys, run it on simulated stocks, and pin "
        "candidates to compare them across operating models."
    )
    _format = _formats.AGES

    def _make_menu(self, stocks: Iterable[AgeStock]) -> widgets.Widget:
        return super()._make_menu(stocks) if stocks else choice("Operating models", _SETS)

    def _make_controls(self) -> Controls:
        return {
            "model": choice("The one shown", {"": 0}),
            "picture": choice("Picture", _PICTURES),
            "omega": slider("Yearly factor ω on the TAC", 1.0, 0.9, 1.15, 0.01),
            "gamma_up": slider("Response γ up, above the target", 0.05, 0.0, 1.0, 0.01),
            "gamma_down": slider("Response γ down, below it", 0.05, 0.0, 1.0, 0.01),
            "cap": slider("Cap on a year's change (%)", 15, 0, 50, 5),
            "pinned": remembered(()),
        }

    def _make_actions(self) -> dict[str, Action]:
        return {"Pin this rule": _pin, "Clear pins": lambda _: {"pinned": ()}}

    def _on_stock(self, stock: Any) -> None:
        set_options(self.controls["model"], {name: i for i, name in enumerate(_models(stock)[0])})

    def _waiting(self, values: dict[str, Any]) -> str:
        return _SLOW.get(values["picture"], "")

    def _make_view(
        self,
        stock: Any,
        model: int,
        picture: str,
        pinned: tuple[mse.TargetRule, ...],
        **tuning: Any,
    ) -> View:
        models, lines = _models(stock)
        name = list(models)[model]
        rules = {"Sliders": _rule(**tuning)}
        if picture != "envelopes":
            rules |= {f"Pin {i}": rule for i, rule in enumerate(pinned, 1)}
        if picture in ("envelopes", "kobe"):
            models = {name: models[name]}
            lines = [*lines, f"models = {{{name!r}: models[{name!r}]}}"]
        outcomes = {
            (m, r): _outcome(models[m], rules[r]) for m in _progress.steps(models) for r in rules
        }
        result = evaluation_of(models, outcomes, n_sims=100, years=30, Blim=_LIMIT, seed=1)
        listed = ", ".join(f"{label!r}: fl.mse.{rule!r}" for label, rule in rules.items())
        call = f"result = fl.mse.run(models, {{{listed}}}, seed=1)"
        origin = _MADE_UP if stock == "halibut" else "Simulated."
        terms = f"The numbers above are for {name}. Blim is {_LIMIT} Bmsy."
        pins = [
            f"Pin {i}: ω {r.omega:g}, γ {r.gamma_up:g} up, {r.gamma_down:g} down, cap {r.cap_up:.0%}."
            for i, r in enumerate(pinned, 1)
        ]
        return View(
            result=result,
            headlines=_headlines(result.estimates.loc[name, "Sliders"], models[name]),
            picture=_pictures.of_evaluation(result, picture),
            code=_code.script(*lines, call, "print(result)", f"result.plot({picture!r})"),
            tables=lambda: {"statistics": result.statistics},
            remark=" ".join([origin, terms, *pins]),
        )


def _rule(omega: float, gamma_up: float, gamma_down: float, cap: int) -> mse.TargetRule:
    return mse.TargetRule(omega, gamma_up, gamma_down, cap / 100, cap / 100)


def _pin(values: dict[str, Any]) -> dict[str, Any]:
    rule = _rule(values["omega"], values["gamma_up"], values["gamma_down"], values["cap"])
    others = (other for other in values["pinned"] if other != rule)
    return {"pinned": (*others, rule)[-_MOST_PINNED:], "picture": "statistics"}


@lru_cache(maxsize=4)
def _models(stock: Any) -> tuple[dict[str, mse.OperatingModel], list[str]]:
    """The models, and the code that makes them."""
    if stock == "halibut":
        call = f"models = fl.mse.halibut_illustration{_HALIBUT}"
        return mse.halibut_illustration(*_HALIBUT), [call]
    if stock == "flounder":
        return mse.flounder_models(1, 4, 7, 8), ["models = fl.mse.flounder_models(1, 4, 7, 8)"]
    options: dict[str, Any] = _code.zeros_option(stock.to_stock())
    call = _code.call("fl.scaa.fit", "stock", **options)
    lines = [
        _code.source(stock),
        f"models = {{'as fitted': fl.mse.OperatingModel.from_fit({call})}}",
        "models['poor recruits'] = models['as fitted'].changed(recruitment=0.6)",
    ]
    fitted = mse.OperatingModel.from_fit(scaa.fit(stock, **options))
    return {"as fitted": fitted, "poor recruits": fitted.changed(recruitment=0.6)}, lines


@lru_cache(maxsize=64)
def _outcome(model: mse.OperatingModel, rule: mse.TargetRule) -> Outcome:
    return mse.run({"": model}, {"": rule}, seed=1)._outcomes["", ""]


def _headlines(row: pd.Series, model: mse.OperatingModel) -> list[Headline]:
    msy = number(model._points["MSY"], 3)
    return [
        Headline(
            with_unit("Mean catch", model.unit), number(row["mean catch"], 3), f"MSY is {msy}"
        ),
        Headline("Yearly change (AAV)", f"{row['AAV']:.1%}"),
        Headline("Final SSB/Bmsy", f"{row['final SSB/Bmsy']:.2f}", "Bmsy: mean recruitment"),
        Headline("P(SSB < Blim)", f"{row['P(SSB < Blim)']:.0%}", "of 100 simulations"),
        Headline("P(F > Fmsy)", f"{row['P(F > Fmsy)']:.0%}", "of years"),
    ]
