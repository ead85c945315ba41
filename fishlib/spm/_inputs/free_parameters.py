"""Which parameters are estimated, within what bounds, and the values of the rest."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fishlib._arguments import positive
from fishlib._text import number, quoted
from fishlib._typing import Array
from fishlib.spm import model
from fishlib.spm._inputs.options import Settings

_SHAPES = {"schaefer": 2.0, "fox": 1.0}
SMALLEST_SD = 0.01

Limits = dict[str, tuple[float, float]]


@dataclass(frozen=True)
class Parameters:
    """The optimiser works on `theta`, the logarithms of the `free` parameters in that order.

    `shown` names the parameters that have a row among the estimates.
    """

    shown: list[str]
    fixed: dict[str, float]
    free: list[str]
    lower: Array
    upper: Array

    def values(self, theta: Array) -> dict[str, Any]:
        """Every parameter by name, on the natural scale. All but a fixed n are arrays."""
        values = self.complete(list(np.exp(np.moveaxis(theta, -1, 0))))
        for name in values.keys() - {"n"}:
            value = values[name]
            values[name] = (
                np.asarray(value) if name in self.free else np.full(theta.shape[:-1], value)
            )
        return values

    def complete(self, free: list[Any]) -> dict[str, Any]:
        """Add the fixed parameters to the free ones, and whichever a fixed MSY implies."""
        values = {**self.fixed, **dict(zip(self.free, free, strict=True))}
        if "MSY" in values:
            product = values["MSY"] / model.reference_points(1.0, 1.0, values["n"])["MSY"]
            known, implied = ("r", "K") if "r" in values else ("K", "r")
            values[implied] = product / values[known]
        return values


def parameters_of(settings: Settings, largest_catch: float, indices: list[str]) -> Parameters:
    """Apply the user's fixed values and bounds to the model's parameters."""
    defaults = _default_bounds(settings, largest_catch, indices)
    for names, choices in [
        (settings.fixed, [*defaults, "MSY"]),
        (settings.priors, [*defaults, "MSY"]),
        (settings.bounds, [*defaults]),
    ]:
        if unknown := [name for name in names if name not in choices]:
            raise ValueError(
                f"There is no parameter {quoted(unknown)}. Choose from {quoted(choices)}."
            )
    fixed = {name: positive(value, name) for name, value in settings.fixed.items()}
    if not settings.estimates_b0:
        fixed["b0"] = positive(settings.b0, "b0")
    if settings.model in _SHAPES:
        fixed["n"] = _SHAPES[settings.model]
    if clashes := [name for name in [*settings.bounds, *settings.priors] if name in fixed]:
        raise ValueError(f"{quoted(clashes)} is fixed, so it cannot have bounds or a prior.")
    limits = {
        name: _limits(name, settings.bounds.get(name, (None, None)), default)
        for name, default in defaults.items()
        if name not in fixed
    }
    if "MSY" in fixed:
        _drop_what_msy_implies(limits, fixed, settings)
    if not limits:
        raise ValueError("Every parameter is fixed, so there is nothing to fit. Free at least one.")
    with np.errstate(divide="ignore"):
        lower, upper = np.log(list(limits.values())).T
    shown = [name for name in defaults if name != "b0" or settings.estimates_b0]
    return Parameters(shown, fixed, list(limits), lower, upper)


def sigma_names(settings: Settings, indices: list[str]) -> list[str]:
    """The name of the SD of each index."""
    return ["sigma" if settings.sigma == "common" else f"sigma[{name}]" for name in indices]


def _default_bounds(settings: Settings, largest_catch: float, indices: list[str]) -> Limits:
    """Bounds wide enough for any real stock. Those on K follow the units of the catch."""
    # Above r = 2 the yearly model cycles or turns chaotic, and can then match any noise.
    bounds = {"r": (0.005, 2.0), "K": (largest_catch / 2, largest_catch * 1e4), "b0": (0.01, 5.0)}
    if settings.model not in _SHAPES:
        bounds["n"] = (0.2, 8.0)
    bounds |= {f"q[{name}]": (0.0, math.inf) for name in indices}
    if settings.errors == "both":
        bounds |= dict.fromkeys(sigma_names(settings, indices), (SMALLEST_SD, 3.0))
        bounds["sigma_process"] = (SMALLEST_SD, 1.0)
    if settings.harvest == "random_walk":
        bounds["sigma_harvest"] = (SMALLEST_SD, 5.0)
    return bounds


def _drop_what_msy_implies(limits: Limits, fixed: Mapping[str, float], settings: Settings) -> None:
    implied = "r" if "r" in limits else "K"
    if implied not in limits:
        raise ValueError("MSY follows from r and K, so at most two of the three can be fixed.")
    if implied in settings.bounds and ("K" not in limits or implied == "K" or "n" in limits):
        raise ValueError(f"With these values fixed, {implied} is not estimated, so has no bounds.")
    low, high = limits.pop(implied)
    if "K" in limits:  # the bounds on r become bounds on K
        shape = fixed.get("n", 2.0)
        product = fixed["MSY"] / float(model.reference_points(1.0, 1.0, shape)["MSY"])
        limits["K"] = (max(limits["K"][0], product / high), min(limits["K"][1], product / low))
        if limits["K"][0] >= limits["K"][1]:
            raise ValueError(
                f"No r and K within their bounds give an MSY of {number(fixed['MSY'])}. "
                "Is it in the units of the catch?"
            )


def _limits(name: str, bounds: object, default: tuple[float, float]) -> tuple[float, float]:
    if not isinstance(bounds, tuple | list) or len(bounds) != 2:
        raise ValueError(f"The bounds on {name} must be a pair (lower, upper), not {bounds!r}.")
    low, high = bounds
    low = default[0] if low in (None, 0) else positive(low, f"The lower bound on {name}")
    high = default[1] if high in (None, math.inf) else positive(high, f"The upper bound on {name}")
    if low >= high:
        raise ValueError(
            f"The lower bound on {name}, {number(low)}, must be below the upper, {number(high)}."
        )
    return low, high
