"""Functions that take numbers, arrays or CasADi symbols, so that an equation is written once."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np


def _casadi(*values: Any) -> Any:
    """The CasADi module if any value belongs to it. It is never imported for plain arrays."""
    if any(type(value).__name__ in ("SX", "DM") for value in values):
        return sys.modules["casadi"]
    return None


def _either(name: str) -> Callable[[Any], Any]:
    numeric = getattr(np, name)

    def function(value: Any) -> Any:
        if isinstance(value, int | float):
            return float(numeric(value))  # a NumPy scalar would try to absorb a symbol beside it
        return getattr(value, name)() if hasattr(value, name) else numeric(value)

    return function


exp, expm1, log, sqrt = map(_either, ["exp", "expm1", "log", "sqrt"])


def total(values: Any) -> Any:
    """The sum down the first axis."""
    return casadi.sum1(values) if (casadi := _casadi(values)) else values.sum(0)


def stack(*parts: Any) -> Any:
    """Blocks of rows, one under another."""
    return casadi.vertcat(*parts) if (casadi := _casadi(*parts)) else np.concatenate(parts)


def minimum(a: Any, b: Any) -> Any:
    return casadi.fmin(a, b) if (casadi := _casadi(a, b)) else np.minimum(a, b)


def maximum(a: Any, b: Any) -> Any:
    return casadi.fmax(a, b) if (casadi := _casadi(a, b)) else np.maximum(a, b)
