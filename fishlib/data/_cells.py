"""From a text file to rows of cells."""

import codecs
import csv
import io
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from fishlib._errors import DataError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_INVISIBLE = re.compile("[\ufeff\u200b\x1a]")


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Sheet:
    """The rows of a file that are not blank, split at the header."""

    above: list[Row]
    header: Row
    rows: list[Row]
    separator: str


def read_sheet(
    path: Path, is_header: Callable[[list[str]], bool], encoding: str | None
) -> Sheet | None:
    """Split the file by the first separator that reveals a header; None if none does."""
    text = _decode(_contents(path), encoding)
    for separator in ",;\t| ":
        rows = _split(text, separator)
        for position, row in enumerate(rows):
            if is_header(row.cells):
                return Sheet(rows[:position], row, rows[position + 1 :], separator)
    return None


def _contents(path: Path) -> bytes:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise DataError(f"Cannot open {path.absolute()}: {error.strerror}.") from None
    if raw.startswith(_WORKBOOKS):
        raise DataError("This is a workbook or an archive. Save the table as CSV.")
    return raw


def _decode(raw: bytes, encoding: str | None) -> str:
    if encoding is None:
        encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        text = raw.decode(encoding or "utf-8")
    except LookupError:
        raise DataError(f"There is no encoding {encoding!r}. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise DataError(
            f"Line {line} is not {encoding or 'UTF-8'} text. Save the file as CSV UTF-8, or name "
            "its encoding, such as encoding='cp1252' for Western European Windows."
        ) from None
    return _INVISIBLE.sub("", text)


def _split(text: str, separator: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    rows = []
    try:
        for cells in reader:
            trimmed = [" ".join(cell.split()) for cell in cells]
            if any(trimmed):
                rows.append(Row(reader.line_num, trimmed))
    except csv.Error as error:
        raise DataError(f"Line {reader.line_num} cannot be read as a table: {error}.") from None
    return rows
