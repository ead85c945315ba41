"""Running many draws of a stock forward under a policy."""

from dataclasses import dataclass

import numpy as np

from fishlib._typing import Array, Values
from fishlib.spm import model
from fishlib.spm._assessment import Assessment

_MOST_TAKEN = 0.95  # the share of a stock that the fleet can catch in a year


@dataclass(frozen=True)
class Draws:
    """An entry per draw. `biomass` is that after the last catch.

    It is still to get its process error, unless an index has `observed` it.
    """

    r: Array
    K: Array
    n: Values
    biomass: Array
    last_F: Array
    sigma_process: Values
    observed: bool = False


def run_forward(
    fit: Assessment, draws: Draws, rules: list[tuple[str, float]], shocks: Array
) -> dict[str, Array]:
    r, K, n = draws.r, draws.K, draws.n
    luck, trace = np.exp(draws.sigma_process * shocks), 1e-6 * K
    biomass, rows = [np.maximum(draws.biomass * (1 if draws.observed else luck[0]), trace)], []
    for (kind, value), factor in zip(rules, luck[1:], strict=True):
        now = biomass[-1]
        rate = value * draws.last_F if kind == "F_multiplier" else np.full_like(now, value)
        if fit._setup.settings.time == "continuous":
            F = model.continuous_F(now, value, r, K) if kind == "catch" else rate
            end, mean = model.continuous_step(now, F, r, K)
            taken, wanted = F * mean, value if kind == "catch" else F * mean
        else:
            wanted = value if kind == "catch" else rate * now
            available = np.maximum(model.step(now, 0.0, r, K, n), 0)
            taken = np.minimum(wanted, _MOST_TAKEN * available)
            F, end = taken / now, available - taken
        rows.append((taken, F, taken < wanted * (1 - 1e-6)))
        biomass.append(np.maximum(end * factor, trace))
    catch, F, short = np.moveaxis(np.array(rows), 0, -1)
    path = np.array(biomass).T
    points = {k: np.expand_dims(v, -1) for k, v in model.reference_points(r, K, n).items()}
    ratios = {"B/Bmsy": path / points["Bmsy"], "F/Fmsy": F / points["Fmsy"]}
    return {"biomass": path, "catch": catch, "F": F, **ratios, "short": short}
