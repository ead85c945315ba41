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
_NAMELESS = {"index", "value", "values", "obs", "estimate"}
_VALUE_HEADINGS = _NAMELESS | {"cpue", "biomass", "abundance"}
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
        tables: list[tuple[Table, list[pd.Series]]] = []
        for source in sources:
            try:
                table = read_table(source, encoding, decimal)
            except NoTableError:
                if len(sources) == 1:
                    raise
                self.notes.append(f"{source.name} has no column 'year', and was not read.")
                continue
            with blaming(source.name):
                tables.append((table, _widened(table)))
            _limits.at_most(sum(len(found) for _, found in tables), _limits.COLUMNS, "columns")
        kinds = [_kind(table, tables, cv_table) for table, _ in tables]
        values = [found for (_, found), kind in zip(tables, kinds, strict=True) if not kind]
        one_each = sum(len(_nameless(found)) == 1 for found in values) > 1
        for (table, found), kind in zip(tables, kinds, strict=True):
            with blaming(table.source.name):
                self._add(
                    table, _named_after(table, found) if one_each and not kind else found, kind
                )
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

    def _add(self, table: Table, columns: list[pd.Series], kind: str | None) -> None:
        self.notes += table.notes
        if kind == "se":
            self.notes.append(
                f"{table.source.name} was read as SEs of the log indices. If they are "
                "CVs, pass cv_table=."
            )
        for column in columns:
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


def _kind(
    table: Table, tables: list[tuple[Table, list[pd.Series]]], cv_table: str | None
) -> str | None:
    """Whether the name of a table says that it holds "cv" or "se"."""
    source = table.source
    if cv_table in (source.stem, source.name):
        return "cv"
    if len(tables) == 1 or not (named := _ERRORS.search(source.stem)):
        return None
    own, others = (
        {str(c.name).casefold() for t, found in tables for c in found if (t is table) == mine}
        for mine in (True, False)
    )
    # In the middle of a name, as in "survey SE coast", the letters may well mean something else.
    at_an_end = named.start() == 0 or named.end() == len(source.stem)
    return (named[1] or named[2]).lower() if at_an_end or own & others else None


def _nameless(columns: list[pd.Series]) -> list[str]:
    return [str(c.name) for c in columns if split_heading(str(c.name))[0] in _NAMELESS]


def _named_after(table: Table, columns: list[pd.Series]) -> list[pd.Series]:
    """The columns of a table with one series, such as ``Index`` and ``CV``, under the table's name."""
    if len(nameless := _nameless(columns)) != 1:
        return columns
    stem, headings = table.source.stem, [str(column.name) for column in columns]
    names = {h: f"{stem}_{h}" for h in headings if split_heading(h)[0] in ("cv", "se")}
    names[nameless[0]] = stem
    return [c.rename(names.get(h, h)) for c, h in zip(columns, headings, strict=True)]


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
    values = [i for i in values if plain[i] not in ("biomass", "abundance")] or values
    if len(namers) != 1 or len(values) != 1 or not (repeats or plain[values[0]] in _NAMELESS):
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
            suffix = "_cv" + " (%)" * ("%" in str(column.name))
            parts = [column[names == name].rename(name + suffix) for name in series]
            wide += [part for part in parts if any(map(_numbers.is_number, part))]
        elif i not in (
            *namers,
            *values,
        ):  # such as the catch, which may be repeated in each row of a year
            known = column[column.map(lambda cell: cell.casefold() not in _numbers.MISSING)]
            wide.append(known[~known.reset_index().duplicated().to_numpy()])
    return wide
