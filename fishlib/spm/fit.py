"""Fitting the observation-error model, and the fit that results."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
from scipy import stats

from fishlib._errors import DataError
from fishlib._text import year_list
from fishlib._typing import Array
from fishlib.data import Stock
from fishlib.inference import Result, _intervals
from fishlib.inference import _checks as common
from fishlib.inference._derivatives import floored_log, jacobian
from fishlib.inference._least_squares import inverse_information, on_bound, solve
from fishlib.spm import _bootstrap, _checks, _parameters, _profile, _search, _summary
from fishlib.spm._problem import Problem, set_up

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FEWEST_DF = 3


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """A fitted production model, made by `fit`."""

    level: float
    _series: pd.DataFrame
    _problem: Problem
    _theta: Array
    _covariance: Array
    _lmfit: Any

    @property
    def stock(self) -> Stock:
        return self._problem.stock

    @property
    def series(self) -> pd.DataFrame:
        """By year: catch, and biomass, F, B/Bmsy and F/Fmsy with their intervals."""
        return self._series.copy()

    @property
    def fitted(self) -> pd.DataFrame:
        """The value that the model predicts for each index in each year."""
        q = self._estimates.loc[self._problem.q_names, "estimate"]
        return pd.DataFrame(
            np.outer(self._series["biomass"], q),
            index=self._series.index,
            columns=self._problem.observations.names,
        )

    @property
    def residuals(self) -> pd.DataFrame:
        """Log observed less log predicted, by year and index."""
        return _residuals(self._problem, self._theta)

    @property
    def sum_of_squares(self) -> float:
        """The sum of the squared residuals."""
        return float((self.residuals**2).sum().sum())

    @property
    def residual_tests(self) -> pd.DataFrame:
        """Shapiro–Wilk's W for all residuals, and the runs test's z for each index."""
        return common.residual_tests(self.residuals)

    @property
    def correlations(self) -> pd.DataFrame:
        """Correlations between the logs of the estimated parameters."""
        inverse = inverse_information(jacobian(self._problem.residuals, self._theta))
        scale, names = np.sqrt(np.diag(inverse)), self._problem.parameters.free
        return pd.DataFrame(inverse / np.outer(scale, scale), index=names, columns=names)

    @property
    def lmfit_result(self) -> Any:
        """lmfit's own result. Its ``log_q1``, ``log_q2``, ... follow the order of the indices."""
        return copy.deepcopy(self._lmfit)

    def summary(self) -> _summary.Summary:
        """Log estimates with standard errors and t values, and the residual standard error."""
        return _summary.summarise(self, self._problem, self._theta, self._covariance)

    def profile(self, *names: str) -> _profile.Profile:
        """Profile intervals for the named rows of `estimates`; by default, all that can vary."""
        return _profile.profile(self, names)

    def bootstrap(
        self,
        n: int = 999,
        *,
        seed: int | None = None,
        inflate: bool = False,
        simulate_from: "Fit | None" = None,
    ) -> _bootstrap.Bootstrap:
        """Refit to `n` sets of indices, each the fitted values with resampled residuals.

        Residuals are a little smaller than the errors behind them. ``inflate=True`` makes up for
        that, by the root of observations ÷ degrees of freedom.

        `simulate_from` takes the fitted values and residuals from another fit to the same data. It
        shows what this model would conclude if the other were true.
        """
        return _bootstrap.bootstrap(self, simulate_from or self, n, seed, inflate)

    def surface(
        self, r: Sequence[float] | None = None, K: Sequence[float] | None = None
    ) -> pd.DataFrame:
        """The sum of squares with a row per K and a column per r; NaN where the stock runs out.

        Each q takes its best value at each point, and other parameters stay at their estimates.
        """
        return _profile.surface(self, r, K)

    def plot(self, kind: str = "overview", *, ax: "Axes | None" = None) -> "Figure":
        """Draw "overview", "fit", "residuals", "biomass", "production", "kobe" or "surface"."""
        from fishlib.spm._pictures import of_fit

        return of_fit(self, kind).figure(ax)


def fit(
    stock: Stock,
    b0: float | Literal["estimate"] | None = 1.0,
    *,
    fixed: Mapping[str, float] | None = None,
    bounds: _parameters.Bounds | None = None,
    zeros: Literal["error", "missing"] = "error",
    level: float = 0.95,
) -> Fit:
    """Fit the Schaefer model to a stock's indices, by least squares on the log scale.

    Parameters
    ----------
    stock
        The catches, and one index or more.
    b0
        Biomass at the start of the first year, as a share of K. ``"estimate"`` or None estimates it.
    fixed
        Values to hold, such as ``{"r": 0.3}`` or ``{"q[survey]": 1}``.
    bounds
        Limits, such as ``{"K": (1000, None)}``. None keeps the default at that end.
    zeros
        What a zero in an index is: an ``"error"``, or ``"missing"``.
    level
        The coverage of every interval, including those of the profile and the bootstrap.

    Raises
    ------
    DataError
        If the data are too few, or an index holds a zero.
    FitError
        If no stock within the fixed values and bounds could have supplied the catches.
    """
    _intervals.tails(level)
    problem = set_up(stock, b0, fixed or {}, bounds or {}, zeros)
    _require_enough(problem)
    found = _search.search(problem)
    theta, lmfit_result = _search.finish(problem, found.parameters[found.sum_of_squares.argmin()])

    residuals = _residuals(problem, theta)
    sigma = float(np.sqrt((residuals**2).sum().sum() / problem.df))
    covariance = sigma**2 * inverse_information(jacobian(problem.residuals, theta))
    estimates, series = _tables(problem, theta, covariance, sigma, level)

    settled = solve(lambda trial, _: problem.residuals(trial), theta[None], *problem.bounds, 0)
    resting = zip(problem.parameters.free, theta, on_bound(theta, *problem.bounds), strict=True)
    tests = common.residual_tests(residuals)
    checks = common.checks_table(
        [
            common.converged(bool(settled.converged[0])),
            common.within_bounds({name: np.exp(value) for name, value, on in resting if on}),
            _checks.starts_agree(problem, found),
            _checks.catches_taken(problem, theta),
            _checks.identifiable(problem, covariance),
            _checks.contrast(problem, theta),
            common.normal_residuals(tests),
            common.independent_residuals(tests),
        ]
    )
    title = f"{stock.name}, {stock.period}: Schaefer model"
    notes = _notes(problem, level)
    return Fit(
        title, notes, estimates, checks, level, series, problem, theta, covariance, lmfit_result
    )


def _require_enough(problem: Problem) -> None:
    if problem.df < _FEWEST_DF:
        seen, count = problem.observations, len(problem.parameters.free)
        raise DataError(
            f"{problem.stock.name}: {len(seen)} index values, in "
            f"{year_list(seen.years[seen.year])}, are too few. Estimating {count} parameters needs "
            f"at least {count + _FEWEST_DF}. Add years, or fix a parameter."
        )


def _residuals(problem: Problem, theta: Array) -> pd.DataFrame:
    seen = problem.observations
    return seen.table(seen.log_values - problem.log_predicted(theta))


def _tables(
    problem: Problem, theta: Array, covariance: Array, sigma: float, level: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    cutoff = stats.t.ppf(_intervals.tails(level)[1], problem.df)
    quantities = problem.quantities(theta)
    estimates = _intervals.delta_method(
        list(quantities),
        np.array(list(quantities.values())),
        jacobian(problem.log_quantities, theta),
        covariance,
        cutoff,
    )
    estimates.loc["sigma"] = _intervals.sigma_row(sigma, problem.df, level)

    def by_year(name: str, values: Array) -> pd.DataFrame:
        slopes = jacobian(lambda trial: floored_log(problem.series(trial)[name]), theta)
        years = problem.observations.years
        return _intervals.delta_method(years, values, slopes, covariance, cutoff)

    series = _intervals.series_columns(
        {name: by_year(name, values) for name, values in problem.series(theta).items()}
    )
    series.insert(0, "catch", problem.catch)
    return estimates, series


def _notes(problem: Problem, level: float) -> tuple[str, ...]:
    stock = problem.stock
    held = ", ".join(f"{name} = {value:g}" for name, value in problem.parameters.fixed.items())
    notes = [
        (f"Fixed: {held}. " if held else "")
        + f"Biomass and MSY are in {stock.unit or 'the units of the catch'}; "
        f"status is for {stock.catch.index[-1]}. "
        f"Intervals: {100 * level:g}%, from the standard errors.",
        *problem.observations.notes,
    ]
    if stock.cv.notna().any(axis=None):
        notes.append("The stock's CVs are not used: all index values weigh the same.")
    return tuple(notes)
