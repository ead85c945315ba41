"""The residual bootstrap."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fishlib._errors import FitError
from fishlib._text import quoted
from fishlib._typing import Array
from fishlib.data import Stock
from fishlib.inference import Result, _intervals
from fishlib.inference._checks import Check, checks_of, checks_table
from fishlib.inference._least_squares import on_bound
from fishlib.spm._parameters import positive
from fishlib.spm._problem import Problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fishlib.spm.fit import Fit

_CHUNK = 1000  # replicates refitted together, which bounds the memory used
_TOLERATED = 0.01  # the share of replicates that may fail, or rest on a bound


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Result):
    """Refits to resampled data, made by `Fit.bootstrap`.

    In `estimates`, the estimate is the original fit's, and the rest comes from the replicates that
    succeeded. `seed` repeats the run, even if none was given.
    """

    fit: "Fit"
    seed: int
    _replicates: pd.DataFrame
    _outcomes: pd.Series
    _theta: Array
    _log_values: Array

    @property
    def replicates(self) -> pd.DataFrame:
        """The estimates from each replicate that succeeded, indexed by its number."""
        return self._replicates.copy()

    @property
    def outcomes(self) -> pd.Series:
        """For every replicate: "fitted", "on a bound", "not converged" or "stock ran out"."""
        return self._outcomes.copy()

    @property
    def n_failed(self) -> int:
        """How many replicates did not converge, or ran the stock out."""
        return len(self._outcomes) - len(self._replicates)

    @property
    def series(self) -> pd.DataFrame:
        """The fit's `series`, with percentile intervals."""
        original, level = self.fit.series, self.fit.level
        table = _intervals.series_columns(
            {
                name: _intervals.from_draws(original.index, original[name].to_numpy(), draws, level)
                for name, draws in self.fit._problem.series(self._theta).items()
            }
        )
        return pd.concat([original["catch"], table], axis=1)

    def trajectories(self, name: str = "biomass") -> pd.DataFrame:
        """A row per replicate and a column per year, of "biomass", "F", "B/Bmsy" or "F/Fmsy"."""
        series = self.fit._problem.series(self._theta)
        if name not in series:
            raise ValueError(f"There is no trajectory {name!r}. Choose from {quoted(series)}.")
        years = self.fit.stock.catch.index
        return pd.DataFrame(series[name], index=self._replicates.index, columns=years)

    def probability_below(self, limit: float = 0.4, year: int | None = None) -> float:
        """The share of replicates with biomass under `limit` × Bmsy, by default in the last year."""
        status = self.trajectories("B/Bmsy")
        if year is not None and year not in status:
            raise ValueError(f"The year {year} lies outside the fit, {self.fit.stock.period}.")
        column = status[status.columns[-1] if year is None else year]
        return float((column < positive(limit, "limit")).mean())

    def resampled(self, replicate: int) -> Stock:
        """The made-up data that one replicate was fitted to."""
        if replicate not in self._outcomes.index:
            last = len(self._outcomes) - 1
            raise ValueError(f"The replicates are numbered 0 to {last}, not {replicate!r}.")
        stock = self.fit.stock
        indices = self.fit._problem.observations.table(np.exp(self._log_values[replicate]))
        name = f"{stock.name} (simulated: bootstrap replicate {replicate})"
        return Stock(stock.catch, indices, stock.cv, name=name, unit=stock.unit)

    def plot(
        self, kind: str = "overview", *, limit: float = 0.4, ax: "Axes | None" = None
    ) -> "Figure":
        """Draw "overview", "pairs", "status", "biomass" or "kobe", with a limit of `limit` × Bmsy."""
        from fishlib.spm._pictures import of_bootstrap

        return of_bootstrap(self, kind, limit).figure(ax)


def bootstrap(fit: "Fit", truth: "Fit", n: int, seed: int | None, inflate: bool) -> Bootstrap:
    _intervals.require_count(n, "The number of replicates", 2)
    if seed is None:
        seed = int(np.random.default_rng().integers(2**31))
    _intervals.require_count(seed, "seed", 0)
    problem = fit._problem
    if truth is not fit and not truth.stock.to_frame().equals(fit.stock.to_frame()):
        raise ValueError("simulate_from must be a fit to the same data.")
    predicted = truth._problem.log_predicted(truth._theta)
    errors = problem.observations.log_values - predicted
    errors = (errors - errors.mean()) * (np.sqrt(len(errors) / truth._problem.df) if inflate else 1)
    log_values = predicted + np.random.default_rng(seed).choice(errors, (n, len(errors)))

    parts = [_refit(problem, fit._theta, log_values[i : i + _CHUNK]) for i in range(0, n, _CHUNK)]
    theta, squares, labels = (np.concatenate(part) for part in zip(*parts, strict=True))
    outcomes = pd.Series(labels, name="outcome").rename_axis("replicate")
    kept = np.isin(labels, ["fitted", "on a bound"])
    if kept.sum() < 2:
        raise FitError(
            f"{n - kept.sum()} of {n} bootstrap refits failed. Mend what the fit's checks report."
        )
    replicates = pd.DataFrame(
        {**problem.quantities(theta[kept]), "sigma": np.sqrt(squares[kept] / problem.df)},
        index=outcomes.index[kept],
    )
    original = fit.estimates.loc[replicates.columns, "estimate"].to_numpy()
    check = _refitted(outcomes)
    return Bootstrap(
        f"{fit.title}, bootstrap",
        (
            f"Intervals: {100 * fit.level:g}%, from percentiles. "
            f"{n - kept.sum()} of {n} replicates failed. Seed {seed}."
            + ("" if truth is fit else " The data were simulated from another fit."),
        ),
        _intervals.from_draws(replicates.columns, original, replicates.to_numpy(), fit.level),
        checks_table([*checks_of(fit.checks), check]),
        fit,
        seed,
        replicates,
        outcomes,
        theta[kept],
        log_values,
    )


def _refit(problem: Problem, best: Array, log_values: Array) -> tuple[Array, Array, np.ndarray]:
    found = problem.solve(np.tile(best, (len(log_values), 1)), log_values)
    outcomes = np.select(
        [
            problem.runs_out(found.parameters).any(-1),
            ~found.converged,
            on_bound(found.parameters, *problem.bounds).any(-1),
        ],
        ["stock ran out", "not converged", "on a bound"],
        "fitted",
    )
    return found.parameters, found.sum_of_squares, outcomes


def _refitted(outcomes: pd.Series) -> Check:
    counts = outcomes.value_counts()
    tally = f"Of {len(outcomes)} replicates: " + ", ".join(f"{n} {k}" for k, n in counts.items())
    if (outcomes != "fitted").mean() <= _TOLERATED:
        return Check("replicates", True, f"{tally}.")
    return Check(
        "replicates",
        False,
        f"{tally}. Failed refits are left out and those on a bound are kept; either can distort "
        "the intervals. Compare them with the profile intervals.",
    )
