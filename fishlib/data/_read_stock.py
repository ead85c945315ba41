"""Reading a `Stock`."""

from collections.abc import Mapping, Sequence
from pathlib import PurePath

import pandas as pd

from fishlib._errors import DataError
from fishlib._text import quoted, year_list
from fishlib.data._columns import Columns
from fishlib.data._roles import refuse_row_numbers, roles_of
from fishlib.data._sources import Wheres, blaming, gather
from fishlib.data._stock import Stock
from fishlib.data._table import split_heading


def read_stock(
    path: Wheres,
    *,
    catch: str | None = None,
    indices: Sequence[str] | None = None,
    cv: Mapping[str, str] | None = None,
    cv_table: str | None = None,
    name: str | None = None,
    unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Stock:
    """Read tables with ``year``, ``catch``, a column per index and optional ``<index>_cv``.

    The stock's `notes` say what was read as what, and what was left out.

    Parameters
    ----------
    path
        A text file or an Excel workbook; or a list, folder or zip of them. Tables may be wide, or long
        with a column of series names, and are joined by year.
    catch, indices, cv
        The catch column; the index columns; and by index, the column of its CVs. By default they are
        found from the headings.
    cv_table
        The file or sheet that holds CVs under the names of the indices, if its name does not say so.
    name, unit
        For labels. By default the file's name, and any unit in a heading such as ``Catch (t)``.
    decimal
        ``"."`` or ``","``. Needed only if the numbers could be read either way.
    encoding
        Needed only if the file is neither Unicode nor Western European.

    Raises
    ------
    DataError
        If a file cannot be read, or its values do not make a `Stock`.
    """
    sources, label, notes = gather(path)
    with blaming(label):
        columns = Columns(sources, encoding, decimal, cv_table)
        roles = roles_of(columns.numeric, catch, indices, cv)
        used = [roles.catch, *roles.indices, *roles.cv.values()]
        table = pd.concat({heading: columns.numbers(heading) for heading in used}, axis=1)
        if indices is None:
            refuse_row_numbers(table[roles.indices])
        catches = _catch_years(
            table[roles.catch], columns.numbers(roles.catch).index, table[roles.indices]
        )
        errors = table[list(roles.cv.values())].set_axis(list(roles.cv), axis=1)
        checked = Stock(
            catches, table[roles.indices], errors, name=label
        )  # so that errors name the file
    notes += columns.notes
    if unused := [heading for heading in columns.headings if heading not in used]:
        notes.append(f"Columns of {label} that were not read: {quoted(unused)}.")
    CVs = f", with CVs from {quoted(roles.cv.values())}" if roles.cv else ""
    notes.append(
        f"The catch is column {roles.catch!r}. The indices are {quoted(roles.indices)}{CVs}."
    )
    return Stock(
        checked.catch,
        checked.indices,
        checked.cv,
        name=PurePath(label).stem if name is None else name,
        unit=split_heading(roles.catch)[1] if unit is None else unit,
        notes=notes,
    )


def _catch_years(catch: pd.Series, own_years: pd.Index, indices: pd.DataFrame) -> pd.Series:
    """The catches, less the years at either end that are there only for an index."""
    known = catch.dropna().index
    if known.empty:
        raise DataError(f"Column {catch.name!r} has no value for {year_list(catch.index)}.")
    beyond = (catch.index < known.min()) | (catch.index > known.max())
    return catch[
        ~(beyond & (indices.notna().any(axis=1).to_numpy() | ~catch.index.isin(own_years)))
    ]
