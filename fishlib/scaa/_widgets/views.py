"""What the catch-at-age app shows of each model, and of the two together."""

from functools import lru_cache
from typing import Any

import pandas as pd

from fishlib import scaa
from fishlib._errors import DataError, FitError
from fishlib._text import number
from fishlib.data import AgeStock
from fishlib.data._catalogue import name_of
from fishlib.drawing._picture import Picture
from fishlib.inference._checks import checks_table
from fishlib.scaa import _pictures
from fishlib.scaa._agreement import models_agree
from fishlib.scaa._inputs.options import Settings
from fishlib.ui import _code
from fishlib.ui._view import Headline, View, headline

_KEY = (
    "K and Bmsy are SSB, from the curve of mean recruitment. "
    "Filled circles: more fish than the model expects. Open: fewer."
)
# Every refit starts from the stock's own fit and from one with this weight on the survey ages, and
# never from the frame before. So the path of a slider changes nothing, and both optima are tried.
_HEAVY = 1.0
_STATE_SPACE_KEY = (
    "Bmsy is an SSB, from a curve of mean recruitment put through the estimates. Residuals are one step "
    "ahead. Filled circles: more fish than the model foretold. Open: fewer."
)


def statistical(stock: AgeStock, picture: str, factor: float, options: dict[str, Any]) -> View:
    """`factor` is on the stock's M, and `options` has the values of this model's own controls."""
    fit, steps = _statistical(stock, factor, "result", **options)
    if picture == "against":
        base_form = _base_form(stock)
        drawn = _pictures.against(fit, _starts(stock, **base_form)[0])
        last = f"result.plot_against({_code.call('fl.scaa.fit', 'stock', **base_form)})"
    else:
        drawn, last = _pictures.of_fit(fit, picture), f"result.plot({picture!r})"
    first = stock.catch.index[0]
    ssb, *status = _headlines(fit)
    return View(
        result=fit,
        headlines=[
            ssb,
            headline(f"K, at {first} weights{_unit(stock)}", fit.estimates.loc["K"]),
            *status,
            Headline(
                "−log likelihood",
                f"{fit.likelihood['total']:.1f}".replace("-", "−"),
                "compare at equal weights",
            ),
        ],
        picture=drawn,
        code=_code.script(_code.source(stock), _M(factor), *steps, "print(result)", last),
        tables=lambda: {
            "series": fit.series,
            "numbers": fit.numbers,
            "likelihood": fit.likelihood.to_frame(),
        },
        remark=fit.checks.loc["one optimum", "message"] if len(fit.optima) > 1 else _KEY,
        more_checks=_second_opinion(stock),
    )


def state_space(stock: AgeStock, picture: str, factor: float, year_effects: bool) -> View:
    fit, step = _state_space(stock, factor, year_effects)
    if picture == "against":
        base = _state_space(stock, 1.0, bool(stock.settings.get("year_effects")))[0]
        panels = _pictures.together_panels({"This fit": fit, "Base case": base})
        last = "print(result)", "result.plot_beside(fl.scaa.state_space(stock))"
        code = _code.script(_code.source(stock), _M(factor), step, *last)
    else:
        panels = _pictures.state_space_panels(fit, picture)
        code = _code.analysis(stock, _M(factor), step, plot=picture)
    ssb, *status = _headlines(fit)
    mean_F = headline(f"Mean F in {stock.catch.index[-1]}", fit.estimates.loc["Fbar_end"])
    return View(
        result=fit,
        headlines=[ssb, mean_F, *status, Headline("AIC", f"{fit.aic:,.1f}", "lower is better")],
        picture=Picture.of(panels, fit.title),
        code=code,
        tables=lambda: {"series": fit.series, "numbers": fit.numbers, "F": fit.F_at_age},
        remark=_STATE_SPACE_KEY,
        more_checks=_second_opinion(stock),
    )


def both(stock: AgeStock, factor: float, year_effects: bool, options: dict[str, Any]) -> View:
    fit, step = _state_space(stock, factor, year_effects)
    other, steps = _statistical(stock, factor, "other", **options)
    fits: dict[str, scaa.Fit | scaa.StateSpaceFit] = {"State-space": fit, "Statistical": other}
    cards, last = [], stock.catch.index[-1]
    for name, one in fits.items():
        SSB = one.series.loc[last, ["SSB", "SSB_lower", "SSB_upper"]].set_axis(
            ["estimate", "lower", "upper"]
        )
        cards.append(headline(f"{name} SSB in {last}{_unit(stock)}", SSB))
    ratio = other.series["SSB"][last] / fit.series["SSB"][last]
    cards.append(Headline("Statistical ÷ state-space", number(ratio, 3)))
    cards += [headline(f"{name} B/Bmsy", one.estimates.loc["B/Bmsy"]) for name, one in fits.items()]
    ending = "print(result)", "result.plot_beside(other)"
    return View(
        result=fit,
        headlines=cards,
        picture=Picture.of(
            _pictures.together_panels(fits), f"{stock.name}, {stock.period}: two models"
        ),
        code=_code.script(_code.source(stock), _M(factor), *steps, step, *ending),
        tables=lambda: {"series": fit.series, "statistical series": other.series},
        remark="Each interval takes its own model as true, so the gap between them is a doubt that "
        "neither shows.",
        more_checks=other.checks.assign(
            problem=other.checks["problem"] + ", in the statistical model"
        ),
    )


@lru_cache(maxsize=4)
def _second_opinion(stock: AgeStock) -> pd.DataFrame | None:
    """Whether the base cases of the two models agree, for a stock that no lesson discusses."""
    if name_of(stock):
        return None
    try:
        first = _state_space(stock, 1.0, bool(stock.settings.get("year_effects")))[0]
        second = _starts(stock, **_base_form(stock))[0]
    except (ValueError, FitError):
        return None  # that model's own view says why
    if not (first.usable and second.usable):
        return None
    check = models_agree(first, second)
    return checks_table([check._replace(message=f"In their base cases, {check.message}")])


def _M(factor: float) -> str:
    return f"M = {factor} * stock.biology['M']"


def _unit(stock: AgeStock) -> str:
    return f" ({stock.unit or 'catch units'})"


@lru_cache(maxsize=4)
def _state_space(
    stock: AgeStock, factor: float, year_effects: bool
) -> tuple[scaa.StateSpaceFit, str]:
    fit = scaa.state_space(stock, M=factor * stock.biology["M"], year_effects=year_effects)
    return fit, _code.call("result = fl.scaa.state_space", "stock, M=M", year_effects=year_effects)


def _statistical(
    stock: AgeStock, factor: float, name: str, surveys: int | str, domed: bool, **weights: Any
) -> tuple[scaa.Fit, list[str]]:
    """The fit, and the code that makes it under this `name`."""
    form, settings = _base_form(stock), Settings.of(stock, {})
    if surveys != settings.survey_flat_from:
        form["survey_flat_from"] = surveys
    if domed != (settings.fishery_flat_from == "domed"):
        form["fishery_flat_from"] = "domed" if domed else None
    starts, M = _starts(stock, **form), factor * stock.biology["M"]
    return scaa.fit(stock, start=starts, M=M, **weights, **form), [
        f"form = {form!r}",
        "own = fl.scaa.fit(stock, **form)",
        f"starts = [own, own.refit(survey_weight={_HEAVY})]",
        _code.call(f"{name} = fl.scaa.fit", "stock, start=starts, M=M, **form", **weights),
    ]


def _base_form(stock: AgeStock) -> dict[str, Any]:
    form: dict[str, Any] = _code.zeros_option(stock)
    return form | ({"compositions": "lognormal"} if "compositions" in stock.settings else {})


def own_weight(stock: AgeStock, name: str) -> float:
    """As the stock states it, or as its base case estimates it. The view explains a fit that fails."""
    if not isinstance(stated := stock.settings.get(name, "estimate"), str):
        return float(stated)
    try:
        return float(_starts(stock, **_base_form(stock))[0].settings[name])
    except (DataError, FitError):
        return 0.1


@lru_cache(maxsize=6)
def _starts(stock: AgeStock, **form: Any) -> list[scaa.Fit]:
    fit = scaa.fit(stock, **form)
    return [fit, fit.refit(survey_weight=_HEAVY)]


def _headlines(fit: scaa.Fit | scaa.StateSpaceFit) -> list[Headline]:
    table, unit = fit.estimates, _unit(fit.stock)
    return [
        headline(f"SSB in {fit.series.index[-1]}{unit}", table.loc["SSB_end"]),
        headline(f"MSY, mean recruitment{unit}", table.loc["MSY"]),
        headline(f"B/Bmsy in {fit.stock.catch.index[-1]}", table.loc["B/Bmsy"]),
    ]
