"""The equations of the replacement yield model. Years run along the last axis."""

import numpy as np

from fishlib._typing import Array, Values

__all__ = ["biomass", "biomass_at", "log_sd"]


def biomass(catch: Array, start: Values, RY: Values) -> Array:
    """Biomass at the start of each catch year and of one more, if growth is `RY` in every year."""
    taken = np.r_[0, np.cumsum(catch)]
    return np.expand_dims(start, -1) + np.expand_dims(RY, -1) * np.arange(len(taken)) - taken


def biomass_at(biomass: Array, timing: float) -> Array:
    """Biomass at the share `timing` of each year. The last year's is NaN, unless `timing` is 0."""
    return biomass + timing * np.diff(biomass, append=np.nan) if timing else biomass


def log_sd(cv: Array, *, published: bool = False) -> Array:
    """The SD of the log of a lognormal index.

    `published` leaves out the logarithm, which reproduces Table 1 of Butterworth & Rademeyer (2016).
    """
    return np.sqrt(1 + cv**2 if published else np.log1p(cv**2))
