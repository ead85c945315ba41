"""The state-space model, in which biomass is hidden behind both kinds of error.

The states are x = log(B/K). Maximum likelihood and the Bayesian fit share everything here.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import casadi
import numpy as np
import pandas as pd

from fishlib._errors import FitError
from fishlib._math import exp, log, sqrt, stack
from fishlib._typing import Array
from fishlib.inference._derivatives import jacobian
from fishlib.inference._laplace import Laplace
from fishlib.spm import _search, model
from fishlib.spm._forward import Draws
from fishlib.spm._parameters import sigma_names
from fishlib.spm._problem import Problem
from fishlib.spm._setup import Setup, prepare, reference_points

_HALF_LOG_2PI = 0.5 * float(np.log(2 * np.pi))


@dataclass(frozen=True)
class Hidden(Setup):
    """A `point` is `theta` followed by the states, along its last axis."""

    @property
    def sigma_names(self) -> list[str]:
        return sigma_names(self.settings, self.observations.names)

    @cached_property
    def length(self) -> int:
        """A state for each catch year, and one for the year after if an index tells of it."""
        years, seen = len(self.catch), self.observations
        return years + int((seen.year + seen.share > years - 1).any())

    def joint(self, theta: Any, states: Any, total: Callable[[Any], Any]) -> Any:
        """The negative log density of the indices, the states and any priors.

        Years and parameters run down the first axis, so this serves a CasADi column as well as an
        array with a column per walker. `total` sums down that axis.
        """
        values = self.parameters.complete([exp(theta[i]) for i in range(theta.shape[0])])
        seen, sd = self.observations, values["sigma_process"]
        expected = _log_step(states[:-1], self.catch[: self.length - 1, None], values)
        squares = (states[0] - log(values["b0"])) ** 2 + total((states[1:] - expected) ** 2)
        density = squares / (2 * sd**2) + self.length * (log(sd) + _HALF_LOG_2PI)
        shares = self._shares(states, values) if seen.timing.any() else None
        for run, q, sigma, time in zip(
            seen.runs, self.q_names, self.sigma_names, seen.timing.tolist(), strict=True
        ):
            year = seen.year[run]
            surveyed = states[year.tolist()]
            if time and shares is not None:
                surveyed = log(
                    model.within_year(shares[year.tolist()], shares[(year + 1).tolist()], time)
                )
            squares = (surveyed + log(values[q] * values["K"]) - seen.log_values[run, None]) ** 2
            if seen.stated[run].any():
                variance = values[sigma] ** 2 + seen.stated[run, None]
                density += total(squares / variance + log(variance)) / 2
            else:
                density += total(squares * seen.weights[run, None]) / (2 * values[sigma] ** 2)
                density += len(year) * log(values[sigma])
            density += len(year) * _HALF_LOG_2PI
        values |= reference_points(values)
        for name, prior in self.settings.priors.items():
            density -= prior.log_density(log(values[name]))
        return density - float(np.log(seen.weights).sum()) / 2

    def laplace(self) -> Laplace:
        return Laplace(
            lambda theta, states: self.joint(theta, states, casadi.sum1),
            len(self.parameters.free),
            self.length,
            self._rough_states,
        )

    def starts(self) -> list[Array]:
        """The observation-error fit with its variance shared out in three ways, and a neutral one."""
        own = {*self.sigma_names, "sigma_process"}
        plain = replace(
            self.settings,
            errors="observation",
            sigma="common",
            fixed={k: v for k, v in self.settings.fixed.items() if k not in own},
            bounds={k: v for k, v in self.settings.bounds.items() if k not in own},
            priors={},
        )
        neutral = {"r": 0.3, "K": 10 * self.catch.max(), "b0": 1.0, "n": 1.9}
        seen = self.observations
        levels = [np.exp(seen.log_values[run].mean()) for run in seen.runs]
        neutral |= {
            q: v / (5 * self.catch.max()) for q, v in zip(self.q_names, levels, strict=True)
        }
        guesses = [neutral | dict.fromkeys(own, 0.3) | {"sigma_process": 0.15}]
        if set(self.parameters.free) - own:
            try:
                problem = Problem(*prepare(self.stock, plain))
                found = _search.search(problem)
            except FitError:  # process error may supply catches that the plain model cannot
                pass
            else:
                best = found.parameters[found.sum_of_squares.argmin()]
                fitted, sd = problem.parameters.values(best), float(problem.sigmas(best)[0])
                for process, observed in [(0.1, 1.0), (0.4, 0.7), (0.8, 0.3)]:
                    shares = dict.fromkeys(own, observed * sd) | {"sigma_process": process * sd}
                    guesses.append(fitted | shares)
        return [np.log([guess[name] for name in self.parameters.free]) for guess in guesses]

    def split(self, point: Array) -> tuple[dict[str, Any], Array]:
        size = len(self.parameters.free)
        return self.parameters.values(point[..., :size]), point[..., size:]

    def series(self, point: Array) -> dict[str, Array]:
        values, states = self.split(point)
        biomass = np.exp(states[..., : len(self.catch)]) * values["K"][..., None]
        return self.series_of(values, biomass, biomass)

    def quantities(self, point: Array) -> dict[str, Array]:
        return self.quantities_of(self.split(point)[0], self.series(point))

    def process_errors(self, point: Array) -> Array:
        """For each year, log biomass less what the year before led the model to expect."""
        values, states = self.split(point)
        states = np.moveaxis(states, -1, 0)[: len(self.catch)]
        catch = self.catch[:-1].reshape(-1, *[1] * (states.ndim - 1))
        expected = [np.log(values["b0"])[None], _log_step(states[:-1], catch, values)]
        return np.moveaxis(states - np.concatenate(expected), 0, -1)

    def expected_biomass(self, point: Array) -> Array:
        """The biomass that each index sees, by year and index, to one year past the catches."""
        values, states = self.split(point)
        path = self._shares(states, values)[:, None] * values["K"]
        return np.asarray(model.within_year(path[:-1], path[1:], self.observations.timing))

    def innovations(self, point: Array) -> pd.DataFrame:
        """Standardised one-step-ahead errors, by a Kalman filter linearised about the states.

        An index taken during a year depends on the states at both its ends, so the filter carries
        the two, as departures from `states`.
        """
        values, states = self.split(point)
        seen, noise = self.observations, values["sigma_process"] ** 2
        shares = self._shares(states, values)
        states = np.log(shares)
        step = partial(_log_step, catch=self.catch_ahead, values=values)
        slopes, drifts = np.diag(jacobian(step, states[:-1])), step(states[:-1]) - states[1:]
        surveyed = model.within_year(shares[seen.year], shares[seen.year + 1], seen.share)
        late = seen.share * shares[seen.year + 1] / surveyed
        scale = np.array([values[name] * values["K"] for name in self.q_names])
        misses = seen.log_values - np.log(surveyed * scale[seen.index])
        sds = seen.sds(np.array([values[name] for name in self.sigma_names]))

        errors = np.empty(len(seen))
        mean, covariance = np.array([0, np.log(values["b0"]) - states[0]]), np.diag([0, noise])
        for year, (slope, drift) in enumerate(zip(slopes, drifts, strict=True)):
            forward = np.array([[0, 1], [0, slope]])
            mean = forward @ mean + [0, drift]
            covariance = forward @ covariance @ forward.T + np.diag([0, noise])
            for i in sorted(np.flatnonzero(seen.year == year), key=seen.share.__getitem__):
                blend = np.array([1 - late[i], late[i]])
                miss, shared = misses[i] - blend @ mean, covariance @ blend
                spread = blend @ shared + sds[i] ** 2
                errors[i] = miss / np.sqrt(spread)
                mean = mean + shared * miss / spread
                covariance = covariance - np.outer(shared, shared) / spread
        return seen.table(errors)

    def draws(self, points: Array) -> Draws:
        values, states = self.split(points)
        return Draws(
            values["r"],
            values["K"],
            values["n"],
            self._shares(states.T, values)[len(self.catch)] * values["K"],
            self.series(points)["F"][..., -1],
            values["sigma_process"],
            observed=self.length > len(self.catch),
        )

    def _shares(self, states: Any, values: dict[str, Any]) -> Any:
        """B/K down the first axis: the states, then forecasts, to two years past the catches."""
        for year in range(self.length, len(self.catch) + 2):
            states = stack(states, _log_step(states[year - 1 : year], self.catch[-1], values))
        return exp(states)

    def _rough_states(self, theta: Array) -> Array:
        """The states that the indices alone suggest."""
        values, seen = self.parameters.values(theta), self.observations
        scale = np.log([values[name] * values["K"] for name in self.q_names])
        years = np.unique(seen.year)
        sums = np.bincount(seen.year, seen.log_values - scale[seen.index])[years]
        return np.interp(np.arange(self.length), years, sums / np.bincount(seen.year)[years])


def _log_step(states: Any, catch: Any, values: dict[str, Any]) -> Any:
    share = model.step(exp(states), (1 / values["K"]) * catch, values["r"], 1.0, values["n"])
    # A smooth max(share, 0), which keeps a slope where the catch exceeds the stock.
    return log((share + sqrt(share**2 + 1e-8)) / 2)
