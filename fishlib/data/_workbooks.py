"""The cells of an Excel workbook, as text that means the same under either decimal mark."""

import io
import warnings
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

from fishlib._errors import DataError
from fishlib.data import _limits


def sheets(content: bytes, old: bool) -> dict[str, list[list[str]]]:
    """The rows of each sheet that holds anything."""
    found, cells = {}, 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        for title, rows in _old_sheets(content) if old else _new_sheets(content):
            grid: list[list[str]] = []
            for row in rows:
                _limits.at_most(len(grid) + 1, _limits.LINES, "rows")
                _limits.at_most(cells := cells + len(row), 4 * _limits.CELLS, "cells")
                grid.append([_text(value) for value in row])
                while grid[-1] and not grid[-1][-1]:
                    grid[-1].pop()
            width = max(map(len, grid), default=0)
            _limits.at_most(width, _limits.COLUMNS, "columns")
            if width:
                found[title] = [row + [""] * (width - len(row)) if row else row for row in grid]
    return found


def _new_sheets(content: bytes) -> Iterator[tuple[str, Iterable[Any]]]:
    import openpyxl

    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=only)
        for only in (True, False)
    )

    def rows(title: str) -> Iterator[list[Any]]:
        for book in (values, formulas):
            book[title].reset_dimensions()  # the stated size is often wrong
        for cells, written in zip(values[title].rows, formulas[title].rows, strict=True):
            for cell, source in zip(cells, written, strict=True):
                if source.data_type == "f" and cell.value is None and cell.data_type == "n":
                    raise DataError(
                        f"Cell {source.coordinate} of sheet {title!r} holds a formula with no "
                        "saved result. Open the workbook in a spreadsheet program, and save it."
                    )
            yield [cell.value for cell in cells]

    for sheet in values.worksheets:
        yield sheet.title, rows(sheet.title)


def _old_sheets(content: bytes) -> Iterator[tuple[str, Iterable[Any]]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    for sheet in book.sheets():
        yield sheet.name, ([value(cell) for cell in row] for row in sheet.get_rows())


def _text(value: object) -> str:
    if isinstance(value, float):
        if value.is_integer():
            return str(int(value))
        negative, digits, exponent = Decimal(repr(value)).as_tuple()
        return f"{'-' * negative}{''.join(map(str, digits))}e{exponent}"
    return "" if value is None else str(value)
