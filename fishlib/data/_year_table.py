"""From a file to a table of numbers with a row a year."""

import re
from pathlib import Path

import pandas as pd

from fishlib._errors import DataError
from fishlib.data import _numbers
from fishlib.data._cells import Row, Sheet, read_sheet

_YEAR_HEADINGS = {"year", "years", "yr"}
_YEAR = re.compile(r"([1-9]\d{0,3})(?:[.,]0*)?")
_UNIT = re.compile(r"(.+?)\s*[(\[](.*)[)\]]")


def split_heading(heading: str) -> tuple[str, str]:
    """``Catch (t)`` as ``("catch", "t")``."""
    match = _UNIT.fullmatch(heading)
    return (match[1].casefold(), match[2]) if match else (heading.casefold(), "")


def read_year_table(
    path: Path, encoding: str | None, decimal: str | None
) -> tuple[pd.DataFrame, str, list[str]]:
    """The cells as text, indexed by year; the decimal mark; and a note for each line left out."""
    if decimal not in (None, ".", ","):
        raise DataError(f"decimal must be '.' or ',', not {decimal!r}.")
    sheet = read_sheet(path, _is_header, encoding)
    if sheet is None:
        raise DataError("No header was found. Name the columns, as in: year,catch,survey")
    headings = sheet.header.cells
    year_column = next(i for i, cell in enumerate(headings) if _is_year_heading(cell))
    body, remarks = _separate_remarks(sheet, year_column)
    if not body:
        raise DataError(f"There are no rows of data under the header on line {sheet.header.line}.")
    years = [_year(row, year_column) for row in body]
    table = pd.DataFrame([_fit_to_header(row, sheet) for row in body], index=years, dtype=object)
    table = table.drop(columns=[year_column, *_unnamed_columns(table, headings)])
    table.columns = [headings[i] for i in table.columns]
    notes = [
        f"Line {row.line} of {path.name} was not read as data: {' '.join(row.cells).strip()[:60]}"
        for row in [*sheet.above, *remarks]
    ]
    mark = decimal or _numbers.decimal_mark(table.to_numpy().ravel(), sheet.separator)
    return table, mark, notes


def to_numbers(column: pd.Series, decimal: str) -> pd.Series:
    """A column of `read_year_table` as numbers."""
    values = [_numbers.parse(cell, decimal) for cell in column]
    for (year, cell), value in zip(column.items(), values, strict=True):
        if value is None:
            raise DataError(
                f"Column {column.name!r} has {cell[:40]!r} in {year}, which is not a number. "
                "Correct it, or leave it blank if the value is missing."
            )
    return pd.Series(values, index=column.index, name=column.name, dtype=float)


def _is_year_heading(cell: str) -> bool:
    return split_heading(cell)[0] in _YEAR_HEADINGS


def _is_header(cells: list[str]) -> bool:
    return (
        any(map(_is_year_heading, cells))
        and sum(map(bool, cells)) > 1
        and not cells[0].startswith("#")
    )


def _separate_remarks(sheet: Sheet, year_column: int) -> tuple[list[Row], list[Row]]:
    """Set aside comments, totals, repeated headers and lines of words."""
    body: list[Row] = []
    remarks: list[Row] = []
    for row in sheet.rows:
        first = next(filter(None, row.cells)).casefold()
        has_year = _YEAR.fullmatch("".join(row.cells[year_column : year_column + 1]))
        is_remark = first.startswith("#") or (
            not has_year
            and (first.startswith(("total", "sum")) or not any(map(_numbers.is_number, row.cells)))
        )
        (remarks if is_remark else body).append(row)
    return body, remarks


def _year(row: Row, column: int) -> int:
    cell = "".join(row.cells[column : column + 1])
    match = _YEAR.fullmatch(cell)
    if not match:
        raise DataError(
            f"Line {row.line} has {cell[:40]!r} where the year should be. "
            "Write a year such as 1990, or start the line with # if it is a remark."
        )
    return int(match[1])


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
