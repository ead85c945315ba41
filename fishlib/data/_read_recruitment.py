"""Reading a `Schedule` and a `StockRecruits`."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import PurePath
from typing import Any

import pandas as pd

from fishlib._errors import DataError
from fishlib._text import quoted
from fishlib.data._recruitment import StockRecruits
from fishlib.data._schedule import Schedule
from fishlib.data._sources import Source, Wheres, blaming, gather
from fishlib.data._table import AGE, YEAR, NoTableError, Table, read_table, split_heading
from fishlib.data._units import KILOGRAMS

BY_AGE = {
    "selectivity": ("selectivity", "sel"),
    "M": ("m", "natural_mortality"),
    "weight_spawning": ("weight_spawning", "spawning_weight"),
    "weight_catch": ("weight_catch", "catch_weight"),
    "maturity": ("maturity", "mat", "mature"),
    "discarded": ("discarded",),
}
BY_YEAR = {
    "ssb": ("ssb", "spawning_biomass", "spawning_stock_biomass"),
    "recruits": ("recruits", "recruitment", "rec", "r"),
    "catch": ("catch", "catches", "landings"),
}


def read_schedule(
    path: Wheres,
    spawning_time: float | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    **options: Any,
) -> Schedule:
    """Read a table with a column ``age`` and those of a `Schedule`, which takes the `options`.

    `columns` gives the heading for any that has another name, as in ``{"M": "Nat. mort."}``. Weights are
    in kg, unless a heading says otherwise, as ``weight_catch (g)`` does.
    """
    sources, label, _ = gather(path)
    found = tables_of(sources, encoding, decimal, "age")["age"]
    return _schedule(found, spawning_time, columns or {}, {"name": PurePath(label).stem, **options})


def read_recruitment(
    path: Wheres,
    recruit_age: int = 1,
    *,
    spawning_time: float | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    **options: Any,
) -> StockRecruits:
    """Read a table with ``year``, ``ssb``, ``recruits`` and perhaps ``catch``.

    If `path` is a folder, workbook, zip or list that also has a table by age, that is the schedule, and
    `spawning_time` belongs to it. `columns` is as for `read_schedule`, and `options` go to
    `StockRecruits`. Units may be in the headings, as in ``ssb (kt)``; otherwise they are tonnes and
    thousands.
    """
    sources, label, notes = gather(path)
    tables = tables_of(sources, encoding, decimal, "year")
    options = {"name": PurePath(label).stem, **options}
    if "age" in tables and "schedule" not in options:
        options["schedule"] = _schedule(
            tables["age"], spawning_time, columns or {}, {"name": options["name"]}
        )
        notes += options["schedule"].notes
    elif spawning_time is not None:
        raise ValueError(
            "spawning_time belongs to a schedule. Pass schedule=fl.read_schedule(...)."
        )
    table, units, more = _columns(tables["year"], BY_YEAR, columns or {})
    for option, column, usual in (("unit", "ssb", "t"), ("recruit_unit", "recruits", "thousands")):
        if option not in options:
            options[option] = units.get(column) or usual
            more += (
                []
                if units.get(column)
                else [f"{column} is assumed to be in {usual}; see {option}=."]
            )
    if units.get("catch") and units["catch"] != options["unit"]:
        if not {units["catch"], options["unit"]} <= set(KILOGRAMS):
            raise DataError(
                f"{label}: give the catch in the unit of SSB, not in {units['catch']!r}."
            )
        table["catch"] *= KILOGRAMS[units["catch"]] / KILOGRAMS[options["unit"]]
    used = [found.source for found in tables.values()]
    notes += [f"{source.name} was not read." for source in sources if source not in used]
    return StockRecruits(table, recruit_age, notes=notes + more, **options)


def tables_of(
    sources: Sequence[Source], encoding: str | None, decimal: str | None, needed: str
) -> dict[str, Table]:
    """The table by "year" and the table by "age", of which that `needed` must exist."""
    found: dict[str, Table] = {}
    for source in sources:
        with suppress(NoTableError):
            table = read_table(source, encoding, decimal, (YEAR, AGE))
            if (key := str(table.cells.index.name)) in found:
                raise DataError(
                    f"Both {found[key].source.name} and {source.name} are by {key}. Pass only one."
                )
            found[key] = table
    if needed not in found:
        raise DataError(
            f"{sources[0].name}: No header was found. Name the columns, and call one {needed!r}."
        )
    return found


def role_of(heading: str, known: Mapping[str, Sequence[str]]) -> str | None:
    words = re.sub(r"[ .-]+", "_", split_heading(heading)[0])
    return next((name for name, spellings in known.items() if words in spellings), None)


def _schedule(
    found: Table, spawning_time: float | None, given: Mapping[str, str], options: dict[str, Any]
) -> Schedule:
    table, units, notes = _columns(found, BY_AGE, given)
    for name in ("weight_spawning", "weight_catch"):
        if (units[name] or "kg") not in KILOGRAMS:
            raise DataError(
                f"{found.source.name}: {name} is in {units[name]!r}. Use one of {quoted(KILOGRAMS)}."
            )
        table[name] *= KILOGRAMS[units[name] or "kg"]
    notes += ["Spawning is assumed to be at the start of the year."] * (spawning_time is None)
    return Schedule(table, spawning_time or 0.0, notes=tuple(notes), **options)


def _columns(
    table: Table, known: Mapping[str, Sequence[str]], given: Mapping[str, str]
) -> tuple[pd.DataFrame, dict[str, str], list[str]]:
    """The known columns under our names, the unit in each heading, and notes. The last is optional."""
    columns, units, unused = {}, {}, []
    stated = {heading: name for name, heading in given.items() if name in known}
    with blaming(table.source.name):
        if wrong := [heading for heading in stated if heading and heading not in table.cells]:
            raise DataError(
                f"There is no column {quoted(wrong)}. The columns are {quoted(table.cells)}."
            )
        for heading, column in table.cells.items():
            guess = role_of(str(heading), known)
            name = stated.get(str(heading), None if guess in given else guess)
            if name in columns:
                raise DataError(f"Two columns could hold {name}. Choose one with columns=.")
            if name is None:
                unused.append(heading)
            else:
                columns[name] = table.numbers(column).to_numpy()
                units[name] = split_heading(str(heading))[1].casefold()
        if missing := [name for name in list(known)[:-1] if name not in columns]:
            raise DataError(
                f"There is no column {quoted(missing)}. Choose from {quoted(table.cells)} with columns=."
            )
    notes = (
        [f"Columns of {table.source.name} that were not read: {quoted(unused)}."] if unused else []
    )
    return pd.DataFrame(columns, table.cells.index), units, table.notes + notes
