"""The index values that a fit uses, as flat arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from numbers import Real

import numpy as np
import pandas as pd

from fishlib._arguments import positive
from fishlib._errors import DataError
from fishlib._text import quoted, year_list
from fishlib._typing import Array, Positions
from fishlib.data import Stock
from fishlib.data._usable import positive_indices, require_stock
from fishlib.spm._settings import Settings


@dataclass(frozen=True)
class Observations:
    """An entry per index value. `year` and `index` are positions in `years` and `names`.

    `log_values` has any drift in catchability taken out. `drift` holds that drift as a factor, by
    year and index, to one year past the catches. `weights` average one.
    """

    years: pd.Index
    names: list[str]
    year: Positions
    index: Positions
    log_values: Array
    weights: Array
    drift: Array
    notes: list[str]

    def __len__(self) -> int:
        return len(self.log_values)

    @cached_property
    def runs(self) -> list[slice]:
        """The entries of each index, which lie together."""
        edges = np.searchsorted(self.index, np.arange(len(self.names) + 1))
        return [slice(*ends) for ends in pairwise(edges.tolist())]

    def table(self, values: Array) -> pd.DataFrame:
        """A value per observation, laid out by year and index."""
        grid = np.full((len(self.years), len(self.names)), np.nan)
        grid[self.year, self.index] = values
        return pd.DataFrame(grid, index=self.years, columns=self.names)

    def expected(self, biomass: Array, q: Array) -> pd.DataFrame:
        """The indices that go with `biomass`, from the first year on."""
        years = pd.RangeIndex(self.years[0], self.years[0] + len(biomass), name="year")
        values = np.outer(biomass, q) * self.drift[: len(biomass)]
        return pd.DataFrame(values, index=pd.Index(list(years), name="year"), columns=self.names)


def observations_of(stock: Stock, settings: Settings) -> Observations:
    table, notes = positive_indices(require_stock(stock).name, stock.indices, settings.zeros)
    if stock.cv.notna().any(axis=None) and settings.weights != "cv":
        notes.append("The stock's CVs are not used. To weight by them, pass weights='cv'.")
    values, names = table.to_numpy(), list(table)
    index, year = np.nonzero(values.T > 0)
    weights = _weights(stock, settings.weights)[year, index]
    drift = _drift(settings.drift, names, (values > 0).argmax(0), len(table) + 1)
    log_values = np.log(values[year, index] / drift[year, index])
    return Observations(
        table.index, names, year, index, log_values, weights / weights.mean(), drift, notes
    )


def _by_index(given: Mapping[str, float], option: str, names: list[str], default: float) -> list:
    if unknown := [name for name in given if name not in names]:
        raise ValueError(f"{option} names {quoted(unknown)}, but the indices are {quoted(names)}.")
    return [given.get(name, default) for name in names]


def _weights(stock: Stock, given: Mapping[str, float] | str) -> Array:
    indices, cv = stock.indices, stock.cv
    if isinstance(given, Mapping):
        values = _by_index(given, "weights", list(indices), 1.0)
        return np.tile([positive(value, "A weight") for value in values], (len(indices), 1))
    if given != "cv":
        raise ValueError(f"weights must be 'cv' or a dict by index, not {given!r}.")
    for name in indices:
        lacking = indices.index[(indices[name] > 0) & ~(cv[name] > 0)]
        if len(lacking):
            raise DataError(
                f"{stock.name}: weights='cv' needs a CV above zero for each value, but {name!r} "
                f"has none in {year_list(lacking)}."
            )
    return (1 / np.log1p(cv**2)).to_numpy()


def _drift(given: Mapping[str, float] | float, names: list[str], first: Array, years: int) -> Array:
    """Catchability in each year ÷ that in the first year of the index."""
    rates = _by_index(given, "drift", names, 0) if isinstance(given, Mapping) else [given]
    if not all(isinstance(rate, Real) and -0.5 < float(rate) < 0.5 for rate in rates):
        raise ValueError(f"drift is a yearly rate, such as 0.02 for 2% a year, not {given!r}.")
    return (1 + np.array(rates, dtype=float)) ** (np.arange(years)[:, None] - first)
