"""How the fit worsens away from the best values: profiles, and the surface over r and K."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import stats

from fishlib._arguments import positive
from fishlib._text import quoted
from fishlib.inference import Result
from fishlib.inference._checks import Check, checks_of, checks_table
from fishlib.inference._intervals import tails
from fishlib.inference._profile import Branch, trace

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fishlib.spm.fit import Fit


@dataclass(frozen=True, eq=False, repr=False)
class Profile(Result):
    """Profile intervals, made by `Fit.profile`. An open end is 0 or infinity.

    A value is inside its interval if the best fit with that value has a sum of squares below
    `threshold`.
    """

    fit: "Fit"
    threshold: float
    _curves: pd.DataFrame

    @property
    def curves(self) -> pd.DataFrame:
        """Points on each profile: quantity, value and sum_of_squares."""
        return self._curves.copy()

    def plot(self, *names: str, ax: "Axes | None" = None) -> "Figure":
        """Draw the named profiles; by default all, or if there are over six, r, K, MSY and B/Bmsy."""
        from fishlib.spm._pictures import of_profile

        return of_profile(self, names).figure(ax)


def profile(fit: "Fit", names: Sequence[str]) -> Profile:
    problem, estimates = fit._problem, fit.estimates
    everything = list(problem.quantities(fit._theta))
    relative_se = estimates["se"] / estimates["estimate"]
    varying = [name for name in everything if relative_se[name] > 1e-7]
    unknown = [name for name in names if name not in varying]
    if unknown or not varying:
        raise ValueError(
            f"There is no profile for {quoted(unknown) or 'this fit'}. "
            f"What can vary in this fit: {quoted(varying) or 'nothing, since it is exact'}."
        )
    names = list(dict.fromkeys(names)) or varying
    columns = [everything.index(name) for name in names]
    sigma, least = fit._dispersion, fit.sum_of_squares
    cutoff = stats.t.ppf(tails(fit.level)[1], problem.df)
    branches = trace(
        problem.residuals,
        lambda theta: problem.log_quantities(theta)[..., columns],
        fit._theta,
        relative_se[names].to_numpy(),
        problem.bounds,
        sigma,
        cutoff,
    )
    sides = dict(zip(names, branches, strict=True))
    table = estimates.loc[names]
    for name, (down, up) in sides.items():
        low, high = down.crossing(cutoff), up.crossing(cutoff)
        table.loc[name, "lower"] = 0.0 if low is None else np.exp(low)
        table.loc[name, "upper"] = np.inf if high is None else np.exp(high)
    curves = pd.concat(
        pd.DataFrame(
            {
                "quantity": name,
                "value": np.exp(np.r_[down.log_values[:0:-1], up.log_values]),
                "sum_of_squares": least + sigma**2 * (t := np.r_[down.t[:0:-1], up.t]) * np.abs(t),
            }
        )
        for name, (down, up) in sides.items()
    )
    return Profile(
        f"{fit.title}, profiles",
        (f"Intervals: {100 * fit.level:g}%, from the profiles.",),
        table,
        checks_table([*checks_of(fit.checks), _closed(sides, cutoff)]),
        fit,
        float(least + (sigma * cutoff) ** 2),
        curves.reset_index(drop=True),
    )


def _closed(sides: dict[str, tuple[Branch, Branch]], cutoff: float) -> Check:
    name = "profiles closed"
    if any((branch.t < -0.05).any() for pair in sides.values() for branch in pair):
        return Check(
            name,
            False,
            "A profile found a better fit than the estimate, so these intervals do not hold. "
            "Refit with bounds around the lowest point in curves.",
        )
    unclosed = [
        quantity
        for quantity, pair in sides.items()
        if any(b.crossing(cutoff) is None or b.bounded[b.t < cutoff].any() for b in pair)
    ]
    if not unclosed:
        return Check(name, True, "The data alone set both ends of every interval.")
    return Check(
        name,
        False,
        f"These intervals have an end that is open, or rests on a parameter's bound: "
        f"{', '.join(unclosed)}. Do not quote them as if the data had set both ends.",
    )


def surface(fit: "Fit", r: Sequence[float] | None, K: Sequence[float] | None) -> pd.DataFrame:
    problem = fit._problem
    free = problem.parameters.free
    if not {"r", "K"} <= set(free) or problem.settings.errors != "observation":
        raise ValueError(
            "The surface needs an observation-error fit that estimates both r and K. Free them."
        )

    def axis(name: str, given: Sequence[float] | None) -> pd.Index:
        if given is not None:
            return pd.Index([positive(value, name) for value in given], name=name)
        i = free.index(name)
        reach = np.clip(6 * np.sqrt(fit._covariance[i, i]), 0.8, 2.0)
        ends = np.clip(fit._theta[i] + [-reach, reach], *(limit[i] for limit in problem.bounds))
        return pd.Index(np.exp(np.linspace(ends[0], ends[1], 200)), name=name)

    r_values, K_values = axis("r", r), axis("K", K)
    theta = np.tile(fit._theta, (len(K_values), len(r_values), 1))
    theta[..., free.index("r")] = np.log(r_values)
    theta[..., free.index("K")] = np.log(K_values.to_numpy())[:, None]
    squares = (problem.best_q(theta[..., : len(problem.dynamics)])[1] ** 2).sum(-1)
    squares[problem.runs_out(theta).any(-1)] = np.nan
    return pd.DataFrame(squares, index=K_values, columns=r_values)
