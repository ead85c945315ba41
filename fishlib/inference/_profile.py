"""Likelihood profiles for parameters, and for anything computed from them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from fishlib._typing import Array, Positions
from fishlib.inference._least_squares import on_bound, solve

_STEPS = 60
_RISE = 0.35  # the rise in t to aim for at each step
_FURTHEST = np.log(1e4)  # beyond this factor from the estimate, an interval counts as open


@dataclass(frozen=True)
class Branch:
    """One side of a profile, from the estimate outward."""

    log_values: Array
    t: Array  # the root of the rise in the sum of squares, in units of sigma
    bounded: Array  # whether a parameter was on a bound at each point

    def crossing(self, cutoff: float) -> float | None:
        """The log value at which the fit becomes worse than `cutoff` allows, if it ever does."""
        beyond = np.flatnonzero(self.t >= cutoff)
        if not beyond.size:
            return None
        rising = np.r_[True, self.t[1:] > np.maximum.accumulate(self.t)[:-1]]
        return float(PchipInterpolator(self.t[rising], self.log_values[rising])(cutoff))


def trace(
    residuals: Callable[[Array], Array],
    log_quantities: Callable[[Array], Array],
    best: Array,
    log_se: Array,
    bounds: tuple[Array, Array],
    sigma: float,
    cutoff: float,
) -> list[tuple[Branch, Branch]]:
    """The lower and upper branch for each quantity, followed to a little past `cutoff`.

    An extra residual pulls the quantity towards a target. Wherever it settles, no other parameters
    with that value of the quantity fit better, so each solution is an exact point of the profile.
    """
    count = len(log_se)
    which, side = np.repeat(np.arange(count), 2), np.tile([-1.0, 1.0], count)
    centre = log_quantities(best)[which]
    least = (residuals(best) ** 2).sum()
    stride = np.clip(_RISE * log_se[which], 1e-9, 0.1)
    theta, value, t = np.tile(best, (2 * count, 1)), centre.copy(), np.zeros(2 * count)
    at_start = on_bound(best, *bounds).any()
    points = [[(start, 0.0, at_start)] for start in centre]

    def own(trial: Array, branches: Positions) -> Array:
        return log_quantities(trial)[..., np.arange(len(branches)), which[branches]]

    def pulled(trial: Array, rows: Positions) -> Array:
        branches = active[rows]
        miss = (own(trial, branches) - value[branches]) / stride[branches] - side[branches]
        return np.concatenate([residuals(trial), 5 * sigma * miss[..., None]], axis=-1)

    active = np.arange(2 * count)
    for _ in range(_STEPS):
        found = solve(pulled, theta[active], *bounds, iterations=60).parameters
        reached = own(found, active)
        excess = (residuals(found) ** 2).sum(-1) - least
        new_t = np.sign(excess) * np.sqrt(np.abs(excess)) / sigma
        advance = (reached - value[active]) * side[active] / stride[active]
        rise = new_t - t[active]
        for i, branch in enumerate(active):
            if advance[i] > 1e-3:
                points[branch].append((reached[i], new_t[i], on_bound(found[i], *bounds).any()))
        theta[active], value[active], t[active] = found, reached, new_t
        stride[active] *= np.clip(_RISE / np.maximum(rise, 1e-9), 0.3, 1.6)
        active = active[
            (new_t < cutoff + _RISE)
            & (advance > 1e-3)
            & (np.abs(reached - centre[active]) < _FURTHEST)
        ]
        if not active.size:
            break
    branches = [Branch(*np.array(branch, dtype=float).T) for branch in points]
    return list(zip(branches[::2], branches[1::2], strict=True))
