"""Which column is the catch, which are indices, and which hold their CVs."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from fishlib._errors import DataError
from fishlib._text import quoted
from fishlib.data._columns import CATCH_HEADINGS
from fishlib.data._table import split_heading

_CV_HEADING = re.compile(r"(.+)[_ .-]cv|cv[_ .-](.+)", re.IGNORECASE)
_NOT_ABUNDANCE = CATCH_HEADINGS.union(
    ["effort", "hours", "days", "trips", "tows", "hooks", "vessels", "boats", "samples"],
    ["tac", "quota", "discard", "discards", "bycatch", "landed", "harvest", "price"],
    ["cv", "se", "sd", "lower", "upper", "error", "errors", "variance", "uncertainty"],
    ["sst", "temp", "temperature", "depth", "month"],
)
# These may be part of an index's name, as in "commercial CPUE", but are not one by themselves.
_SECTORS = {"commercial", "recreational", "foreign", "domestic", "total"}
_NOT_ALONE = _SECTORS | {"year", "yr", "date"}
_PERCENT = re.compile(r"[ _]*[(\[]?(?:%|percent|pct)[)\]]?", re.IGNORECASE)
_MOST_CV = 3


class Roles(NamedTuple):
    """`cv` gives the column of CVs for each index that has one."""

    catch: str
    indices: list[str]
    cv: dict[str, str]


def doubtful(heading: str) -> bool:
    """Whether a heading names something other than abundance."""
    words = _words(heading)
    is_rate = {"per", "rate"} & words or "/" in split_heading(heading)[0]
    return bool(words & _NOT_ABUNDANCE or (words and words <= _NOT_ALONE)) and not is_rate


def _words(heading: str) -> set[str]:
    return set(re.findall(r"[^\W_\d]+", split_heading(heading)[0]))


def _remedy(suspect: str, candidates: Sequence[str]) -> str:
    words = _words(suspect)
    remedy = ""
    if "effort" in words:
        remedy = " Catch ÷ effort would be one, in a column of its own."
        if all(map(doubtful, candidates)):
            return remedy + " Then name that column with indices=[...]."
    elif words & {"se", "sd"}:
        remedy = " To use SEs, divide them by their index, and end the heading with '_cv'."
    elif words & {*CATCH_HEADINGS, *_SECTORS, "bycatch", "discards"}:
        remedy = " If it is more catch, add it to the catch column."
    return f"{remedy} {_say_which(candidates)}"


def _say_which(candidates: Iterable[str]) -> str:
    return f"Say which of {quoted(candidates)} are indices, with indices=[...]."


def cv_columns(headings: Sequence[str]) -> dict[str, str]:
    """For each heading such as ``survey_cv``, the name of its index."""
    plain = {h: _PERCENT.sub("", h) for h in headings}
    named = {
        h: found[1] or found[2] for h in headings if (found := _CV_HEADING.fullmatch(plain[h]))
    }
    others = [h for h in headings if h not in named and not doubtful(h)]
    return named | {
        h: others[0] for h in headings if plain[h].casefold() == "cv" and len(others) == 1
    }


def as_shares(cv: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Columns of CVs, with those that are headed as percentages divided by 100."""
    shares = cv.copy()
    for heading, column in cv.items():
        if _PERCENT.search(str(heading)):
            shares[heading] = column / 100
            notes.append(f"Column {heading!r} was read as percentages.")
        elif column.count() and column.median() > _MOST_CV:
            raise DataError(
                f"Column {heading!r} is too large to hold CVs, such as 0.2. If these are "
                "percentages, put (%) in the heading. If they are SEs, divide them by the index."
            )
    return shares


def catch_columns(headings: Sequence[str]) -> list[str]:
    found = [heading for heading in headings if split_heading(heading)[0] in CATCH_HEADINGS]
    return [heading for heading in found if split_heading(heading)[0] == "catch"] or found


def by_name(headings: Sequence[str]) -> dict[str, str]:
    """Each heading, under its lower-case name with and without its unit."""
    return {split_heading(h)[0]: h for h in headings} | {h.casefold(): h for h in headings}


def roles_of(
    headings: list[str],
    catch: str | None,
    indices: Sequence[str] | None,
    cv: Mapping[str, str | None] | None,
) -> Roles:
    def named(name: str, what: str) -> str:
        if str(name).casefold() not in by_name(headings):
            raise DataError(f"There is no {what} {name!r}. Choose from {quoted(headings)}.")
        return by_name(headings)[str(name).casefold()]

    found = catch_columns(headings) if catch is None else [named(catch, "column")]
    if len(found) != 1:
        raise DataError(
            "Exactly one column must be named 'catch', but beside the year there are "
            f"{quoted(headings)}. Say which it is, with catch=."
        )
    settled = {named(index, "index"): column for index, column in (cv or {}).items()}
    cv_of = {named(column, "column"): index for index, column in settled.items() if column}
    guessed = cv_columns(headings)
    candidates = [h for h in headings if h not in (*cv_of, *guessed, found[0]) or h in settled]
    cv_of = {
        heading: name
        for heading, name in guessed.items()
        if heading not in settled and by_name(headings).get(name.casefold()) not in settled
    } | cv_of
    if indices is None:
        chosen = candidates
        if suspects := list(filter(doubtful, candidates)):
            raise DataError(
                f"Column {suspects[0]!r} does not look like an index of abundance."
                + _remedy(suspects[0], candidates)
            )
    else:
        chosen = list(
            dict.fromkeys(
                named(name, "index")
                for name in ([indices] if isinstance(indices, str) else indices)
            )
        )
    if found[0] in chosen:
        raise DataError(f"Column {found[0]!r} cannot be both the catch and an index.")
    paired: dict[str, str] = {}
    for heading, name in cv_of.items():
        index = by_name(candidates).get(name.casefold())
        if index in paired:
            raise DataError(
                f"Both {paired[index]!r} and {heading!r} hold CVs for {index!r}. Choose with cv=."
            )
        if index in chosen:
            paired[index] = heading
        elif indices is None and name.casefold() not in by_name(found):
            raise DataError(f"Column {heading!r} holds CVs, but there is no index {name!r}.")
    return Roles(found[0], chosen, paired)


def refuse_lookalikes(indices: pd.DataFrame, catch: pd.Series) -> None:
    """Refuse columns whose values show that they are not indices, whatever their headings."""
    for name, column in indices.items():
        ratio = (column / catch.where(catch > 0)).dropna()
        if len(column) > 4 and column.sort_values().diff().iloc[1:].eq(1).all():
            cause = "counts up in ones, like row numbers and unlike an index"
        elif column.nunique() > 4 and len(ratio) > 4 and ratio.max() < 1.001 * ratio.min():
            cause = "is the catch again, or a fixed multiple of it"
        else:
            continue
        raise DataError(f"Column {name!r} {cause}. {_say_which(indices)}")
