"""Which column is the catch, which are indices, and which hold their CVs."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from fishlib._errors import DataError
from fishlib._text import quoted
from fishlib.data._columns import CATCH_HEADINGS
from fishlib.data._table import split_heading

_CV_HEADING = re.compile(r"(.+)[_ .-]cv|cv[_ .-](.+)", re.IGNORECASE)
_NOT_ABUNDANCE = CATCH_HEADINGS.union(
    ["effort", "hours", "days", "trips", "tows", "hooks", "vessels", "boats", "samples"],
    ["tac", "quota", "discards", "price"],
    ["cv", "se", "sd", "lower", "upper"],
    ["sst", "temp", "temperature", "depth", "month"],
)


class Roles(NamedTuple):
    """`cv` gives the column of CVs for each index that has one."""

    catch: str
    indices: list[str]
    cv: dict[str, str]


def doubtful(heading: str) -> bool:
    """Whether a heading names something other than abundance."""
    words = re.split(r"[\W_\d]+", split_heading(heading)[0])
    is_rate = {"per", "rate"} & set(words) or "/" in split_heading(heading)[0]
    return bool(_NOT_ABUNDANCE.intersection(words)) and not is_rate


def cv_columns(headings: Sequence[str]) -> dict[str, str]:
    """For each heading such as ``survey_cv``, the name of its index."""
    named = {h: match[1] or match[2] for h in headings if (match := _CV_HEADING.fullmatch(h))}
    others = [h for h in headings if h not in named and h.casefold() != "cv" and not doubtful(h)]
    return named | {h: others[0] for h in headings if h.casefold() == "cv" and len(others) == 1}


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
    cv: Mapping[str, str] | None,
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
    cv_of = (
        cv_columns(headings)
        if cv is None
        else {named(c, "column"): named(i, "index") for i, c in cv.items()}
    )
    candidates = [heading for heading in headings if heading not in cv_of and heading != found[0]]
    if indices is None:
        chosen = candidates
        if suspects := list(filter(doubtful, candidates)):
            raise DataError(
                f"Column {suspects[0]!r} does not look like an index of abundance. "
                f"Say which of {quoted(candidates)} are, with indices=[...]."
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


def refuse_row_numbers(indices: pd.DataFrame) -> None:
    for name, column in indices.items():
        if len(column) > 4 and column.sort_values().diff().iloc[1:].eq(1).all():
            raise DataError(
                f"Column {name!r} counts up in ones, like row numbers and unlike an index. "
                f"Say which of {quoted(indices)} are indices, with indices=[...]."
            )
