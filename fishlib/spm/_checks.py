"""The checks that are particular to a production model."""

from collections.abc import Mapping
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import stats

from fishlib._errors import FitError
from fishlib._text import number, quoted
from fishlib._typing import Array
from fishlib.inference import _checks
from fishlib.inference._checks import FALSE_ALARM, Check, Rule
from fishlib.inference._least_squares import Solution, on_bound, solve
from fishlib.spm._inputs.preparation import Setup
from fishlib.spm._least_squares import near_collapse, search
from fishlib.spm._least_squares.observation_error import SMALLEST_INDEX_SD, Problem

if TYPE_CHECKING:
    from fishlib.spm._assessment import Assessment

# Rules of thumb, not tests of significance.
_TIGHT = 0.6  # a prior with this SD or less is real information
_WIDEST = 3.0  # upper ÷ lower end of a 95% interval
_LEAST_SWING = 1.2  # the factor by which biomass must both fall and rise
_FEWEST_SHARED = 5  # years, for two indices to be compared
_MOST_REFITS = 3

CATCHES_TAKEN = Rule("catches taken", "The fitted stock cannot supply the catches", "stop")
_IDENTIFIABLE = Rule("identifiable", "Very different stocks fit these data")
_CONTRAST = Rule("contrast", "The data do not show both a decline and a recovery")
_AGREE = Rule("indices agree", "One index runs against the others")


def of_least_squares(problem: Problem, theta: Array, optima: Solution) -> list[Check]:
    """Whether `theta`, the best of the `optima`, is a sound minimum."""
    at_theta = solve(lambda trial, _: problem.residuals(trial), theta[None], *problem.bounds, 0)
    bounded = resting(problem, theta)
    if problem.settings.sigma == "by_index":
        sigmas = zip(problem.sigma_names, problem.sigmas(theta), strict=True)
        bounded |= {name: sd for name, sd in sigmas if sd <= SMALLEST_INDEX_SD}
    return [
        _checks.converged(bool(at_theta.converged[0])),
        within_bounds(bounded),
        search.optima_agree(problem, optima),
        _catches_taken(problem, theta),
        near_collapse.clear_of_collapse(problem, theta),
    ]


def of_any_fit(
    setup: Setup, estimates: pd.DataFrame, series: pd.DataFrame, residuals: pd.DataFrame
) -> list[Check]:
    """Whether the data can tell the estimates, and the standardised `residuals` look random."""
    return [
        _identifiable(setup, estimates),
        _contrast(setup, series["biomass"].to_numpy()),
        *_checks.priors_agree(setup.settings.priors, estimates),
        # An error in the index enters two process errors in a row, with opposite signs.
        *_checks.residual_checks(residuals, two_sided=setup.settings.errors == "process"),
    ]


def resting(setup: Setup, theta: Array) -> dict[str, float]:
    """The value of each parameter that is on a bound."""
    flagged = zip(setup.parameters.free, theta, on_bound(theta, *setup.bounds), strict=True)
    return {name: float(np.exp(value)) for name, value, on in flagged if on}


def within_bounds(resting: Mapping[str, float]) -> Check:
    """An SD on its bound spoils the intervals, but anything else there spoils the estimates."""
    only_sds = bool(resting) and all(name.startswith("sigma") for name in resting)
    return _checks.within_bounds(resting, severity="caution" if only_sds else "stop")


def _catches_taken(problem: Problem, theta: Array) -> Check:
    run_out = problem.runs_out(theta)
    if not run_out.any():
        return CATCHES_TAKEN(True, "The stock supplies every catch.")
    return CATCHES_TAKEN(
        False,
        f"The catch of {problem.observations.years[run_out.argmax()]} takes the whole stock. The "
        "index asks for a steeper decline than the catches allow, so the intervals do not hold. "
        "Check the recent catches, and whether the index still tracks the stock.",
    )


def _identifiable(setup: Setup, estimates: pd.DataFrame) -> Check:
    """Whether the data pin down each parameter of the dynamics."""
    if not setup.dynamics:
        return _IDENTIFIABLE(True, "The dynamics are fixed.")
    ends = [[estimates.at[name, end] for name in setup.dynamics] for end in ("lower", "upper")]
    lower, upper = np.log(np.clip(ends, 1e-100, 1e100))
    # Intervals at another level are rescaled to 95%, so that the level changes no verdict.
    wanted, used = stats.t.ppf([0.975, (1 + setup.settings.level) / 2], setup.df)
    spans = pd.Series(np.exp(((upper - lower) * wanted / used).clip(max=50)), setup.dynamics)
    widest = spans.idxmax()
    factor = f"{spans[widest]:.1f}" if spans[widest] < 1000 else "more than 1,000"
    finding = f"The 95% interval for {widest} spans a factor of {factor}"
    if spans[widest] <= _WIDEST:
        return _IDENTIFIABLE(True, f"{finding}, the widest in the dynamics.")
    return _IDENTIFIABLE(
        False,
        f"{finding} (the limit is {_WIDEST:g}): very different stocks fit these data about equally "
        "well. See which results hold across that range, or bring in outside knowledge.",
    )


def _contrast(setup: Setup, biomass: Array) -> Check:
    """Whether the stock both fell and rose while an index watched it."""
    tight = [k for k, p in setup.settings.priors.items() if getattr(p, "sd", np.inf) <= _TIGHT]
    if {"r", "K"} & {*setup.settings.fixed, *tight}:
        return _CONTRAST(True, "Not needed: outside knowledge separates r from K.")
    year = setup.observations.year
    biomass = biomass[year.min() : year.max() + 1]
    fall = (np.maximum.accumulate(biomass) / biomass).max()
    rise = (biomass / np.minimum.accumulate(biomass)).max()
    swings = f"Fitted biomass falls by up to {1 - 1 / fall:.0%} and rises by up to {rise - 1:.0%}"
    if min(fall, rise) >= _LEAST_SWING:
        return _CONTRAST(True, f"{swings}, which helps to separate r from K.")
    verdict = "a one-way trip" if max(fall, rise) >= _LEAST_SWING else "it hardly moves"
    return _CONTRAST(
        False,
        f"{swings}: {verdict}. Without both a decline and a recovery, a small productive stock "
        "looks like a large unproductive one. Compare fits with r fixed at plausible values.",
    )


def contrary(logs: pd.DataFrame) -> list[str]:
    """The indices with a clearly negative correlation with most of those they share years with."""
    opposed: dict[str, list[bool]] = {name: [] for name in logs}
    for pair in combinations(logs, 2):
        a, b = logs[list(pair)].dropna().to_numpy().T
        if len(a) >= _FEWEST_SHARED and min(a.std(), b.std()) > 1e-9:
            for name in pair:
                opposed[name].append(stats.pearsonr(a, b, alternative="less").pvalue < FALSE_ALARM)
    return [name for name, verdicts in opposed.items() if 2 * sum(verdicts) > len(verdicts)]


def indices_agree(fit: "Assessment") -> list[Check]:
    """There is no check with one index. Of two that disagree, either may be at fault."""
    observations = fit._setup.observations
    if len(observations.names) < 2:
        return []
    if not (names := contrary(observations.table(observations.log_values))):
        return [_AGREE(True, "No index falls when the others rise.")]
    status = "; ".join(f"without {name!r} {_status(fit, name)}" for name in names[:_MOST_REFITS])
    conflict = "falls when the others rise" if len(names) == 1 else "move in opposite directions"
    return [
        _AGREE(
            False,
            f"{quoted(names)} {conflict}, so they cannot all track this stock. B/Bmsy {status}. Check "
            "that each is an index of abundance, and leave out any that is not.",
        )
    ]


def _status(fit: "Assessment", without: str) -> str:
    try:
        refit = fit._without(without)
    except (ValueError, FitError):
        return "cannot be estimated"
    value = float(refit.estimates.loc["B/Bmsy", "estimate"])
    if not (refit.usable and np.isfinite(value)):
        return f"is {number(value, 3)}, from a fit that fails its own checks"
    return f"is {number(value, 3)}"
