"""Calling CasADi expressions quickly."""

from collections.abc import Callable
from threading import Lock
from typing import Any

import casadi
import numpy as np

from fishlib._typing import Array


def compiled(inputs: list[Any], outputs: list[Any]) -> Callable[..., list[Array]]:
    """A function of flat arrays. It goes through buffers, for CasADi's own conversions are slow."""
    function = casadi.Function("f", inputs, [casadi.densify(output) for output in outputs])
    buffer: Any
    buffer, evaluate = function.buffer()
    arguments: list[Any] = [np.zeros(item.numel()) for item in inputs]
    results: list[Any] = [np.zeros(item.numel()) for item in outputs]
    for i, array in enumerate(arguments):
        buffer.set_arg(i, memoryview(array))
    for i, array in enumerate(results):
        buffer.set_res(i, memoryview(array))
    lock = Lock()

    def call(*values: Array, _alive: object = (function, buffer)) -> list[Array]:
        with lock:
            for array, value in zip(arguments, values, strict=True):
                array[:] = value
            evaluate()
            return [array.copy() for array in results]

    return call
