"""Assessing catch-at-age, or a series of SSB and recruits."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishlib import per_recruit, projection, recruitment, scaa
from fishlib._failures import failures
from fishlib.assessment._analysis import answer_checks, slips
from fishlib.assessment._analysis.draft import HEADLINES, Draft, Jobs
from fishlib.assessment._analysis.refits import answer_holds, refit_all
from fishlib.data import AgeStock, StockRecruits
from fishlib.inference import Result
from fishlib.inference._checks import Check, checks_of, checks_table
from fishlib.scaa._agreement import models_agree

STATE_SPACE, STATISTICAL = "State-space catch-at-age", "Statistical catch-at-age"
_ROWS = [*HEADLINES, "SSB_end", "Bmsy", "Fmsy"]
_NO_SCHEDULE = (
    "MSY and Bmsy need weight, maturity, M and selectivity at age, and there is no such table. "
    "Add one as a second file or sheet."
)
_CLOSED = (
    "The last catch is zero, which the state-space model would take as unknown. So the statistical "
    "model leads."
)
_OPTION = r"""(?<!\w)(?:'[^']*'|"[^"]*")|(?<= )(\w+=(?:\{.*\}|'[^']*'|\w+))"""


def assess_ages(draft: Draft, stock: AgeStock) -> None:
    draft.checks += slips.of_data(stock)
    draft.announce("Fitting the two catch-at-age models")
    models: Jobs = {
        STATE_SPACE: partial(scaa.state_space, stock),
        STATISTICAL: partial(scaa.fit, stock, zeros=draft.zeros, jitter=2, seed=draft.seed),
    }
    fits = {name: _judged(fit) for name, job in models.items() if (fit := draft.attempt(name, job))}
    if not fits:
        reasons = dict.fromkeys(draft.not_run.pop(name) for name in models)
        draft.checks.append(answer_checks.MAIN_FIT(False, " ".join(reasons)))
        return
    preferred = STATISTICAL if stock.catch.iloc[-1] == 0 else STATE_SPACE
    leading = max(fits, key=lambda name: (fits[name].usable, name == preferred))
    fit, (second,) = fits[leading], models.keys() - {leading}
    other = fits.get(second)

    draft.fit, draft.estimates = fit, _in_last_catch_year(fit)
    series, estimates = fit.series.loc[stock.catch.index], fit.estimates["estimate"]
    draft.series = _status(series, series["SSB"] / estimates["Bmsy"], draft.estimates)
    draft.series["F/Fmsy"] = series["F"] / estimates["Fmsy"]
    M = np.mean(fit.to_recruits().schedule.table["M"])
    draft.method = (
        f"The figures come from a {leading.lower()} model, with a mean M of {M:.2g} and a steepness of "
        f"{fit.settings['steepness']:g}. B is spawning biomass. The other methods each find Bmsy in "
        "their own way, so their figures differ."
    )
    draft.notes += fit._data_notes + [_CLOSED] * (leading == preferred == STATISTICAL)
    draft.checks += _with_calls(checks_of(fit.checks))
    draft.checks.append(answer_checks.recent_index(stock.indices, stock.catch.index[-1]))
    if other is not None and other.usable:
        draft.checks.insert(0, models_agree(fits[STATE_SPACE], fits[STATISTICAL]))
    elif fit.usable:
        reason = _why(draft, second, other)
        draft.notes.append(f"The {second.lower()} model could not be used. {reason}")
    else:
        reason = f"Nor can the {second.lower()} model be used. {_why(draft, second, other)}"
        draft.checks.append(answer_checks.NEITHER(False, reason))

    refit_all(draft, _refits(fit, draft.zeros))
    draft.checks.append(answer_holds(fit.estimates, draft.sensitivity))
    if other is not None:
        draft.results[second] = other
    proxies: Jobs = {"Proxies": partial(per_recruit.proxies, fit)}
    draft.cross_check({"Retrospective": fit.retrospective} | proxies | _from_recruits(draft, fit))
    if peels := draft.results.get("Retrospective"):
        draft.checks += checks_of(peels.checks.drop(fit.checks.index, errors="ignore"))


def _judged(fit: Any) -> Any:
    """The fit, with the checks on its figures among its own, since they decide which model leads."""
    figures = answer_checks.of_figures(fit.estimates, fit.stock.catch)
    return replace(fit, _checks=checks_table([*checks_of(fit.checks), *figures]))


def _why(draft: Draft, name: str, fit: Result | None) -> str:
    if fit is None:
        return draft.not_run[name]
    stop = failures(fit.checks)[0]
    return f"{stop.problem}. {_as_calls(stop.message, f'answer.results[{name!r}]')}"


def _with_calls(checks: list[Check]) -> list[Check]:
    return [check._replace(message=_as_calls(check.message, "answer.fit")) for check in checks]


def _as_calls(message: str, fit: str) -> str:
    """The options that a fit's message names are not those of `assess`. What is in quotes stays."""
    message = message.replace(" stock.between(", " answer.stock.between(")
    message = re.sub(_OPTION, lambda m: f"{fit}.refit({m[1]})" if m[1] else m[0], message)
    return message.replace(f"{fit}.refit(jitter=", "fl.scaa.fit(answer.stock, jitter=")


def _in_last_catch_year(fit: Any) -> pd.DataFrame:
    """A survey may give a later SSB, but status, F and the other model all end with the catches."""
    table, year = fit.estimates.loc[[*_ROWS, "Fbar_end"]], fit.stock.catch.index[-1]
    if year < fit.series.index[-1]:
        SSB, lower, upper = fit.series.loc[year, ["SSB", "SSB_lower", "SSB_upper"]]
        table.loc["SSB_end"] = [SSB, SSB * np.log(upper / SSB) / fit._tables.cutoff, lower, upper]
    return table


def _refits(fit: Any, zeros: str) -> Jobs:
    stock, settings = fit.stock, fit.settings
    M = stock.biology["M"]
    refits: Jobs = {f"with M × {k}": partial(fit.refit, M=k * M) for k in (0.75, 1.25)}
    afresh: Callable[[AgeStock], Result] = scaa.state_space
    if isinstance(fit, scaa.Fit):
        weights = {name: 3 * settings[name] for name in ("fishery_weight", "survey_weight")}
        refits["with 3 times the weight on the ages"] = partial(fit.refit, **weights)
        afresh = partial(scaa.fit, zeros=zeros)
    else:
        freer: dict[str, dict[str, Any]] = {
            "with year effects in the surveys": {"year_effects": True},
            "with an F and a q for every age": {"same_F": "none", "same_q": "none"},
        }
        for name, options in freer.items():
            if any(settings[option] != value for option, value in options.items()):
                refits[name] = partial(fit.refit, **options)
    if len(surveys := stock.indices.columns) > 1:
        for name in surveys:
            refits[f"without {name!r}"] = partial(afresh, stock.select(*surveys.drop(name)))
    return refits


def assess_recruits(draft: Draft, stock: StockRecruits) -> None:
    jobs: Jobs = {}
    if stock.schedule is None:
        draft.checks.append(answer_checks.MAIN_FIT(False, _NO_SCHEDULE))
        jobs["Stock–recruit, with no schedule"] = lambda: min(
            (recruitment.fit(stock, name) for name in ("BH", "ABH", "RK", "ARK")),
            key=lambda fit: fit.aicc,
        )
    elif (proxies := draft.attempt_main(partial(per_recruit.proxies, stock))) is not None:
        points, ssb = proxies.estimates, stock.table["ssb"].dropna()
        Bmsy, last = points.loc["Bmsy"], ssb.iloc[-1]
        ratio = last / Bmsy[["estimate", "upper", "lower"]].to_numpy()
        table = points.reindex(_ROWS)
        table.loc["B/Bmsy"] = [ratio[0], ratio[0] * Bmsy["se"] / Bmsy["estimate"], *ratio[1:]]
        table.loc["SSB_end"] = [last, *[np.nan] * 3]
        draft.fit, draft.estimates = proxies, table
        draft.series = _status(stock.table.loc[ssb.index], ssb / Bmsy["estimate"], table)
        draft.method = (
            "MSY and Bmsy are proxies, from yield per recruit and average recruitment, and the "
            "file's SSB is taken as exact, so the intervals are too narrow. The stock–recruit "
            "models each find Bmsy in their own way, so their figures differ."
        )
        draft.checks += checks_of(proxies.checks)
        draft.checks += answer_checks.of_figures(table, stock.table.get("catch"))
    draft.cross_check(jobs | _from_recruits(draft, stock))


def _from_recruits(draft: Draft, source: Any) -> Jobs:
    jobs: Jobs = {
        "Per recruit": partial(per_recruit.reference_points, source),
        "Stock–recruit models": partial(recruitment.compare, source),
    }
    if not draft.stops and draft.estimates.loc["B/Bmsy", "estimate"] < 1:
        jobs["Rebuilding"] = lambda: projection.future(source, seed=draft.seed).rebuild()
    return jobs


def _status(table: pd.DataFrame, ratio: pd.Series, estimates: pd.DataFrame) -> pd.DataFrame:
    """`table` with B/Bmsy. Only the last year's status has intervals."""
    table = table.assign(**{"B/Bmsy": ratio})
    for name in ("B/Bmsy", "F/Fmsy"):
        for end in ("lower", "upper"):
            table.loc[table.index[-1], f"{name}_{end}"] = estimates.loc[name, end]
    return table
