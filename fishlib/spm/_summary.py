"""The coefficient table of a least-squares fit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from fishlib._typing import Array
from fishlib.inference import Result
from fishlib.spm._problem import Problem


@dataclass(frozen=True, eq=False, repr=False)
class Summary(Result):
    """The fitted parameters on the log scale, laid out as R's ``nls`` does.

    `estimates` has the columns estimate, se, t and p. The test is of a log of zero, which depends
    on the units and is rarely of interest.
    """

    sigma: float
    df: int


def summarise(fit: Result, problem: Problem, theta: Array, covariance: Array) -> Summary:
    se = np.sqrt(np.diag(covariance))
    with np.errstate(divide="ignore", invalid="ignore"):
        t = theta / se
    table = pd.DataFrame(
        {"estimate": theta, "se": se, "t": t, "p": 2 * stats.t.sf(np.abs(t), problem.df)},
        index=[f"log {name}" for name in problem.parameters.free],
    )
    sigma = float(fit.estimates.loc["sigma", "estimate"])
    note = f"Residual standard error: {sigma:.4f} on {problem.df} degrees of freedom."
    return Summary(fit.title, (note,), table, fit.checks, sigma, problem.df)
