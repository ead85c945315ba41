"""Made-up operating models like Greenland halibut."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from fishlib._typing import Array
from fishlib.mse._operating_model import Gear, OperatingModel, weights_of
from fishlib.scaa import model

_ILLUSTRATION = (
    "An illustration like Greenland halibut, and not an assessment of it. Known: steepness 0.9, "
    "sigma_R 0.2, M 0.12, maturity at 10, peak selectivity at 8, a weight of 2.64 kg at 10+, "
    "recent catches, and for 2016 an SSB of 85 kt and 86 kt at ages 5–9. Assumed: the growth and "
    "selectivity curves, the surveys, every variant, and steady recruitment before 2016."
)
# For each survey: the age that it sees best, the month, and the SD of its log.
_SURVEYS = {
    "fall": (4, 10, 0.25),
    "summer": (6, 7, 0.3),
    "spring": (3, 5, 0.45),
    "deep": (8, 8, 0.35),
}
_VARIANTS: dict[str, dict[str, Any]] = {
    "baseline": {},
    "10+": {"plus": 10},
    "M 0.2": {"M": 0.2},
    "10+, M 0.2": {"plus": 10, "M": 0.2},
    "no spring survey": {"surveys": ("fall", "summer")},
    "fall survey only": {"surveys": ("fall",)},
    "a deep survey too": {"surveys": tuple(_SURVEYS)},
    "steepness 0.5": {"steepness": 0.5},
    "M rising": {"old_M": 0.5},
}


def halibut_illustration(*names: str) -> dict[str, OperatingModel]:
    """Eighteen made-up models, or those named, with the kinds of variant in Rademeyer & Butterworth.

    Their estimates are not available, so these reproduce none of their results. Start A has the known
    biomasses for 2016, and start B is 30% smaller. Each model's `notes` list what is assumed.
    """
    every = {
        f"{variant}, {start}": (variant, size)
        for variant in _VARIANTS
        for start, size in (("A", 1.0), ("B", 0.7))
    }
    if unknown := set(names) - set(every):
        raise ValueError(f"There is no model {min(unknown)!r}. Choose from: {'; '.join(every)}.")
    return {name: _halibut(every[name][1], **_VARIANTS[every[name][0]]) for name in names or every}


@cache
def _halibut(
    size: float,
    plus: int = 14,
    M: float = 0.12,
    old_M: float | None = None,
    steepness: float = 0.9,
    surveys: tuple[str, ...] = ("fall", "summer", "spring"),
) -> OperatingModel:
    ages = np.arange(plus + 1.0)[:, None]
    weight = np.where(ages >= 10, 2.64, 2 * ((ages + 1) / 11) ** 2.7)
    selectivity = np.exp(-0.5 * ((ages - 8) / 1.7) ** 2).clip(np.where(ages > 8, 0.15, 0))
    mortality = np.interp(ages, [9, 14], [M, old_M or M])
    life = model.Life(selectivity, mortality, weight * (ages >= 10), weight, 0.0, 0.0, "baranov")
    weights = weights_of(weight[:, 0], weight[:, 0], (ages[:, 0] >= 5) & (ages[:, 0] <= 9))
    gears = {
        name: Gear(0.001 * weight * np.exp(-0.5 * ((ages - age) / 2.5) ** 2), month / 12, sigma)
        for name, (age, month, sigma) in _SURVEYS.items()
        if name in surveys
    }
    blank = pd.DataFrame()
    world = OperatingModel(
        "Halibut-like illustration",
        "t",
        (_ILLUSTRATION,),
        (14_799.0,) * 2,
        0.2,
        life,
        0,
        ages,
        6,
        (0, 0),
        gears,
        weights,
        blank,
        blank,
    )

    def history(logs: Array) -> tuple[list[dict[str, Array]], Array]:
        """From a steady state at some recruitment and F, through the catches of 2011–15."""
        recruits, before = np.exp(logs)
        numbers, rows = recruits * model.equilibrium(life.rates(before)[0]), []
        for _ in range(5):
            F = model.solve_F(numbers * weight, selectivity, mortality, 20_000, "baranov")
            rows.append(world._measure(numbers, F) | {"F": F, "catch": np.array([20_000.0])})
            numbers = model.advance(numbers * life.rates(F)[0], numbers[:1])
        return rows, numbers

    def misses(logs: Array) -> Array:
        now = world._measure(history(logs)[1], 0.0)
        return np.log(np.r_[now["SSB"] / 85_000, now["exploitable biomass"] / 86_000] / size)

    rows, numbers = history(optimize.least_squares(misses, np.log([80_000, 0.2])).x)
    past = pd.DataFrame(
        [{k: v[0] for k, v in row.items()} for row in rows], pd.RangeIndex(2011, 2016, name="year")
    )
    # With a steepness of 0.9 the curve passes through the present SSB and recruitment. Another
    # steepness keeps the same unfished stock.
    unfished, SSB = life.per_recruit(0.0)[0][0], size * 85_000
    alpha, beta = model.beverton_holt(1, unfished, 0.9)
    R0 = numbers[0, 0] * SSB / (alpha * SSB - numbers[0, 0] * beta)
    indices = past[[f"index {name}" for name in gears]].set_axis(list(gears), axis=1)
    return replace(
        world,
        _numbers=numbers[:, 0],
        _curve=model.beverton_holt(R0, R0 * unfished, steepness),
        _past=past,
        _indices=indices,
    )
