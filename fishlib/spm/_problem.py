"""The observation-error model as a least-squares problem."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fishlib._errors import DataError
from fishlib._text import year_list
from fishlib._typing import Array, Mask, Values
from fishlib.data import Stock
from fishlib.inference._derivatives import floored_log, log_in_place
from fishlib.inference._least_squares import Solution, solve
from fishlib.spm import model
from fishlib.spm._observations import Observations, observations_of
from fishlib.spm._parameters import Bounds, Parameters, choose, default_bounds, positive

_FLOOR = 1e-6  # the share of K that stands in for a vanished stock under the logarithm
_RUN_OUT = 1e-4  # below this share of K, the stock counts as having run out
_PENALTY = 100.0


@dataclass(frozen=True)
class Problem:
    """Functions of `theta`, which may have any number of leading axes."""

    stock: Stock
    observations: Observations
    parameters: Parameters

    @cached_property
    def catch(self) -> Array:
        return self.stock.catch.to_numpy()

    @property
    def bounds(self) -> tuple[Array, Array]:
        return self.parameters.lower, self.parameters.upper

    @property
    def df(self) -> int:
        return len(self.observations) - len(self.parameters.free)

    @property
    def q_names(self) -> list[str]:
        return [f"q[{name}]" for name in self.observations.names]

    @property
    def dynamics(self) -> list[str]:
        """The free parameters that shape the biomass. They come first in `theta`."""
        return [name for name in self.parameters.free if name not in self.q_names]

    def residuals(self, theta: Array) -> Array:
        """Log observed less log predicted, inflated where the catches could not have been taken.

        A floor under biomass alone would leave the objective flat wherever the stock runs out. The
        inflation grows with the missing catch, so there is always a slope back to safety.
        """
        log_biomass, inflation = self._log_biomass(self._values(theta))
        log_q = self._log_q(theta)[..., self.observations.index]
        return (self.observations.log_values - log_q - log_biomass) * inflation

    def solve(self, start: Array, log_values: Array | None = None) -> Solution:
        """The optimum from each row of `start`, for the data or for each row of `log_values`.

        Only the dynamics need a search, because the best q has a closed form.
        """
        count = len(self.dynamics)
        given = self.observations.log_values if log_values is None else log_values
        data = np.broadcast_to(given, (len(start), len(self.observations)))
        if not count:
            theta, errors = self.best_q(np.zeros((len(start), 0)), data)
            return Solution(theta, (errors**2).sum(-1), np.ones(len(start), bool))
        lower, upper = self.bounds
        found = solve(
            lambda trial, rows: self.best_q(trial, data[rows])[1],
            start[:, :count],
            lower[:count],
            upper[:count],
        )
        return replace(found, parameters=self.best_q(found.parameters, data)[0])

    def best_q(self, dynamics: Array, log_values: Array | None = None) -> tuple[Array, Array]:
        """`theta` and residuals for given `dynamics`, with log q the mean log of index ÷ biomass."""
        theta = np.zeros((*dynamics.shape[:-1], len(self.parameters.free)), dynamics.dtype)
        theta[..., : dynamics.shape[-1]] = dynamics
        log_biomass, inflation = self._log_biomass(self._values(theta))
        seen = self.observations
        observed = seen.log_values if log_values is None else log_values
        errors = np.subtract(observed, log_biomass, out=log_biomass)
        for name, run in zip(self.q_names, seen.runs, strict=True):
            if name in self.parameters.fixed:
                errors[..., run] -= np.log(self.parameters.fixed[name])
            else:
                i = self.parameters.free.index(name)
                theta[..., i] = errors[..., run].mean(-1).clip(*(end[i] for end in self.bounds))
                errors[..., run] -= theta[..., i, None]
        return theta, errors * inflation if np.ndim(inflation) else errors

    def log_predicted(self, theta: Array) -> Array:
        log_biomass, _ = self._log_biomass(self._values(theta))
        return self._log_q(theta)[..., self.observations.index] + log_biomass

    def runs_out(self, theta: Array) -> Mask:
        """By catch year, whether that year's catch leaves no stock."""
        values = self._values(theta)
        return self._path(values)[..., 1:] < _RUN_OUT * values["K"][..., None]

    def series(self, theta: Array) -> dict[str, Array]:
        """Biomass at the start of each catch year, and what follows from it."""
        return self._series(self._values(theta))

    def quantities(self, theta: Array) -> dict[str, Array]:
        """Parameters, reference points, and status in the last catch year."""
        values = self._values(theta)
        series = self._series(values)
        shown = [name for name in values if name != "b0" or name in self.parameters.free]
        return {
            **{name: values[name] for name in shown},
            **{name: np.asarray(value) for name, value in self._reference_points(values).items()},
            "B/Bmsy": series["B/Bmsy"][..., -1],
            "F/Fmsy": series["F/Fmsy"][..., -1],
        }

    def log_quantities(self, theta: Array) -> Array:
        return floored_log(np.stack(list(self.quantities(theta).values()), axis=-1))

    def _values(self, theta: Array) -> dict[str, Array]:
        shape = theta.shape[:-1]
        return {
            name: np.full(shape, value) if name in self.parameters.fixed else np.asarray(value)
            for name, value in self.parameters.values(theta).items()
        }

    def _reference_points(self, values: dict[str, Array]) -> dict[str, Values]:
        return model.reference_points(values["r"], values["K"])

    def _path(self, values: dict[str, Array]) -> Array:
        return model.biomass(self.catch, values["r"], values["K"], values["b0"])

    def _log_q(self, theta: Array) -> Array:
        values = self._values(theta)
        return floored_log(np.stack([values[name] for name in self.q_names], axis=-1))

    def _log_biomass(self, values: dict[str, Array]) -> tuple[Array, Values]:
        """Log biomass at each observation, and the factor by which to inflate the residuals."""
        path, K = self._path(values), values["K"][..., None]
        inflation: Values = 1.0
        if (path.real < _FLOOR * K.real).any():
            shortfall = np.maximum(_FLOOR - path / K, 0).sum(-1, keepdims=True)
            inflation = np.sqrt(1 + (_PENALTY * shortfall) ** 2)
            path = np.maximum(path, _FLOOR * K)
        return log_in_place(path[..., self.observations.year]), inflation

    def _series(self, values: dict[str, Array]) -> dict[str, Array]:
        biomass = np.maximum(self._path(values)[..., :-1], _FLOOR * values["K"][..., None])
        points = {k: np.expand_dims(v, -1) for k, v in self._reference_points(values).items()}
        harvest_rate = self.catch / biomass
        return {
            "biomass": biomass,
            "F": harvest_rate,
            "B/Bmsy": biomass / points["Bmsy"],
            "F/Fmsy": harvest_rate / points["Fmsy"],
        }


def set_up(
    stock: Stock, b0: float | str | None, fixed: Mapping[str, float], bounds: Bounds, zeros: str
) -> Problem:
    observations = observations_of(stock, zeros)
    watched = stock.catch.iloc[: observations.year.max()]
    if not watched.any():
        raise DataError(
            f"{stock.name}: there is no catch in {year_list(watched.index)}, before the last index "
            "value. Only catches give a production model its scale."
        )
    if "b0" in fixed:
        raise ValueError("Fix the starting biomass with the argument b0, not in fixed.")
    if b0 not in (None, "estimate"):
        fixed = {**fixed, "b0": positive(b0, "b0, unless it is 'estimate',")}
    defaults = default_bounds(stock.catch.max(), observations.names)
    return Problem(stock, observations, choose(defaults, fixed, bounds))
