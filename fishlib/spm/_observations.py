"""The index values that a fit uses, as flat arrays."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from fishlib._errors import DataError
from fishlib._text import year_list
from fishlib._typing import Array, Positions
from fishlib.data import Stock


@dataclass(frozen=True)
class Observations:
    """An entry per index value. `year` and `index` are positions in `years` and `names`."""

    years: pd.Index
    names: list[str]
    year: Positions
    index: Positions
    log_values: Array
    notes: list[str]

    def __len__(self) -> int:
        return len(self.log_values)

    @cached_property
    def runs(self) -> list[slice]:
        """The entries of each index, which lie together."""
        edges = np.searchsorted(self.index, np.arange(len(self.names) + 1))
        return [slice(*ends) for ends in pairwise(edges)]

    def table(self, values: Array) -> pd.DataFrame:
        """A value per observation, laid out by year and index."""
        grid = np.full((len(self.years), len(self.names)), np.nan)
        grid[self.year, self.index] = values
        return pd.DataFrame(grid, index=self.years, columns=self.names)


def observations_of(stock: Stock, zeros: str) -> Observations:
    if not isinstance(stock, Stock):
        raise TypeError(
            f"Expected a Stock, not {type(stock).__name__}. "
            "Make one with fl.load, fl.read_stock or fl.Stock."
        )
    if zeros not in ("error", "missing"):
        raise ValueError(f"zeros must be 'error' or 'missing', not {zeros!r}.")
    table, notes = stock.indices, []
    for name in table:
        zero = table.index[table[name] == 0]
        if len(zero) and zeros == "error":
            raise DataError(
                f"{stock.name}: index {name!r} is zero in {year_list(zero)}, and zero has no "
                "logarithm. To leave those values out, pass zeros='missing'."
            )
        if len(zero):
            notes.append(f"Zeros in {name!r} were treated as missing: {year_list(zero)}.")
        usable = table.index[table[name] > 0]
        if len(usable) < 2:
            has = f"a value only in {usable[0]}" if len(usable) else f"none in {stock.period}"
            raise DataError(
                f"{stock.name}: an index needs two values to show a change, but {name!r} has "
                f"{has}. Add years, or leave it out with stock.select(...)."
            )
    values = table.to_numpy()
    index, year = np.nonzero(values.T > 0)
    return Observations(table.index, list(table), year, index, np.log(values[year, index]), notes)
