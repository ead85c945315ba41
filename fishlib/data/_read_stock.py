"""Reading a `Stock` from a file: which column plays which role."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from fishlib._errors import DataError
from fishlib._text import quoted, year_list
from fishlib.data import _numbers
from fishlib.data._stock import Stock
from fishlib.data._table import read_table, split_heading, to_numbers

_CATCH_HEADINGS = {"catch", "catches", "landings"}
_CV_HEADING = re.compile(r"(.+)[_ .-]cv", re.IGNORECASE)
_NOT_ABUNDANCE = {"effort", "tac", "quota", "discards", "cv", "se", "sd", *_CATCH_HEADINGS}


def read_stock(
    path: str | os.PathLike[str],
    *,
    indices: Sequence[str] | None = None,
    name: str | None = None,
    unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Stock:
    """Read a CSV file with ``year``, ``catch``, a column per index and optional ``<index>_cv``.

    Parameters
    ----------
    path
        The file.
    indices
        The columns to read as indices. By default, all but the year, the catch and the CVs.
    name, unit
        For labels. By default the file's name, and any unit in a heading such as ``Catch (t)``.
    decimal
        ``"."`` or ``","``. Needed only if the numbers could be read either way.
    encoding
        Needed only if the file is not Unicode.

    Raises
    ------
    DataError
        If the file cannot be read, or its values do not make a `Stock`.
    """
    path = Path(path).expanduser()
    try:
        cells, mark, notes = read_table(path, encoding, decimal)
        catch, chosen, cv = _roles([c for c in cells if not _is_remarks(cells[c])], indices)
        unused = [column for column in cells if column not in [catch, *chosen, *cv]]
        table = pd.concat([to_numbers(cells[c], mark) for c in [catch, *chosen, *cv]], axis=1)
        if indices is None:
            _refuse_row_numbers(table[chosen])
        catches = _catch_years(table[catch], table[chosen])
    except DataError as error:
        raise DataError(f"{path.name}: {error}") from None
    if unused:
        notes.append(f"Columns of {path.name} that were not read: {quoted(unused)}.")
    # The first Stock bears the file's name, so that its errors do.
    stock = Stock(catches, table[chosen], table[list(cv)].rename(columns=cv), name=path.name)
    return Stock(
        stock.catch,
        stock.indices,
        stock.cv,
        name=path.stem if name is None else name,
        unit=split_heading(catch)[1] if unit is None else unit,
        notes=notes,
    )


def _is_remarks(column: pd.Series) -> bool:
    """Whether a column holds words and no numbers."""
    words = any(_numbers.parse(cell, ".") is None for cell in column)
    return words and not any(map(_numbers.is_number, column))


def _roles(
    headings: list[str], wanted: Sequence[str] | None
) -> tuple[str, list[str], dict[str, str]]:
    """The catch column, the index columns, and the index of each CV column."""
    folded = [heading.casefold() for heading in headings]
    repeated = [heading for heading in headings if folded.count(heading.casefold()) > 1]
    if repeated:
        raise DataError(f"The columns {quoted(repeated)} have the same name. Rename one.")
    catch = _catch_column(headings)
    others = [heading for heading in headings if heading != catch]
    cv_of = {h: match[1] for h in others if (match := _CV_HEADING.fullmatch(h))}
    candidates = [heading for heading in others if heading not in cv_of]
    by_name = {split_heading(h)[0]: h for h in candidates} | {h.casefold(): h for h in candidates}
    chosen = _default_indices(candidates) if wanted is None else _named_indices(wanted, by_name)
    cv = {}
    for heading, index in cv_of.items():
        if by_name.get(index.casefold()) in chosen:
            cv[heading] = by_name[index.casefold()]
        elif wanted is None:
            raise DataError(f"Column {heading!r} holds CVs, but there is no index {index!r}.")
    return catch, chosen, cv


def _catch_column(headings: list[str]) -> str:
    found = [heading for heading in headings if split_heading(heading)[0] in _CATCH_HEADINGS]
    found = [heading for heading in found if split_heading(heading)[0] == "catch"] or found
    if len(found) != 1:
        raise DataError(
            f"Exactly one column must be named 'catch', but beside the year there are "
            f"{quoted(headings)}."
        )
    return found[0]


def _default_indices(candidates: list[str]) -> list[str]:
    for heading in candidates:
        words = re.split(r"[\W_]+", split_heading(heading)[0])
        if _NOT_ABUNDANCE.intersection(words) and not {"per", "rate"}.intersection(words):
            raise DataError(
                f"Column {heading!r} does not look like an index of abundance. "
                f"Say which of {quoted(candidates)} are, with indices=[...]."
            )
    return candidates


def _named_indices(wanted: Sequence[str], by_name: dict[str, str]) -> list[str]:
    names = [wanted] if isinstance(wanted, str) else list(wanted)
    unknown = [name for name in names if name.casefold() not in by_name]
    if unknown:
        raise DataError(
            f"There is no index {quoted(unknown)}. "
            f"Choose from {quoted(dict.fromkeys(by_name.values()))}."
        )
    return list(dict.fromkeys(by_name[name.casefold()] for name in names))


def _refuse_row_numbers(indices: pd.DataFrame) -> None:
    for name, column in indices.items():
        if len(column) > 4 and column.sort_values().diff().iloc[1:].eq(1).all():
            raise DataError(
                f"Column {name!r} counts up in ones, like row numbers and unlike an index. "
                f"Say which of {quoted(indices)} are indices, with indices=[...]."
            )


def _catch_years(catch: pd.Series, indices: pd.DataFrame) -> pd.Series:
    """The catches, less the years at either end that are in the file only for an index."""
    known = catch.dropna().index
    if known.empty:
        raise DataError(f"Column {catch.name!r} has no value for {year_list(catch.index)}.")
    beyond = (catch.index < known.min()) | (catch.index > known.max())
    return catch[~(beyond & indices.notna().any(axis=1).to_numpy())]
