"""For each kind of stock: what an upload lets the user choose, how it is read, and a template."""

import io
import zipfile
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from fishlib._errors import DataError
from fishlib._paths import BUNDLED
from fishlib.data import (
    AgeStock,
    Stock,
    StockRecruits,
    _roles,
    read_age_stock,
    read_recruitment,
    read_stock,
)
from fishlib.data._age_folder import plain
from fishlib.data._columns import Columns
from fishlib.data._read_age_stock import format_of
from fishlib.data._read_recruitment import BY_AGE, BY_YEAR, role_of, tables_of
from fishlib.data._sources import Source
from fishlib.data._table import read_table

UNUSED, AS_READ = "not used", "as in the file"
Key = tuple[str, str]  # what kind of thing is being chosen for, and its name
Choices = dict[Key, list[str]]  # the first option is the guess
Chosen = Mapping[Key, str]


class Format(NamedTuple):
    needs: str
    example: str  # a file or folder among the bundled data
    choices: Callable[[Sequence[Source], str | None], Choices]
    read: Callable[[Sequence[Source], str | None, Chosen], Any]

    def template(self) -> tuple[str, bytes]:
        """A bundled stock, to overwrite with one's own."""
        path = BUNDLED / "data" / self.example
        if path.is_file():
            return "template.csv", path.read_bytes()
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for file in sorted(path.glob("*.csv")):
                archive.writestr(file.name, file.read_bytes())
        return "template.zip", buffer.getvalue()


def _first(guess: str | None, options: Sequence[str]) -> list[str]:
    return list(dict.fromkeys([guess if guess and guess in options else UNUSED, *options, UNUSED]))


def _columns(chosen: Chosen, kind: str = "Column") -> dict[str, str]:
    return {name: role for (what, name), role in chosen.items() if what == kind and role != UNUSED}


def _stock_choices(sources: Sequence[Source], decimal: str | None) -> Choices:
    headings = Columns(sources, None, decimal).numeric
    cv, known = _roles.cv_columns(headings), _roles.by_name(headings)
    guesses = {h: UNUSED if _roles.doubtful(h) else "index" for h in headings}
    guesses |= {h: f"CV of {known.get(name.casefold())}" for h, name in cv.items()}
    guesses |= dict.fromkeys(_roles.catch_columns(headings)[:1], "catch")
    return {
        ("Column", h): _first(
            guesses[h], ["catch", "index", *(f"CV of {other}" for other in headings if other != h)]
        )
        for h in headings
    }


def _stock(sources: Sequence[Source], decimal: str | None, chosen: Chosen) -> Stock:
    roles = _columns(chosen)
    catch, indices = (
        [name for name, role in roles.items() if role == wanted] for wanted in ("catch", "index")
    )
    if len(catch) != 1 or not indices:
        raise DataError("Mark one column as the catch, and at least one as an index.")
    cv = dict.fromkeys(indices) | {
        role.removeprefix("CV of "): name
        for name, role in roles.items()
        if role.startswith("CV of ")
    }
    return read_stock(sources, catch=catch[0], indices=indices, cv=cv, decimal=decimal)


_TIMES = [AS_READ, *(f"{month / 12:.3g}" for month in range(12))]


def _numbers(chosen: Chosen) -> dict[str, Any]:
    """The options that the user has set, under the names of their arguments."""
    given = {name: value for name, value in _columns(chosen, "Option").items() if value != AS_READ}
    return {
        name: value if value.isalpha() else int(value) if name == "recruit_age" else float(value)
        for name, value in given.items()
    }


def _age_choices(sources: Sequence[Source], decimal: str | None) -> Choices:
    options: Choices = {
        ("Option", "M"): [AS_READ, *(f"{M / 20:g}" for M in range(1, 17))],
        ("Option", "spawning_time"): _TIMES,
    }
    if format_of(sources) != "tables":
        return options
    roles = ["catch", "catch_at_age", "indices", "surveys", "maturity", "m"]
    roles += [f"weight_{when}" for when in ("catch", "spawning", "stock", "january")]
    for source in sources:
        if plain(source.stem) == "indices":
            roles += [plain(f"{name}_at_age") for name in read_table(source, None, decimal).cells]
    return {
        ("Table", source.name): _first(plain(source.stem), roles) for source in sources
    } | options


def _age_stock(sources: Sequence[Source], decimal: str | None, chosen: Chosen) -> AgeStock:
    if format_of(sources) == "tables":
        roles = _columns(chosen, "Table")
        sources = [
            source._replace(stem=roles[source.name]) for source in sources if source.name in roles
        ] or sources
    return read_age_stock(sources, decimal=decimal, **_numbers(chosen))


def _recruit_choices(sources: Sequence[Source], decimal: str | None) -> Choices:
    choices: Choices = {}
    for key, table in tables_of(sources, None, decimal, "year").items():
        known = BY_YEAR if key == "year" else BY_AGE
        choices |= {(f"By {key}", h): _first(role_of(h, known), list(known)) for h in table.cells}
    return choices | {
        ("Option", "unit"): [AS_READ, "kg", "t", "kt"],
        ("Option", "recruit_unit"): [AS_READ, "fish", "thousands", "millions"],
        ("Option", "recruit_age"): ["1", "0", *map(str, range(2, 9))],
        ("Option", "spawning_time"): _TIMES,
    }


def _recruits(sources: Sequence[Source], decimal: str | None, chosen: Chosen) -> StockRecruits:
    if not _columns(chosen, "By age"):
        raise DataError(
            "These apps need a schedule too: a second file or sheet, with a column 'age'."
        )
    columns = dict.fromkeys([*BY_YEAR, *BY_AGE], "")
    for heading, role in [
        *_columns(chosen, "By year").items(),
        *_columns(chosen, "By age").items(),
    ]:
        if columns[role]:
            raise DataError(
                f"Both {columns[role]!r} and {heading!r} are marked as {role}. Choose one."
            )
        columns[role] = heading
    return read_recruitment(sources, columns=columns, decimal=decimal, **_numbers(chosen))


STOCK = Format(
    "a year, the catch, and a column for each index",
    "witch_flounder.csv",
    _stock_choices,
    _stock,
)
AGES = Format(
    "an ASAP3 file, a Lowestoft set, or tables like the template's",
    "winter_flounder",
    _age_choices,
    _age_stock,
)
RECRUITS = Format(
    "a table by year, and a schedule by age",
    "gulf_of_maine_cod",
    _recruit_choices,
    _recruits,
)
