"""Whether an index runs against the others, as a column that is no index at all may do."""

from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import stats

from fishlib._errors import FitError
from fishlib._text import number, quoted
from fishlib.inference._checks import FALSE_ALARM, Check, Rule

if TYPE_CHECKING:
    from fishlib.spm._assessment import Assessment

_AGREE = Rule("indices agree", "One index runs against the others")
_FEWEST_SHARED = 5  # years, for two indices to be compared
_MOST_REFITS = 3


def contrary(logs: pd.DataFrame) -> list[str]:
    """The indices with a clearly negative correlation with most of those they share years with."""
    opposed: dict[str, list[bool]] = {name: [] for name in logs}
    for pair in combinations(logs, 2):
        a, b = logs[list(pair)].dropna().to_numpy().T
        if len(a) >= _FEWEST_SHARED and min(a.std(), b.std()) > 1e-9:
            for name in pair:
                opposed[name].append(stats.pearsonr(a, b, alternative="less").pvalue < FALSE_ALARM)
    return [name for name, verdicts in opposed.items() if 2 * sum(verdicts) > len(verdicts)]


def indices_agree(fit: "Assessment") -> list[Check]:
    """There is no check with one index. Of two that disagree, either may be at fault."""
    seen = fit._setup.observations
    if len(seen.names) < 2:
        return []
    if not (names := contrary(seen.table(seen.log_values))):
        return [_AGREE(True, "No index falls when the others rise.")]
    status = "; ".join(f"without {name!r} {_status(fit, name)}" for name in names[:_MOST_REFITS])
    who = "falls when the others rise" if len(names) == 1 else "move in opposite directions"
    return [
        _AGREE(
            False,
            f"{quoted(names)} {who}, so they cannot all track this stock. B/Bmsy {status}. Check "
            "that each is an index of abundance, and leave out any that is not.",
        )
    ]


def _status(fit: "Assessment", without: str) -> str:
    try:
        refit = fit._without(without)
    except (ValueError, FitError):
        return "cannot be estimated"
    value = float(refit.estimates.loc["B/Bmsy", "estimate"])
    if not (refit.usable and np.isfinite(value)):
        return f"is {number(value, 3)}, from a fit that fails its own checks"
    return f"is {number(value, 3)}"
