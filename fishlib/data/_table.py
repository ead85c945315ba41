"""From a file to a table with a row for each year, age or survey."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from fishlib._errors import DataError
from fishlib.data import _numbers
from fishlib.data._by_age import age_of
from fishlib.data._cells import Row, Sheet, read_sheet

_YEAR = re.compile(r"([1-9]\d{0,3})(?:[.,]0*)?")
_UNIT = re.compile(r"(.+?)\s*[(\[](.*)[)\]]")


class Key(NamedTuple):
    """The column that names the rows. `label` reads one of its cells, or gives None."""

    name: str
    headings: tuple[str, ...]
    label: Callable[[str], object]
    example: str

    def column(self, cells: list[str]) -> int | None:
        return next((i for i, c in enumerate(cells) if split_heading(c)[0] in self.headings), None)


def _year_of(cell: str) -> int | None:
    match = _YEAR.fullmatch(cell)
    return int(match[1]) if match else None


YEAR = Key("year", ("year", "years", "yr"), _year_of, "1990")
AGE = Key("age", ("age", "ages"), age_of, "3 or 8+")
SURVEY = Key("survey", ("survey", "name", "index"), lambda cell: cell or None, "spring")


def split_heading(heading: str) -> tuple[str, str]:
    """``Catch (t)`` as ``("catch", "t")``."""
    match = _UNIT.fullmatch(heading)
    return (match[1].casefold(), match[2]) if match else (heading.casefold(), "")


def read_table(
    path: Path, encoding: str | None, decimal: str | None, keys: tuple[Key, ...] = (YEAR,)
) -> tuple[pd.DataFrame, str, list[str]]:
    """The cells as text, indexed by one of `keys`; the decimal mark; and notes on lines left out."""
    if decimal not in (None, ".", ","):
        raise DataError(f"decimal must be '.' or ',', not {decimal!r}.")

    def is_header(cells: list[str]) -> bool:
        keyed = any(key.column(cells) is not None for key in keys)
        return keyed and sum(map(bool, cells)) > 1 and not cells[0].startswith("#")

    sheet = read_sheet(path, is_header, encoding)
    if sheet is None:
        raise DataError(f"No header was found. Name the columns, and call one {keys[0].name!r}.")
    headings = sheet.header.cells
    key, column = next((k, at) for k in keys if (at := k.column(headings)) is not None)
    body, remarks = _separate_remarks(sheet, key, column)
    if not body:
        raise DataError(f"There are no rows of data under the header on line {sheet.header.line}.")
    labels = pd.Index([_label(row, key, column) for row in body], name=key.name)
    table = pd.DataFrame([_fit_to_header(row, sheet) for row in body], labels, dtype=object)
    table = table.drop(columns=[column, *_unnamed_columns(table, headings)])
    table.columns = [headings[i] for i in table.columns]
    notes = [
        f"Line {row.line} of {path.name} was not read as data: {' '.join(row.cells).strip()[:60]}"
        for row in [*sheet.above, *remarks]
    ]
    mark = decimal or _numbers.decimal_mark(table.to_numpy().ravel(), sheet.separator)
    return table, mark, notes


def to_numbers(column: pd.Series, decimal: str) -> pd.Series:
    """A column of `read_table` as numbers."""
    values = [_numbers.parse(cell, decimal) for cell in column]
    for (year, cell), value in zip(column.items(), values, strict=True):
        if value is None:
            raise DataError(
                f"Column {column.name!r} has {cell[:40]!r} in {year}, which is not a number. "
                "Correct it, or leave it blank if the value is missing."
            )
    return pd.Series(values, index=column.index, name=column.name, dtype=float)


def _separate_remarks(sheet: Sheet, key: Key, column: int) -> tuple[list[Row], list[Row]]:
    """Set aside comments, totals, repeated headers and lines of words."""
    body: list[Row] = []
    remarks: list[Row] = []
    for row in sheet.rows:
        first = next(filter(None, row.cells)).casefold()
        labelled = key.label("".join(row.cells[column : column + 1])) is not None
        is_remark = first.startswith("#") or (
            not labelled
            and (first.startswith(("total", "sum")) or not any(map(_numbers.is_number, row.cells)))
        )
        (remarks if is_remark else body).append(row)
    return body, remarks


def _label(row: Row, key: Key, column: int) -> object:
    cell = "".join(row.cells[column : column + 1])
    if (label := key.label(cell)) is None:
        raise DataError(
            f"Line {row.line} has {cell[:40]!r} where the {key.name} should be. "
            f"Write one such as {key.example}, or start the line with # if it is a remark."
        )
    return label


def _fit_to_header(row: Row, sheet: Sheet) -> list[str]:
    width = len(sheet.header.cells)
    named = max(i for i, cell in enumerate(sheet.header.cells) if cell) + 1
    # A short row may have lost any of its cells, so padding it could shift values between columns.
    if len(row.cells) < named or any(row.cells[width:]):
        raise DataError(
            f"Line {row.line} has {len(row.cells)} cells, but the header has {named}. "
            "Give each column one cell, with NA where a value is missing."
        )
    return (row.cells + [""] * width)[:width]


def _unnamed_columns(table: pd.DataFrame, headings: list[str]) -> list[int]:
    """Columns with no heading, which may be empty or hold the row numbers of R or pandas."""
    unnamed = [i for i, heading in enumerate(headings) if not heading]
    for i in unnamed:
        row_numbers = i == 0 and all(cell.isdigit() for cell in table[i])
        if any(table[i]) and not row_numbers:
            raise DataError(f"Column {i + 1} has values but no heading. Give it a name.")
    return unnamed
