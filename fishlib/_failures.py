"""Failed checks, in the words that every display of them shares."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

_WARNINGS = {"stop": "Do not use these figures", "caution": "Caution"}


class Failure(NamedTuple):
    name: str
    message: str
    severity: str
    problem: str

    @property
    def heading(self) -> str:
        """How grave it is and what is wrong, then the label of its row in the checks."""
        return f"{_WARNINGS[self.severity]}: {self.problem} [{self.name}]."


def failures(checks: pd.DataFrame) -> list[Failure]:
    """The rows of a checks table that failed, stops first."""
    rows = [
        Failure(name, message, severity, problem)
        for name, passed, message, severity, problem in checks.itertuples()
        if not passed
    ]
    return sorted(rows, key=lambda row: row.severity != "stop")


def in_brief(failed: Sequence[Failure], most: int) -> list[str]:
    """A passage on the stops and one on the cautions. Failures beyond the `most` are counted."""
    passages = []
    for severity, warning in _WARNINGS.items():
        if named := [f"{f.problem} [{f.name}]" for f in failed[:most] if f.severity == severity]:
            passages.append(f"{warning}: {'. '.join(named)}.")
    if len(failed) > most:
        passages[-1] += f" And {len(failed) - most} more."
    return passages


def in_full(checks: pd.DataFrame) -> list[str]:
    """A line of plain text for each failure."""
    return [f"CHECK FAILED. {failure.heading} {failure.message}" for failure in failures(checks)]
