"""Naming the parts of the flat vectors that an optimiser works on."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fishlib._typing import Array


class Layout:
    """Named blocks of one flat vector."""

    def __init__(self, sizes: Mapping[str, int]) -> None:
        ends = np.cumsum(list(sizes.values())).tolist()
        self.at = {
            name: slice(end - sizes[name], end) for name, end in zip(sizes, ends, strict=True)
        }
        self.size = ends[-1]

    def size_of(self, name: str) -> int:
        return self.at[name].stop - self.at[name].start

    def split(self, vector: Any) -> dict[str, Any]:
        return {name: vector[at] for name, at in self.at.items()}

    def join(self, values: Mapping[str, Any]) -> Array:
        vector = np.empty(self.size)
        for name, at in self.at.items():
            vector[at] = values[name]
        return vector
