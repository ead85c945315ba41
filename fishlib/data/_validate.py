"""What a table of values by year must satisfy."""

import numpy as np
import pandas as pd

from fishlib._errors import DataError
from fishlib._text import quoted, year_list
from fishlib.data import _limits

LAST_YEAR = 9999


def by_year(table: pd.DataFrame, what: str) -> pd.DataFrame:
    """A sorted copy of `table`, with whole years as its index and no negative values."""
    table = table.rename(columns=str).set_axis(_years(table.index, what)).sort_index()
    _limits.at_most(
        np.ptp(table.index) + 1 if len(table) else 0, _limits.YEARS, "years from first to last"
    )
    if table.columns.has_duplicates:
        repeated = table.columns[table.columns.duplicated()].unique()
        raise DataError(f"More than one column is named {quoted(repeated)}. Rename one.")
    if table.index.has_duplicates:
        raise DataError(
            f"The {what} has more than one row for "
            f"{year_list(table.index[table.index.duplicated()])}. Keep one row a year."
        )
    if all(kind == np.float64 for kind in table.dtypes):  # as most are, and far quicker
        values = table.to_numpy(copy=True)
        if not ((values < 0) | np.isinf(values)).any():
            return pd.DataFrame(values, table.index, list(table))
    return pd.DataFrame({name: _amounts(table[name]) for name in table}, index=table.index)


def _years(labels: pd.Index, what: str) -> pd.Index:
    if labels.dtype == np.int64 and ((labels >= 1) & (labels <= LAST_YEAR)).all():
        return pd.Index(labels.to_numpy(), name="year")
    if isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex):
        labels = labels.year
    years = pd.to_numeric(pd.Series(list(labels), dtype=object), errors="coerce").astype(float)
    valid = years.between(1, LAST_YEAR) & (years == years.round())
    if not valid.all():
        raise DataError(
            f"The {what} must be indexed by year, but has {quoted(labels[~valid.to_numpy()][:5])}. "
            "If these are row numbers, call set_index('year') on your table first."
        )
    return pd.Index(years.astype(int), name="year")


def _amounts(column: pd.Series) -> pd.Series:
    values = pd.to_numeric(column, errors="coerce").astype(float)
    unreadable = column.notna() & ~np.isfinite(values)
    if unreadable.any():
        raise DataError(
            f"Column {column.name!r} is not a finite number in "
            f"{year_list(column.index[unreadable])}. Correct it."
        )
    if (values < 0).any():
        raise DataError(
            f"Column {column.name!r} is negative in {year_list(column.index[values < 0])}. "
            "Correct it; an index or CV that is missing should be blank."
        )
    return values
