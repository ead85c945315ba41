"""The checks that are particular to a production model."""

import numpy as np
import pandas as pd
from scipy import stats

from fishlib._text import number
from fishlib._typing import Array
from fishlib.inference._checks import Check
from fishlib.inference._least_squares import Solution
from fishlib.spm._problem import Problem

# Rules of thumb, not tests of significance.
_WIDEST = 3.0  # upper ÷ lower end of a 95% interval
_LEAST_SWING = 1.2  # the factor by which biomass must both fall and rise


def starts_agree(problem: Problem, found: Solution) -> Check:
    """Fails if the best fit was reached only once, or a different one is nearly as good."""
    name = "starts agree"
    best = found.sum_of_squares.argmin()
    same = np.abs(found.parameters - found.parameters[best]).max(-1) < 0.05
    allowance = 1 + stats.f.ppf(0.95, 1, problem.df) / problem.df
    rivals = ~same & (found.sum_of_squares <= found.sum_of_squares[best] * allowance + 1e-12)
    tally = f"{same.sum()} of {len(same)} starting points reached this fit."
    if rivals.any():
        other = problem.quantities(
            found.parameters[np.where(rivals, found.sum_of_squares, np.inf).argmin()]
        )
        at = ", ".join(f"{key} = {number(float(other[key]), 3)}" for key in ("r", "K", "B/Bmsy"))
        return Check(
            name,
            False,
            f"{tally} Another ended at {at}, which fits about as well. "
            "Report both, or use outside knowledge to bound r or K.",
        )
    if same.sum() < min(2, len(same)):
        return Check(
            name,
            False,
            f"{tally} A minimum so hard to find may be a quirk of the data, or not the lowest. "
            "Look at the likelihood surface.",
        )
    return Check(name, True, tally + ("" if same.all() else " The rest fit clearly worse."))


def catches_taken(problem: Problem, theta: Array) -> Check:
    run_out = problem.runs_out(theta)
    if not run_out.any():
        return Check("catches taken", True, "The stock supplies every catch.")
    return Check(
        "catches taken",
        False,
        f"The catch of {problem.observations.years[run_out.argmax()]} takes the whole stock. The "
        "index asks for a steeper decline than the catches allow, so the intervals do not hold. "
        "Check the recent catches, and whether the index still tracks the stock.",
    )


def identifiable(problem: Problem, covariance: Array) -> Check:
    """Whether the data pin down each parameter of the dynamics."""
    free = problem.parameters.free
    reach = stats.t.ppf(0.975, problem.df) * np.sqrt(np.diag(covariance))
    spans = pd.Series(np.exp(np.minimum(2 * reach, 50)), index=free)
    spans = spans.drop(problem.q_names, errors="ignore")
    if spans.empty:
        return Check("identifiable", True, "The dynamics are fixed, so only q is estimated.")
    widest = spans.idxmax()
    factor = f"{spans[widest]:.1f}" if spans[widest] < 1000 else "more than 1,000"
    finding = f"The 95% interval for {widest} spans a factor of {factor}"
    if spans[widest] <= _WIDEST:
        return Check("identifiable", True, f"{finding}, and no other of r, K and b0 is wider.")
    return Check(
        "identifiable",
        False,
        f"{finding} (the limit is {_WIDEST:g}): very different stocks fit these data about equally "
        "well. See from the profiles which results still hold, or fix a parameter from outside "
        "knowledge.",
    )


def contrast(problem: Problem, theta: Array) -> Check:
    """Whether the stock both fell and rose while an index watched it."""
    if {"r", "K"} & set(problem.parameters.fixed):
        return Check("contrast", True, "Not needed: a fixed value separates r from K.")
    year = problem.observations.year
    biomass = problem.series(theta)["biomass"][year.min() : year.max() + 1]
    fall = (np.maximum.accumulate(biomass) / biomass).max()
    rise = (biomass / np.minimum.accumulate(biomass)).max()
    swings = f"Fitted biomass falls by up to {1 - 1 / fall:.0%} and rises by up to {rise - 1:.0%}"
    if min(fall, rise) >= _LEAST_SWING:
        return Check("contrast", True, f"{swings}, which helps to separate r from K.")
    verdict = "a one-way trip" if max(fall, rise) >= _LEAST_SWING else "it hardly moves"
    return Check(
        "contrast",
        False,
        f"{swings}: {verdict}. Without both a decline and a recovery, a small productive stock "
        "looks like a large unproductive one. Compare fits with r fixed at plausible values.",
    )
