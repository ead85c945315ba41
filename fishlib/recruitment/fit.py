"""Fitting one stock–recruit model."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from fishlib._arguments import one_of, positive
from fishlib._errors import DataError
from fishlib._typing import Array, Figure
from fishlib.data import Schedule, StockRecruits
from fishlib.inference import Normal, Result, _intervals
from fishlib.inference._checks import checks_table, inherited
from fishlib.inference._newton import Minimum, positive_inverse
from fishlib.per_recruit._inputs import schedule_of, series_of, uncertainty_of
from fishlib.recruitment import _checks
from fishlib.recruitment._estimation import assessed, posterior
from fishlib.recruitment._estimation.likelihood import Problem
from fishlib.recruitment._estimation.names import decode
from fishlib.recruitment._estimation.priors import priors_for

__all__ = ["Fit", "fit"]

_FEWEST_PAIRS = 7
_BETTER = "; mcmc() gives better ones"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Result):
    """A stock–recruit model, made by `fit`.

    ``sigma`` is the whole SD of log recruitment about the curve, of which ``phi`` carries some over.
    ``R_max`` and ``z_max`` are the Mace–Doonan form. With a schedule there are also ``steepness``,
    unfished ``R0`` and ``K``, and the MSY quantities. Only the last follow ``curve=``; the rest are
    always for the median curve.
    """

    model: str
    stock: StockRecruits
    log_likelihood: float
    aicc: float
    level: float
    _problem: Problem
    _optimum: Minimum
    _covariance: Array
    _smoothed: bool = False  # whether the series is a state-space fit's

    @property
    def priors(self) -> dict[str, Normal]:
        return dict(self._problem.priors)

    @property
    def settings(self) -> dict[str, Any]:
        """Every option as it was used."""
        return {
            "model": self.model,
            "priors": self.priors,
            "S_max": float(self._problem.S_max),
            "curve": self._problem.average,
            "level": self.level,
        }

    @property
    def series(self) -> pd.DataFrame:
        """By the year in which recruits are counted: ssb, recruits, fitted, and the log residual."""
        pairs = self.stock.pairs
        return pairs.assign(
            fitted=self.predict(pairs["ssb"]), residual=self._problem.errors(self._optimum.theta)
        )

    def predict(self, ssb: Any) -> Array:
        """Median recruitment at each `ssb`."""
        curve = self._problem.curve(self._optimum.theta)
        return curve.recruits(np.asarray(ssb, float)).reshape(np.shape(ssb))[()]

    def _with_errors_of(self, source: Any) -> "Fit":
        """With the uncertainty of `source`, whose series was fitted, if that is a state-space fit."""
        if (tables := uncertainty_of(source)) is None:
            return self
        problem = self._problem
        own = problem.schedule is self.stock.schedule
        widened = assessed.widened(problem, self._optimum.theta, self._covariance, tables, own)
        sources = "SSB, recruits and selectivity" if own else "SSB and recruits"
        added = f"The intervals include the assessment's uncertainty in {sources}."
        return replace(
            self,
            notes=(self.notes[0].replace(_BETTER, ""), assessed.NOTE, added, *self.notes[1:]),
            _estimates=_estimates(problem, *widened, self.level),
            _smoothed=True,
        )

    def _assumed(self) -> list[str]:
        return [
            "the form of the curve",
            "one curve for all years",
            *["exact SSB"] * (not self._smoothed),
        ]

    def equilibrium(self) -> pd.DataFrame:
        """The long-run SSB and yield at each F."""
        schedule_of(self._problem.schedule or self.stock)
        ssb, yields = self._problem.equilibria(self._optimum.theta)
        return pd.DataFrame({"SSB": ssb, "yield": yields}, pd.Index(self._problem.F, name="F"))

    def mcmc(self, *, steps: int = 3000, seed: int | None = None) -> posterior.Posterior:
        """Sample the posterior. Where the model has no prior, it is flat within the bounds."""
        return posterior.sample(self, steps, seed)

    def plot(self) -> Figure:
        """The curve, the residuals and, with a schedule, the long-run yield."""
        from fishlib.recruitment._pictures import of_fit

        return of_fit(self).figure()


def fit(
    stock: Any,
    model: str = "BH",
    *,
    schedule: Schedule | None = None,
    species: str | None = None,
    steepness: Normal | None = None,
    slope: Normal | None = None,
    unfished: Normal | None = None,
    hindcast: pd.Series | Normal | None = None,
    S_max: float | None = None,
    curve: Literal["median", "mean"] = "median",
    level: float = 0.95,
) -> Fit:
    """Fit a stock–recruit curve with lognormal errors, by maximum likelihood with any priors.

    Parameters
    ----------
    stock
        A `StockRecruits`, or a catch-at-age fit. A state-space fit's uncertainty widens the intervals.
    model
        One of `MODELS`. Read from the right: BH or RK is the curve, and A adds autocorrelation. P adds
        a prior on steepness or slope, PR one on unfished recruitment, and P2 both. With HC, that on
        unfished recruitment comes from `hindcast`.
    schedule, species
        In place of those that `stock` carries. `species` is a row of `priors()`.
    steepness, slope
        Priors in place of the species'. The slope is the log of recruits per kg, whatever the units
        of `stock`. The species' slope is converted to that with the schedule: see `priors`.
    unfished
        A prior in place of the default: the mean and standard error of the recruits, or of those from
        the top quartile of SSB if recruitment rises with SSB.
    hindcast
        Recruits from before the assessment, or the prior that they give. See `hindcast`.
    S_max
        The SSB at which ``R_max`` is given. By default the greatest; see also `survey_S_max`.
    curve
        Whether reference points are for the median curve or the mean.
    """
    one_of(curve, "curve", ["median", "mean"])
    series, spec = series_of(stock), decode(model)
    if (n := len(series._pairs)) < _FEWEST_PAIRS:
        raise DataError(
            f"{series.name}: {n} pairs of SSB and recruits are too few. It takes {_FEWEST_PAIRS}."
        )
    schedule = series.schedule if schedule is None else schedule_of(schedule)
    priors = priors_for(
        spec,
        series,
        schedule,
        species=species,
        steepness=steepness,
        slope=slope,
        unfished=unfished,
        hindcast=hindcast,
    )
    S_max = series._pairs["ssb"].max() if S_max is None else positive(S_max, "S_max")
    problem = Problem(series, spec, schedule, priors=priors, S_max=S_max, average=curve)

    # Maximise the likelihood times the priors. The curvature there gives the intervals.
    optimum = problem.search()
    covariance = positive_inverse(optimum.hessian, optimum.moving)
    estimates = _estimates(problem, problem.quantities, optimum.theta, covariance, level)

    # Models are compared on the likelihood alone, with a penalty for their k parameters.
    log_likelihood, k = float(problem.log_likelihood(optimum.theta)), len(optimum.theta)
    aicc = 2 * k - 2 * log_likelihood + 2 * k * (k + 1) / (n - k - 1)

    checks = [*inherited(stock), *_checks.of_fit(problem, optimum, covariance, estimates)]
    notes = (
        f"{n} pairs. AICc = {aicc:.2f}. Recruits are in {series.recruit_unit}, and biomass in "
        f"{series.unit}. Intervals: {100 * level:g}%, from the Hessian{_BETTER}.",
        *problem.notes(),
        *(f"Prior on {name}: {prior}." for name, prior in priors.items()),
    )
    result = Fit(
        title=f"{series.name}, {series.period}: {spec.name}",
        notes=notes,
        _estimates=estimates,
        _checks=checks_table(checks),
        model=spec.name,
        stock=series,
        log_likelihood=log_likelihood,
        aicc=aicc,
        level=level,
        _problem=problem,
        _optimum=optimum,
        _covariance=covariance,
    )
    return result._with_errors_of(stock)


def _estimates(
    problem: Problem, quantities: assessed.Quantities, theta: Array, covariance: Array, level: float
) -> pd.DataFrame:
    """Intervals by the delta method, kept to the values that each quantity can take."""
    signed = ["phi", "slope", "alpha", "beta"] if problem.spec.form == "RK" else ["phi"]
    table = _intervals.normal_table(quantities, theta, covariance, level, signed)
    values = table.to_numpy(copy=True)[:, :4]
    for name, limits in problem.ranges().items():
        ends = values[table.index.get_loc(name), 2:]
        ends.clip(*limits, out=ends)
    return _intervals.estimates_table(table.index, *values.T)
