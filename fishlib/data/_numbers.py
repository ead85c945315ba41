"""Numbers as people write them: either decimal mark, and grouped thousands."""

import math
import re
from collections.abc import Iterable

from fishlib._errors import DataError

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "-", "–", "—", "."}
_OTHER_MARK = {".": ",", ",": "."}


def _pattern(mark: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{_OTHER_MARK[mark]} '’]\d{{3}})+"
    return re.compile(rf"[+-]?(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?")


_PATTERNS = {mark: _pattern(mark) for mark in _OTHER_MARK}


def parse(cell: str, decimal: str) -> float | None:
    """The number in `cell`: NaN if it is marked as missing, None if it is not a number."""
    if cell.casefold() in _MISSING:
        return math.nan
    cell = cell.replace("−", "-")
    if not _PATTERNS[decimal].fullmatch(cell):
        return None
    return float(re.sub(f"[{_OTHER_MARK[decimal]} '’]", "", cell).replace(decimal, "."))


def is_number(cell: str) -> bool:
    """Whether `cell` holds a number under either decimal mark."""
    return any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())


def decimal_mark(cells: Iterable[str], separator: str) -> str:
    """The decimal mark that the cells show they use. A value such as 1,234 shows nothing."""
    proof: dict[str, str] = {}
    doubtful = []
    for cell in cells:
        point, comma = parse(cell, "."), parse(cell, ",")
        if (point is None) != (comma is None):
            proof.setdefault("." if comma is None else ",", cell)
        elif point != comma and is_number(cell):
            doubtful.append(cell)
    if len(proof) == 2:
        raise DataError(
            f"The file mixes decimal marks, as in {proof['.']!r} and {proof[',']!r}. "
            "Use one throughout."
        )
    if proof:
        return next(iter(proof))
    # Semicolons come from countries where a point may group thousands.
    for cell in doubtful:
        if "," in cell or separator == ";":
            raise DataError(
                f"The mark in {cell!r} could be a decimal mark or a thousands separator. "
                "Name the file's decimal mark: decimal='.' or decimal=','."
            )
    return "."
