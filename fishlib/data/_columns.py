"""The columns by year of one table or several, wide or long."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fishlib._errors import DataError
from fishlib._text import quoted, year_list
from fishlib.data import _limits, _numbers
from fishlib.data._sources import Source, blaming
from fishlib.data._table import NoTableError, Table, is_words, read_table, split_heading

CATCH_HEADINGS = {"catch", "catches", "landings", "total catch", "total_catch", "yield", "removals"}
_NAME_HEADINGS = {
    "name",
    "series",
    "survey",
    "fleet",
    "variable",
    "type",
    "index",
    "index name",
    "index_name",
}
_VALUE_HEADINGS = {"index", "value", "values", "obs", "cpue"}
_ERRORS = re.compile(r"(?:^|[\W_])(?:(?i:(cv|se)s?)(?:$|[\W_])|(cv|se)(?=[A-Z]))")


class Columns:
    """Columns of text by heading, each with the table that it came from.

    Those of a table of CVs have "_cv" added to their headings.
    """

    def __init__(
        self,
        sources: Sequence[Source],
        encoding: str | None,
        decimal: str | None,
        cv_table: str | None = None,
    ) -> None:
        self._found: dict[str, tuple[pd.Series, Table]] = {}
        self._log_errors: set[str] = set()
        self.notes: list[str] = []
        if cv_table is not None and not any(cv_table in (s.stem, s.name) for s in sources):
            raise DataError(
                f"There is no table {cv_table!r}. Choose from {quoted(s.stem for s in sources)}."
            )
        for source in sources:
            try:
                table = read_table(source, encoding, decimal)
            except NoTableError:
                if len(sources) == 1:
                    raise
                self.notes.append(f"{source.name} has no column 'year', and was not read.")
                continue
            named = _ERRORS.search(source.stem) if len(sources) > 1 else None
            kind = (
                "cv"
                if cv_table in (source.stem, source.name)
                else named and (named[1] or named[2]).lower()
            )
            with blaming(source.name):
                self._add(table, kind)
        if not self._found:
            raise DataError(
                f"{sources[0].name}: No header was found. Name the columns, and call one 'year'."
            )

    @property
    def headings(self) -> list[str]:
        return list(self._found)

    @property
    def numeric(self) -> list[str]:
        return [heading for heading, (column, _) in self._found.items() if not is_words(column)]

    def origin(self, heading: str) -> str:
        return self._found[heading][1].source.name

    def numbers(self, heading: str) -> pd.Series:
        column, table = self._found[heading]
        values = table.numbers(column).rename(heading)
        if values.index.has_duplicates:
            twice = year_list(values.index[values.index.duplicated()])
            raise DataError(
                f"{table.source.name}: There is more than one row for {twice} of "
                f"{heading!r}. Keep one a year."
            )
        if heading in self._log_errors:
            if values.max() > 2:
                raise DataError(
                    f"{table.source.name}: {column.name!r} is too large to be the SE of a log. "
                    "Turn the table into CVs, and name it with cv_table=."
                )
            return np.sqrt(np.expm1(values**2))
        return values

    def _add(self, table: Table, kind: str | None) -> None:
        self.notes += table.notes
        if kind == "se":
            self.notes.append(
                f"{table.source.name} was read as SEs of the log indices. If they are "
                "CVs, pass cv_table=."
            )
        for column in _widened(table):
            heading = f"{column.name}_cv" if kind else str(column.name)
            if same := [other for other in self._found if other.casefold() == heading.casefold()]:
                elsewhere = self._found[same[0]][1] is not table
                advice = (
                    f", or if this table or {self.origin(same[0])} holds CVs, name it with cv_table="
                    * elsewhere
                )
                raise DataError(
                    f"The columns {quoted([same[0], heading])} have the same name. Rename one{advice}."
                )
            self._found[heading] = column, table
            self._log_errors |= {heading} if kind == "se" else set()
            _limits.at_most(len(self._found), _limits.COLUMNS, "columns")


def _widened(table: Table) -> list[pd.Series]:
    """The columns of a wide table, or of a long one with a column of series names."""
    cells = table.cells
    columns = [column for _, column in cells.items()]
    repeats, plain = cells.index.has_duplicates, [split_heading(str(c.name))[0] for c in columns]
    namers = [
        i
        for i, column in enumerate(columns)
        if plain[i] in _NAME_HEADINGS
        and (is_words(column) or (repeats and plain[i] != "index" and column.str.isdigit().all()))
    ]
    values = [i for i in range(len(columns)) if i not in namers and plain[i] in _VALUE_HEADINGS]
    if len(namers) != 1 or len(values) != 1 or not (repeats or plain[values[0]] != "cpue"):
        return columns
    names, value, wide = columns[namers[0]], columns[values[0]], []
    if (nameless := (names == "") & value.map(_numbers.is_number)).any():
        raise DataError(
            f"Column {names.name!r} is blank in {year_list(cells.index[nameless])}. Name each series."
        )
    series = [name for name in names.unique() if name]
    _limits.at_most(len(series), _limits.INDICES, "series")
    wide += [value[names == name].rename(name) for name in series]
    for i, column in enumerate(columns):
        if plain[i] == "cv":
            parts = [column[names == name].rename(f"{name}_cv") for name in series]
            wide += [part for part in parts if any(map(_numbers.is_number, part))]
        elif i not in (
            *namers,
            *values,
        ):  # such as the catch, which may be repeated in each row of a year
            known = column[column.map(lambda cell: cell.casefold() not in _numbers.MISSING)]
            wide.append(known[~known.reset_index().duplicated().to_numpy()])
    return wide
