"""Which parameters are estimated, within what bounds, and the values of the rest."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np

from fishlib._text import number, quoted
from fishlib._typing import Array, Values

Bounds = Mapping[str, tuple[float | None, float | None]]


@dataclass(frozen=True)
class Parameters:
    """The optimiser works on `theta`, the logarithms of the `free` parameters in that order."""

    names: list[str]
    fixed: dict[str, float]
    free: list[str]
    lower: Array
    upper: Array

    def values(self, theta: Array) -> dict[str, Values]:
        """Every parameter by name, on the natural scale."""
        known = {
            **self.fixed,
            **dict(zip(self.free, np.exp(np.moveaxis(theta, -1, 0)), strict=True)),
        }
        return {name: known[name] for name in self.names}


def positive(value: object, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise ValueError(f"{name} must be a number above zero, not {value!r}.")
    return float(value)


def default_bounds(largest_catch: float, indices: list[str]) -> dict[str, tuple[float, float]]:
    """Bounds wide enough for any real stock. Those on K follow the units of the catch."""
    return {
        # Above r = 2 the yearly model cycles or turns chaotic, and can then match any noise.
        "r": (0.005, 2.0),
        "K": (largest_catch / 2, largest_catch * 1e4),
        "b0": (0.01, 5.0),
        **{f"q[{name}]": (0.0, math.inf) for name in indices},
    }


def choose(
    defaults: Mapping[str, tuple[float, float]], fixed: Mapping[str, float], bounds: Bounds
) -> Parameters:
    """Apply the user's fixed values and bounds to the parameters named in `defaults`."""
    unknown = [name for name in [*fixed, *bounds] if name not in defaults]
    if unknown:
        raise ValueError(
            f"There is no parameter {quoted(unknown)}. Choose from {quoted(defaults)}."
        )
    both = [name for name in bounds if name in fixed]
    if both:
        raise ValueError(f"{quoted(both)} is fixed, so it cannot have bounds. Drop one of the two.")
    free = [name for name in defaults if name not in fixed]
    if not free:
        raise ValueError("Every parameter is fixed, so there is nothing to fit. Free at least one.")
    limits = [_limits(name, bounds.get(name, (None, None)), defaults[name]) for name in free]
    with np.errstate(divide="ignore"):
        lower, upper = np.log(limits).T
    held = {name: positive(value, name) for name, value in fixed.items()}
    return Parameters(list(defaults), held, free, lower, upper)


def _limits(name: str, given: object, default: tuple[float, float]) -> tuple[float, float]:
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise ValueError(f"The bounds on {name} must be a pair (lower, upper), not {given!r}.")
    low, high = given
    low = default[0] if low in (None, 0) else positive(low, f"The lower bound on {name}")
    high = default[1] if high in (None, math.inf) else positive(high, f"The upper bound on {name}")
    if low >= high:
        raise ValueError(
            f"The lower bound on {name}, {number(low)}, must be below the upper, {number(high)}."
        )
    return low, high
