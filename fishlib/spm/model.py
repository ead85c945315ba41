"""The equations of the Schaefer model.

Parameters may be numbers or arrays. Arrays broadcast, and years run along the last axis, so one
call can follow a thousand stocks.
"""

import numpy as np

from fishlib._typing import Array, Values

__all__ = ["biomass", "production", "reference_points", "schaefer_step"]


def production(biomass: Values, r: Values, K: Values) -> Values:
    """Surplus production in a year: growth and recruitment, less natural deaths."""
    return r * biomass * (1 - biomass / K)


def schaefer_step(biomass: Values, catch: Values, r: Values, K: Values) -> Values:
    """Next year's biomass: this year's, plus surplus production, less the catch."""
    return biomass + production(biomass, r, K) - catch


def biomass(catch: Array, r: Values, K: Values, b0: Values = 1.0) -> Array:
    """Biomass at the start of each catch year and of the year after, from ``b0 * K``.

    A negative value means that the stock has run out. Its size is the catch that was not there.
    """
    path = np.empty((len(catch) + 1, *np.broadcast(r, K, b0).shape), np.result_type(r, K, b0, 1.0))
    path[0] = b0 * K
    for year, removed in enumerate(catch):
        path[year + 1] = schaefer_step(np.maximum(path[year], 0), removed, r, K)
    return np.moveaxis(path, 0, -1)


def reference_points(r: Values, K: Values) -> dict[str, Values]:
    """The greatest surplus production, and the biomass and harvest rate that give it."""
    return {"MSY": r * K / 4, "Bmsy": K / 2, "Fmsy": r / 2}
