"""Reading a `Stock`."""

from collections.abc import Mapping, Sequence
from pathlib import PurePath

import pandas as pd

from fishlib._errors import DataError
from fishlib._text import quoted, year_list
from fishlib.data._columns import Columns
from fishlib.data._roles import as_shares, refuse_lookalikes, roles_of
from fishlib.data._sources import Wheres, blaming, gather
from fishlib.data._stock import Stock
from fishlib.data._table import split_heading


def read_stock(
    path: Wheres,
    *,
    catch: str | None = None,
    indices: Sequence[str] | None = None,
    cv: Mapping[str, str | None] | None = None,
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
        The catch column; the index columns; and by index, the column of its CVs, or None for none.
        What is not given is found from the headings.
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
    with blaming(label, *(source.name for source in sources)):
        columns = Columns(sources, encoding, decimal, cv_table)
        roles = roles_of(columns.numeric, catch, indices, cv)
        used = [roles.catch, *roles.indices, *roles.cv.values()]
        table = pd.concat({heading: columns.numbers(heading) for heading in used}, axis=1)
        if indices is None:
            refuse_lookalikes(table[roles.indices], table[roles.catch])
        catches = _catch_years(table[roles.catch])
        if empty := set(table.index[table.isna().all(axis=1)]) - set(catches.index):
            notes.append(f"The rows for {year_list(empty)} hold no values, and were left out.")
        errors = as_shares(table[list(roles.cv.values())], notes).set_axis(list(roles.cv), axis=1)
        # It is named for the file here, so that its errors are.
        checked = Stock(catches, table[roles.indices], errors, name=label)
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


def _catch_years(catch: pd.Series) -> pd.Series:
    """The catches from the first that is known to the last."""
    known = catch.dropna().index
    if known.empty:
        raise DataError(f"Column {catch.name!r} has no value for {year_list(catch.index)}.")
    return catch[(catch.index >= known.min()) & (catch.index <= known.max())]
