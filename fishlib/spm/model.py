"""The equations of the production models. Schaefer's follow Cadigan (undated), F6004 lecture 7.

    B[t+1] = B[t] + r B[t] (1 − B[t]/K) − C[t],    B[0] = b0 K

B is biomass, C the catch, r the intrinsic growth rate and K the carrying capacity. Pella and
Tomlinson gave the curve a shape `n`: 2 is Schaefer's parabola, as above, and 1 is Fox's curve.

Parameters may be numbers or arrays. Arrays broadcast, and years run along the last axis, so one
call can follow a thousand stocks.
"""

import numpy as np

from fishlib._math import exp, expm1, log
from fishlib._typing import Array, Values

__all__ = [
    "HIGHEST_F",
    "biomass",
    "continuous_F",
    "continuous_biomass",
    "continuous_step",
    "production",
    "reference_points",
    "schaefer_step",
    "step",
    "within_year",
]

HIGHEST_F = 3.0  # per year, in continuous time. A catch that needs more cannot be taken.
_TRACE = 1e-12  # the share of K that stands in for none, so that logarithms stay defined


def production(biomass: Values, r: Values, K: Values, n: Values = 2.0) -> Values:
    """Surplus production in a year: r B (1 − (B/K)ⁿ⁻¹) / (n − 1)."""
    if _is(n, 2):
        return r * biomass * (1 - biomass / K)
    if _is(n, 1):
        return -r * biomass * log(biomass / K)
    return -r * biomass * expm1((n - 1) * log(biomass / K)) / (n - 1)


def step(biomass: Values, catch: Values, r: Values, K: Values, n: Values = 2.0) -> Values:
    """Next year's biomass: this year's, plus surplus production, less the catch."""
    return biomass + production(biomass, r, K, n) - catch


def schaefer_step(biomass: Values, catch: Values, r: Values, K: Values) -> Values:
    """`step` for the Schaefer model."""
    return step(biomass, catch, r, K)


def biomass(catch: Array, r: Values, K: Values, b0: Values = 1.0, n: Values = 2.0) -> Array:
    """Biomass at the start of each catch year and of the year after, from ``b0 * K``.

    A negative value means that the stock has run out. Its size is the catch that was not there.
    """
    path, trace = _empty(len(catch) + 1, r, K, b0, n), _TRACE * K
    path[0] = now = b0 * K
    for year, removed in enumerate(catch):
        path[year + 1] = now = step(np.maximum(now, trace), removed, r, K, n)
    return np.moveaxis(path, 0, -1)


def within_year(start: Values, end: Values, share: Values) -> Values:
    """Biomass a `share` of the way through a year, if production and catch come evenly."""
    return start + (end - start) * share


def reference_points(r: Values, K: Values, n: Values = 2.0) -> dict[str, Values]:
    """The greatest surplus production, and the biomass and harvest rate that give it.

    Production peaks at Bmsy = K n^(1/(1 − n)). For Schaefer's curve that is K/2, and MSY = rK/4.
    """
    Bmsy = K / 2 if _is(n, 2) else K / np.e if _is(n, 1) else K * exp(log(n) / (1 - n))
    return {"MSY": Bmsy * r / n, "Bmsy": Bmsy, "Fmsy": r / n}


# The rest is Schaefer's model in continuous time, where growth and fishing go on all year.


def continuous_step(biomass: Values, F: Values, r: Values, K: Values) -> tuple[Array, Array]:
    """Biomass after a year of dB/dt = (r − F) B − r B²/K, and its mean over that year."""
    end, mean, _ = _continuous_year(biomass, F, r, K)
    return end, mean


def continuous_F(biomass: Values, catch: Values, r: Values, K: Values) -> Array:
    """The F at which F × mean biomass is `catch`, by Newton's method; at most `HIGHEST_F`."""
    guess = np.maximum(biomass + (production(biomass, r, K) - catch) / 2, biomass / 2)
    F = np.minimum(catch / guess, 1.0)
    for _ in range(20):
        _, mean, slope = _continuous_year(biomass, F, r, K)
        previous = F
        catch_slope = np.maximum(mean + F * slope, 1e-3 * mean)
        F = np.clip(F + (catch - F * mean) / catch_slope, 0, HIGHEST_F)
        if np.abs(F - previous).max() < 1e-7:  # so the error is now about 1e-14
            break
    return F


def continuous_biomass(catch: Array, r: Values, K: Values, b0: Values = 1.0) -> tuple[Array, Array]:
    """`biomass` for the continuous-time logistic, and the mean biomass of each catch year."""
    path, means = _empty(len(catch) + 1, r, K, b0), _empty(len(catch), r, K, b0)
    path[0] = b0 * K
    for year, removed in enumerate(catch):
        start = np.maximum(path[year], 1e-6 * K)
        F = continuous_F(start, removed, r, K)
        end, means[year] = continuous_step(start, F, r, K)
        missing = removed - F * means[year]
        path[year + 1] = np.where(missing.real > 1e-6 * removed + 1e-300, -missing, end)
    return np.moveaxis(path, 0, -1), np.moveaxis(means, 0, -1)


def _continuous_year(
    biomass: Values, F: Values, r: Values, K: Values
) -> tuple[Array, Array, Array]:
    """End biomass, mean biomass, and the derivative of the mean with respect to F.

    With g = (exp(r − F) − 1) / (r − F), the year ends at B exp(r − F) / (1 + r B g / K), and the
    mean is (K/r) log(1 + r B g / K).
    """
    net = np.asarray(r - F)
    net = np.where(np.abs(net.real) < 1e-7, net + 2e-7, net)  # the limit at F = r is 0 ÷ 0
    growth = np.exp(net)
    gain = np.expm1(net) / net
    crowding = 1 + r / K * biomass * gain
    slope = -biomass * (growth - gain) / net / crowding
    return biomass * growth / crowding, K / r * np.log(crowding), slope


def _is(n: Values, shape: int) -> bool:
    """An estimated n is an array or a symbol, and always takes the general formula."""
    return isinstance(n, int | float) and n == shape


def _empty(years: int, *parameters: Values) -> Array:
    return np.empty((years, *np.broadcast(*parameters).shape), np.result_type(*parameters, 1.0))
