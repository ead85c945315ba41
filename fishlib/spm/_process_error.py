"""The process-error model: the index is exact, and each year is predicted from the one before."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fishlib._errors import DataError
from fishlib._text import quoted, year_list
from fishlib._typing import Array, Values
from fishlib.data import Stock
from fishlib.inference._least_squares import Solution, solve
from fishlib.spm import model
from fishlib.spm._problem import FLOOR, Problem
from fishlib.spm._settings import Settings
from fishlib.spm._setup import prepare


@dataclass(frozen=True, kw_only=True)
class ProcessProblem(Problem):
    """`index` has every year. The observations start in the second, the first to be predicted."""

    index: Array

    def path(self, values: dict[str, Any]) -> tuple[Array, Array]:
        biomass, following = self._forecasts(values)
        return np.concatenate([biomass, following[..., -1:]], axis=-1), biomass

    def expected_biomass(self, theta: Array) -> Array:
        values = self.parameters.values(theta)
        biomass, following = self._forecasts(values)
        return np.maximum(np.r_[biomass[0], following], FLOOR * values["K"])

    def best_q(
        self, dynamics: Array, data: Array | None = None, scale: Array | None = None
    ) -> tuple[Array, Array]:
        """Only a starting value, for here q has no closed form: the highest index marks K."""
        theta = self._padded(dynamics)
        if self.q_names[0] in self.parameters.free:
            theta[..., -1] = np.log(self.index.max() / self.parameters.values(theta)["K"])
        theta = theta.clip(*self.bounds)
        return theta, self.residuals(theta)

    def _solve(self, start: Array, data: Array, scale: Array) -> Solution:
        if start.shape[-1] < len(self.parameters.free):
            start = self.best_q(start)[0]
        return solve(
            lambda trial, rows: self._residuals(trial, data[rows], scale[rows]), start, *self.bounds
        )

    def _forecasts(self, values: dict[str, Any]) -> tuple[Array, Array]:
        """Biomass by year, and what the model expects it to be a year later."""
        q, r, K = (values[name][..., None] for name in (self.q_names[0], "r", "K"))
        n = values["n"] if isinstance(values["n"], float) else values["n"][..., None]
        biomass = self.index / q
        return biomass, np.asarray(model.step(biomass, self.catch, r, K, n))

    def _log_biomass(self, values: dict[str, Any]) -> tuple[Array, Values]:
        following = self._forecasts(values)[1]
        by_year = np.roll(following, 1, axis=-1)
        return self._guarded_log(following, by_year, values["K"][..., None])


def process_problem(stock: Stock, settings: Settings) -> ProcessProblem:
    _, _, seen, parameters = prepare(stock, settings)
    if len(seen.names) > 1:
        raise DataError(
            f"{stock.name}: with process error only, the index is exact, so there can be just one. "
            f"Choose from {quoted(seen.names)} with stock.select, or use fl.spm.state_space."
        )
    if len(seen) < len(seen.years):
        raise DataError(
            f"{stock.name}: with process error only, the index is needed in every year, but it "
            f"lacks {year_list(seen.years.delete(seen.year))}. Shorten the period with "
            "stock.between, or use fl.spm.state_space."
        )
    later = replace(
        seen,
        year=seen.year[1:],
        index=seen.index[1:],
        log_values=seen.log_values[1:],
        weights=seen.weights[1:],
    )
    return ProcessProblem(stock, settings, later, parameters, index=np.exp(seen.log_values))
