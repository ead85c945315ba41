"""What an app shows for one setting of its controls."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import pandas as pd

from fishlib import _html
from fishlib._failures import failures, in_brief
from fishlib._text import number
from fishlib.drawing._picture import Picture
from fishlib.inference import Result

_FAILURES_SHOWN = 3


class Headline(NamedTuple):
    label: str
    value: str
    detail: str = ""


def headline(label: str, row: pd.Series, digits: int = 3) -> Headline:
    """A row of an estimates table, with its interval if it has one."""
    has_interval = "lower" in row and row["lower"] < row["upper"]
    ends = [number(row[end], digits) for end in ("lower", "upper")] if has_interval else []
    return Headline(label, number(row["estimate"], digits), " to ".join(ends))


@dataclass(frozen=True)
class View:
    """`code` must leave `result` in a variable of that name.

    `tables` are downloads beside the result's estimates and checks. The `remark` under the picture
    is by default the result's notes. A `secret` result is kept out of the page and the downloads.
    A `notice` is HTML that takes the place of the checks.
    """

    result: Result
    headlines: Sequence[Headline]
    picture: Picture
    code: str
    tables: Callable[[], Mapping[str, pd.DataFrame]]
    _: KW_ONLY
    remark: str | None = None
    notice: str = ""
    secret: bool = False
    more_checks: pd.DataFrame | None = None

    def downloads(self) -> dict[str, pd.DataFrame]:
        standard = {"estimates": self.result.estimates, "checks": self.result.checks}
        return {**({} if self.secret else standard), **self.tables()}

    def cards(self) -> str:
        cards = "".join(
            f"<div>{_html.text(label)}<b>{_html.text(value)}</b>{_html.text(detail)}</div>"
            for label, value, detail in self.headlines
        )
        unusable = " fishlib-unusable" * (not self.secret and not self.result.usable)
        return f'<div class="fishlib-numbers{unusable}">{cards}</div>'

    def words(self, worded: Callable[[str], str] = str) -> str:
        """`worded` puts a message from the library in the app's own words."""
        notes = self.result.notes if self.remark is None else [self.remark]
        return _html.paragraph(worded(" ".join(notes)))

    def verdict(self, worded: Callable[[str], str] = str) -> str:
        """Failed checks, folded to a fixed height so that the picture keeps still."""
        if self.secret or self.notice:
            return self.notice
        checks = self.result._checks
        if self.more_checks is not None:
            checks = pd.concat([self.more_checks, checks])
        failed = [f._replace(message=worded(f.message)) for f in dict.fromkeys(failures(checks))]
        if not failed:
            notice = _html.notice("All checks passed.", self.result._unchecked(), "good")
            return notice if len(checks) > 1 else ""
        heading = " ".join(in_brief(failed, _FAILURES_SHOWN))
        full = "".join(
            f"<p><b>{_html.text(f.heading)}</b> {_html.text(f.message)}</p>" for f in failed
        )
        return (
            f"<details><summary><b>{_html.text(heading)}</b> <u>Read in full</u>"
            f"<span>{_html.text(failed[0].message)}</span></summary>{full}</details>"
        )
