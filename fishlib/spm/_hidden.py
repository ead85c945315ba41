"""The state-space model, in which biomass is hidden behind both kinds of error.

The states are x = log(B/K). Maximum likelihood and the Bayesian fit share everything here.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import casadi
import numpy as np
import pandas as pd

from fishlib._errors import FitError
from fishlib._math import exp, log, sqrt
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

    def joint(self, theta: Any, states: Any, total: Callable[[Any], Any]) -> Any:
        """The negative log density of the indices, the states and any priors.

        Years and parameters run down the first axis, so this serves a CasADi column as well as an
        array with a column per walker. `total` sums down that axis.
        """
        values = self.parameters.complete([exp(theta[i]) for i in range(theta.shape[0])])
        seen, sd = self.observations, values["sigma_process"]
        expected = _log_step(states[:-1], self.catch[:-1, None], values)
        squares = (states[0] - log(values["b0"])) ** 2 + total((states[1:] - expected) ** 2)
        density = squares / (2 * sd**2) + len(self.catch) * (log(sd) + _HALF_LOG_2PI)
        for run, q, sigma in zip(seen.runs, self.q_names, self.sigma_names, strict=True):
            errors = states[seen.year[run].tolist()] + log(values[q] * values["K"])
            squares = total((errors - seen.log_values[run, None]) ** 2 * seen.weights[run, None])
            density += squares / (2 * values[sigma] ** 2)
            density += (run.stop - run.start) * (log(values[sigma]) + _HALF_LOG_2PI)
        values |= reference_points(values)
        for name, prior in self.settings.priors.items():
            density -= prior.log_density(log(values[name]))
        return density - float(np.log(seen.weights).sum()) / 2

    def laplace(self) -> Laplace:
        return Laplace(
            lambda theta, states: self.joint(theta, states, casadi.sum1),
            len(self.parameters.free),
            len(self.catch),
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
        biomass = np.exp(states) * values["K"][..., None]
        return self.series_of(values, biomass, biomass)

    def quantities(self, point: Array) -> dict[str, Array]:
        return self.quantities_of(self.split(point)[0], self.series(point))

    def process_errors(self, point: Array) -> Array:
        """For each year, log biomass less what the year before led the model to expect."""
        values, states = self.split(point)
        states = np.moveaxis(states, -1, 0)
        catch = self.catch[:-1].reshape(-1, *[1] * (states.ndim - 1))
        expected = [np.log(values["b0"])[None], _log_step(states[:-1], catch, values)]
        return np.moveaxis(states - np.concatenate(expected), 0, -1)

    def expected_biomass(self, point: Array) -> Array:
        """Biomass in each year, and the forecast for one more."""
        values, states = self.split(point)
        ahead = _log_step(states[..., -1], self.catch[-1], values)
        return (
            np.exp(np.concatenate([states, np.expand_dims(ahead, -1)], -1)) * values["K"][..., None]
        )

    def innovations(self, point: Array) -> pd.DataFrame:
        """Standardised one-step-ahead errors, by a Kalman filter linearised about the states."""
        values, states = self.split(point)
        seen, noise = self.observations, values["sigma_process"] ** 2
        following = _log_step(states, self.catch, values)
        slopes = np.diag(jacobian(lambda x: _log_step(x, self.catch, values), states))
        mean, variance, errors = np.log(values["b0"]), noise, np.empty(len(seen))
        for year, state in enumerate(states):
            for i in np.flatnonzero(seen.year == year):
                q, sd = values[self.q_names[seen.index[i]]], values[self.sigma_names[seen.index[i]]]
                miss = seen.log_values[i] - np.log(q * values["K"]) - mean
                spread = variance + sd**2 / seen.weights[i]
                errors[i] = miss / np.sqrt(spread)
                mean, variance = mean + variance / spread * miss, variance * (1 - variance / spread)
            mean = following[year] + slopes[year] * (mean - state)
            variance = slopes[year] ** 2 * variance + noise
        return seen.table(errors)

    def draws(self, points: Array) -> Draws:
        values, _ = self.split(points)
        return Draws(
            values["r"],
            values["K"],
            values["n"],
            self.expected_biomass(points)[..., -1],
            self.series(points)["F"][..., -1],
            values["sigma_process"],
        )

    def _rough_states(self, theta: Array) -> Array:
        """The states that the indices alone suggest."""
        values, seen = self.parameters.values(theta), self.observations
        scale = np.log([values[name] * values["K"] for name in self.q_names])
        by_year = seen.table(seen.log_values - scale[seen.index]).mean(axis=1)
        return by_year.interpolate(limit_direction="both").to_numpy()


def _log_step(states: Any, catch: Any, values: dict[str, Any]) -> Any:
    share = model.step(exp(states), (1 / values["K"]) * catch, values["r"], 1.0, values["n"])
    # A smooth max(share, 0), which keeps a slope where the catch exceeds the stock.
    return log((share + sqrt(share**2 + 1e-8)) / 2)
