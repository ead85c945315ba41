"""From rows of cells to a table with a row for each year, age or survey. Every reader starts here."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from fishlib._errors import DataError
from fishlib._text import quoted
from fishlib.data import _limits, _numbers
from fishlib.data._by_age import age_of
from fishlib.data._cells import Row, splits
from fishlib.data._sources import Source, blaming

_YEAR = re.compile(r"([1-9]\d{0,3}|[12][,. ]\d{3})(?:[.,]0*)?")
_DATE = re.compile(
    r"(?:(\d{4})([-/.])\d\d?\2\d\d?|\w{1,9}([-/. ])\w{1,9}\3(\d{4}))(?:[ T][\d:.+Z]+)?"
)
_UNIT = re.compile(r"([^(\[]+)[(\[](.*)[)\]]")
_SUMMARIES = ("total", "sum", "mean", "average", "grand total")
_TRANSPOSE = "The years run across the page. Transpose the table, so that each year has a row."


class NoTableError(DataError):
    """A file or sheet has no header of the kind that was looked for."""


class Key(NamedTuple):
    """The column that names the rows. `label` reads one of its cells, or gives None."""

    name: str
    headings: tuple[str, ...]
    label: Callable[[str], object]
    example: str

    def column(self, cells: list[str]) -> int | None:
        names = [split_heading(cell)[0] for cell in cells]
        return next((names.index(heading) for heading in self.headings if heading in names), None)


def _year_of(cell: str) -> int | None:
    if match := _YEAR.fullmatch(cell):
        return int(re.sub(r"\D", "", match[1]))
    return int(match[1] or match[4]) if (match := _DATE.fullmatch(cell)) else None


YEAR = Key(
    "year",
    ("year", "years", "yr", "fishing year", "calendar year", "date", "time"),
    _year_of,
    "1990",
)
AGE = Key("age", ("age", "ages"), age_of, "3 or 8+")
SURVEY = Key("survey", ("survey", "name", "index"), lambda cell: cell or None, "spring")


@dataclass(frozen=True)
class Table:
    """`cells` are text, indexed by the key. `notes` name each line that was left out."""

    source: Source
    cells: pd.DataFrame
    decimal: str
    notes: list[str]

    def numbers(self, column: pd.Series) -> pd.Series:
        values = [_numbers.parse(cell, self.decimal) for cell in column]
        for (label, cell), value in zip(column.items(), values, strict=True):
            if value is None:
                where = "at age" if self.cells.index.name == "age" else "in"
                raise DataError(
                    f"{self.source.name}: Column {column.name!r} has {cell[:40]!r} {where} {label}, "
                    "which is not a number. Correct it, or leave it blank if the value is missing."
                )
        return pd.Series(values, index=column.index, name=column.name, dtype=float)


def split_heading(heading: str) -> tuple[str, str]:
    """``Catch (t)`` as ``("catch", "t")``."""
    match = _UNIT.fullmatch(heading)
    return (match[1].strip().casefold(), match[2]) if match else (heading.casefold(), "")


def is_words(column: pd.Series) -> bool:
    """Whether a column holds words and no numbers."""
    return any(_numbers.parse(cell, ".") is None for cell in column) and not any(
        map(_numbers.is_number, column)
    )


def read_table(
    source: Source, encoding: str | None, decimal: str | None, keys: tuple[Key, ...] = (YEAR,)
) -> Table:
    if decimal not in (None, ".", ","):
        raise DataError(f"decimal must be '.' or ',', not {decimal!r}.")
    notes: list[str] = []
    with blaming(source.name):
        found = _find_header(source, encoding, keys, notes)
    if found is None:
        raise NoTableError(
            f"{source.name}: No header was found. {_advice(source, encoding, keys[0])}"
        )
    with blaming(source.name):
        separator, above, header, rows = found
        _limits.at_most(len(header.cells), _limits.COLUMNS, "columns")
        key, column = next((k, at) for k in keys if (at := k.column(header.cells)) is not None)
        if key is YEAR and _runs_across(header):
            raise DataError(_TRANSPOSE)
        if _has_row_names(header, rows, key, column):
            rows = [Row(row.line, row.cells[1:]) if _is_data(row) else row for row in rows]
        body, remarks = _separate_remarks(rows, key, column)
        if not body:
            raise DataError(f"There are no rows of data under the header on line {header.line}.")
        labels = pd.Index([_label(row, key, column) for row in body], name=key.name)
        cells = pd.DataFrame([_fit_to_header(row, header) for row in body], labels, dtype=object)
        cells = cells.drop(columns=[column, *_unnamed_columns(cells, header.cells)])
        cells.columns = [header.cells[i] for i in cells.columns]
        mark = decimal or _numbers.decimal_mark(cells.to_numpy().ravel(), separator)
    notes += [
        f"Line {row.line} of {source.name} was not read as data: {_as_shown(row)[:60]}"
        for row in [*above, *remarks]
    ]
    return Table(source, cells, mark, notes)


def _as_shown(row: Row) -> str:
    """A row as text. A workbook's fractions are held with exponents, which nobody typed."""
    plain = [f"{float(c):.7g}" if re.fullmatch(r"-?\d+e-\d+", c) else c for c in row.cells]
    return " ".join(plain).strip()


def _advice(source: Source, encoding: str | None, key: Key) -> str:
    """What to do about a table with no column for the `key`."""
    rows = [row for _, split in splits(source, encoding, []) for row in split[:10]]
    if key is YEAR and any(_runs_across(row) for row in rows):
        return _TRANSPOSE
    widest = max((row.cells for row in rows if not _is_data(row)), key=len, default=[])
    found = f" The headings seem to be {quoted(c[:20] for c in widest[:8])}." * (len(widest) > 1)
    return f"Name the columns, and call one {key.name!r}.{found}"


def _runs_across(row: Row) -> bool:
    """Whether a row holds a run of years."""
    years = [int(cell) for cell in row.cells if re.fullmatch(r"(?:19|20)\d\d", cell)]
    return len(years) > 3 and all(abs(b - a) == 1 for a, b in pairwise(years))


def _find_header(
    source: Source, encoding: str | None, keys: tuple[Key, ...], notes: list[str]
) -> tuple[str, list[Row], Row, list[Row]] | None:
    """The separator, and the rows above the header, the header, and those below."""
    fallback = None
    for separator, rows in splits(source, encoding, notes):
        named = [
            i
            for i, row in enumerate(rows[:200])
            if any(key.column(row.cells) is not None for key in keys)
            and sum(map(bool, row.cells)) > 1
            and not row.cells[0].startswith("#")
        ]
        # A title may mention the year too, so the header is the last such row before the numbers.
        first_data = next(
            (i for i, row in enumerate(rows) if named and i > named[0] and _is_data(row)), len(rows)
        )
        if named:
            at = max(i for i in named if i < first_data) if SURVEY not in keys else named[0]
            if any(sum(map(bool, row.cells)) > 1 for row in rows[at + 1 :]):
                return separator, rows[:at], rows[at], rows[at + 1 :]
            fallback = fallback or (separator, rows[:at], rows[at], rows[at + 1 :])
        elif (
            YEAR in keys
            and len(rows) > 1
            and all(re.fullmatch(r"[12]\d{3}", row.cells[0]) for row in rows[1:])
        ):
            headings = rows[0].cells[not rows[0].cells[0] :]  # R's row names may be the years
            if headings and len(headings) == len(rows[1].cells) - 1:
                fallback = fallback or (
                    separator,
                    [],
                    Row(rows[0].line, ["year", *headings]),
                    rows[1:],
                )
    return fallback


def _is_data(row: Row) -> bool:
    return sum(map(_numbers.is_number, row.cells)) > 1 and not row.cells[0].startswith("#")


def _has_row_names(header: Row, rows: list[Row], key: Key, column: int) -> bool:
    """R writes a name before each row, and no heading for it."""
    width = len(header.cells) - (not header.cells[-1])
    data = [row.cells for row in rows if _is_data(row)]
    return bool(data) and all(
        len(cells) > width
        and cells[width]
        and key.label(cells[column + 1]) is not None
        and (cells[0] == cells[column + 1] or not re.fullmatch(r"[12]\d{3}", cells[column]))
        for cells in data
    )


def _separate_remarks(rows: list[Row], key: Key, column: int) -> tuple[list[Row], list[Row]]:
    """Set aside comments, totals, repeated headers and lines of words."""
    body: list[Row] = []
    remarks: list[Row] = []
    for row in rows:
        first = next(filter(None, row.cells), "").casefold()
        labelled = key.label("".join(row.cells[column : column + 1])) is not None
        wordy = (
            first.startswith(_SUMMARIES)
            or first.endswith(":")
            or not any(map(_numbers.is_number, row.cells))
        )
        (remarks if first.startswith("#") or (wordy and not labelled) else body).append(row)
    return body, remarks


def _label(row: Row, key: Key, column: int) -> object:
    cell = "".join(row.cells[column : column + 1])
    if (label := key.label(cell)) is None:
        raise DataError(
            f"Line {row.line} has {cell[:40]!r} where the {key.name} should be. "
            f"Write one such as {key.example}, or start the line with # if it is a remark."
        )
    return label


def _fit_to_header(row: Row, header: Row) -> list[str]:
    width = len(header.cells)
    named = max(i for i, cell in enumerate(header.cells) if cell) + 1
    # A short row may have lost any of its cells, so padding it could shift values between columns.
    if len(row.cells) < named or any(row.cells[width:]):
        raise DataError(
            f"Line {row.line} has {len(row.cells)} cells, but the header has {named}. "
            "Give each column one cell, with NA where a value is missing."
        )
    return (row.cells + [""] * width)[:width]


def _unnamed_columns(table: pd.DataFrame, headings: list[str]) -> list[int]:
    """Columns with no heading, which may be empty or hold the row names of R or pandas."""
    unnamed = [i for i, heading in enumerate(headings) if not heading]
    for i in unnamed:
        row_names = i == 0 and table[i].is_unique and all(cell.isalnum() for cell in table[i])
        if any(table[i]) and not row_names:
            raise DataError(f"Column {i + 1} has values but no heading. Give it a name.")
    return unnamed
