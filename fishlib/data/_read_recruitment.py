"""Reading a `Schedule` and a `StockRecruits`."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from fishlib._errors import DataError
from fishlib._text import quoted
from fishlib.data._recruitment import KILOGRAMS, StockRecruits
from fishlib.data._schedule import Schedule
from fishlib.data._table import AGE, YEAR, Key, read_table, split_heading, to_numbers

_BY_AGE = {
    "selectivity": ("selectivity", "sel"),
    "M": ("m", "natural_mortality"),
    "weight_spawning": ("weight_spawning", "spawning_weight"),
    "weight_catch": ("weight_catch", "catch_weight"),
    "maturity": ("maturity", "mat", "mature"),
    "discarded": ("discarded",),
}
_BY_YEAR = {
    "ssb": ("ssb", "spawning_biomass", "spawning_stock_biomass"),
    "recruits": ("recruits", "recruitment", "rec", "r"),
    "catch": ("catch", "catches", "landings"),
}


def read_schedule(
    path: str | os.PathLike[str],
    spawning_time: float | None = None,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    **options: Any,
) -> Schedule:
    """Read a table with a column ``age`` and those of a `Schedule`, which takes the `options`.

    Weights are in kg, unless a heading says otherwise, as ``weight_catch (g)`` does.
    """
    path = Path(path).expanduser()
    table, units, notes = _read(path, AGE, _BY_AGE, encoding, decimal)
    for name in {"weight_spawning", "weight_catch"} & set(table):
        if (units[name] or "kg") not in KILOGRAMS:
            raise DataError(
                f"{path.name}: {name} is in {units[name]!r}. Use one of {quoted(KILOGRAMS)}."
            )
        table[name] *= KILOGRAMS[units[name] or "kg"]
    notes += ["Spawning is assumed to be at the start of the year."] * (spawning_time is None)
    return Schedule(
        table, spawning_time or 0.0, **{"name": path.stem, "notes": tuple(notes), **options}
    )


def read_recruitment(
    path: str | os.PathLike[str],
    recruit_age: int = 1,
    *,
    spawning_time: float | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    **options: Any,
) -> StockRecruits:
    """Read a table with ``year``, ``ssb``, ``recruits`` and perhaps ``catch``.

    `path` may also be a folder with ``recruitment.csv`` and ``schedule.csv``, and `spawning_time` is
    then that of the schedule. `options` go to `StockRecruits`. Units may be in the headings, as in
    ``ssb (kt)``; otherwise they are tonnes and thousands.
    """
    path = Path(path).expanduser()
    options = {"name": path.absolute().stem, **options}
    if path.is_dir():
        shared = {"decimal": decimal, "encoding": encoding, "name": options["name"]}
        options.setdefault(
            "schedule", read_schedule(path / "schedule.csv", spawning_time, **shared)
        )
        path /= "recruitment.csv"
    elif spawning_time is not None:
        raise ValueError(
            "spawning_time belongs to a schedule. Pass schedule=fl.read_schedule(...)."
        )
    table, units, notes = _read(path, YEAR, _BY_YEAR, encoding, decimal)
    for option, column, usual in (("unit", "ssb", "t"), ("recruit_unit", "recruits", "thousands")):
        if option not in options:
            options[option] = units.get(column) or usual
            notes += (
                []
                if units.get(column)
                else [f"{column} is assumed to be in {usual}; see {option}=."]
            )
    if units.get("catch") and units["catch"] != options["unit"]:
        if not {units["catch"], options["unit"]} <= set(KILOGRAMS):
            raise DataError(
                f"{path.name}: give the catch in the unit of SSB, not in {units['catch']!r}."
            )
        table["catch"] *= KILOGRAMS[units["catch"]] / KILOGRAMS[options["unit"]]
    return StockRecruits(table, recruit_age, notes=notes, **options)


def _read(
    path: Path,
    key: Key,
    known: Mapping[str, Sequence[str]],
    encoding: str | None,
    decimal: str | None,
) -> tuple[pd.DataFrame, dict[str, str], list[str]]:
    """The known columns under our names, the unit in each heading, and notes."""
    columns, units, unused = {}, {}, []
    try:
        cells, mark, notes = read_table(path, encoding, decimal, (key,))
        for heading, column in cells.items():
            words, unit = split_heading(str(heading))
            name = next(
                (k for k, names in known.items() if re.sub(r"[ .-]+", "_", words) in names), None
            )
            if name in columns:
                raise DataError(f"Two columns could hold {name}. Rename or remove one.")
            if name is None:
                unused.append(heading)
            else:
                columns[name], units[name] = to_numbers(column, mark), unit.casefold()
        if missing := [name for name in list(known)[:-1] if name not in columns]:
            raise DataError(
                f"There is no column {quoted(missing)}. The columns are {quoted(cells)}."
            )
    except DataError as error:
        raise DataError(f"{path.name}: {error}") from None
    notes += [f"Columns of {path.name} that were not read: {quoted(unused)}."] if unused else []
    return pd.concat(columns, axis=1), units, notes
