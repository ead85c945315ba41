"""The winter flounder cases as operating models."""

from dataclasses import replace
from functools import cache
from typing import Any

from fishlib import scaa
from fishlib.data import load
from fishlib.mse._operating_model import OperatingModel
from fishlib.scaa._cases import case_options


def flounder_models(*cases: int) -> dict[str, OperatingModel]:
    """The winter flounder cases, by default all eight.

    Their flat surveys are level from age 4, as in the published table, so case 7 is the small stock.
    """
    names = list(case_options(True))
    if not set(cases) <= set(range(1, len(names) + 1)):
        raise ValueError(f"The cases are numbered 1 to {len(names)}.")
    return {
        names[case - 1]: _flounder(names[case - 1]) for case in cases or range(1, len(names) + 1)
    }


@cache
def _flounder(name: str) -> OperatingModel:
    options: dict[str, Any] = case_options(True)[name] | {"equilibrium_M": None}
    world = OperatingModel.from_fit(scaa.fit(load("winter_flounder"), **options))
    return replace(world, notes=(), _stop=None)  # each case is a scenario, not an estimate
