"""Functions that take numbers, arrays or CasADi symbols, so that an equation is written once."""

from collections.abc import Callable
from typing import Any

import numpy as np


def _either(name: str) -> Callable[[Any], Any]:
    numeric = getattr(np, name)

    def function(value: Any) -> Any:
        if isinstance(value, int | float):
            return float(numeric(value))  # a NumPy scalar would try to absorb a symbol beside it
        return getattr(value, name)() if hasattr(value, name) else numeric(value)

    return function


exp, expm1, log, sqrt = map(_either, ["exp", "expm1", "log", "sqrt"])
