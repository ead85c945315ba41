"""Numbers as people write them: either decimal mark, and grouped thousands."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from fishlib._errors import DataError
from fishlib._typing import Array

MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "<na>", "--", "..", "-", "–", "—", "."}
_OTHER_MARK = {".": ",", ",": "."}


def _pattern(mark: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{_OTHER_MARK[mark]} '’]\d{{3}})+"
    return re.compile(rf"[+-]?(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?")


_PATTERNS = {mark: _pattern(mark) for mark in _OTHER_MARK}


def parse(cell: str, decimal: str) -> float | None:
    """The number in `cell`: NaN if it is marked as missing, None if it is not a number."""
    if cell.casefold() in MISSING:
        return math.nan
    if len(cell) > 100:
        return None
    cell = cell.replace("−", "-")
    if not _PATTERNS[decimal].fullmatch(cell):
        return None
    value = float(re.sub(f"[{_OTHER_MARK[decimal]} '’]", "", cell).replace(decimal, "."))
    return math.nan if value in (-999, -9999) else value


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
        elif point != comma and is_number(cell) and not cell.startswith("-999"):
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


class Stream:
    """The numbers of a file whose layout is fixed by position. `positions` are those of its `lines`."""

    def __init__(self, lines: Sequence[str], positions: Sequence[int] | None = None) -> None:
        numbered = zip(positions or range(len(lines)), lines, strict=True)
        self._words = [
            (i + 1, word) for i, line in numbered for word in line.replace(",", " ").split()
        ]
        self._at = 0

    @property
    def left(self) -> int:
        return len(self._words) - self._at

    def take(self, what: str, *shape: int) -> Array:
        if (size := math.prod(shape)) > self.left:
            raise DataError(
                f"The numbers run out in {what}: {size:,} are due, and {self.left:,} are left."
            )
        words, self._at = self._words[self._at : self._at + size], self._at + size
        values = np.empty(size)
        for i, (line, word) in enumerate(words):
            if word != "NA" and not _PATTERNS["."].fullmatch(word):
                raise DataError(f"Line {line} has {word[:40]!r} in {what}, which is not a number.")
            values[i] = -999 if word == "NA" else float(word)
        return values.reshape(shape)

    def count(self, what: str, most: int, least: int = 1) -> int:
        (value,) = self.take(what, 1)
        if not (least <= value <= most and value.is_integer()):
            line = self._words[self._at - 1][0]
            raise DataError(
                f"Line {line} has {value:g} as {what}. It must be a whole number, {least} to {most}."
            )
        return int(value)
