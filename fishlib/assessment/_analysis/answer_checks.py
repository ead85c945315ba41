"""Checks on an answer, whatever model it came from.

Each message ends with a sentence on what to try, which the summary lists apart.
"""

import numpy as np
import pandas as pd

from fishlib.inference._checks import Check, Rule

MAIN_FIT = Rule("main fit", "The main method could not be run", "stop")
SCALE = Rule("scale from data", "A prior, and not the data, sets the scale")
NEITHER = Rule("a usable model", "Neither model is usable", "stop")
_PLAUSIBLE = Rule("MSY plausible", "MSY is out of all proportion to the catches", "stop")
_KNOWN = Rule("status known", "The data do not tell the status", "stop")
_VAGUE = Rule(_KNOWN.name, "The status is very uncertain")
_CURRENT = Rule("recent index", "No index covers the last years")

# Rules of thumb, not tests of significance.
_MOST_MSY = 10  # times the largest catch
_WIDE, _WIDEST = 5, 25  # upper ÷ lower end of the interval for B/Bmsy, if that includes 1
_MOST_YEARS_UNSEEN = 2


def of_figures(estimates: pd.DataFrame, catch: pd.Series | None) -> list[Check]:
    lower, upper = estimates.loc["B/Bmsy", ["lower", "upper"]]
    status = _KNOWN(True, "The interval for B/Bmsy is narrow enough to say something.")
    span = upper / lower if 0 < lower < np.inf else np.inf
    if not (lower > 1 or upper < 1 or span <= _WIDE):
        rule, limit = (_VAGUE, _WIDE) if span <= _WIDEST else (_KNOWN, _WIDEST)
        status = rule(
            False,
            f"The interval for B/Bmsy includes 1, and spans a factor of over {limit}. Add years or "
            "another index, or bring in what is known of this stock from elsewhere.",
        )
    if catch is None or not catch.max() > 0:
        return [status]
    plausible = _PLAUSIBLE(True, f"MSY is no more than {_MOST_MSY} times the largest catch.")
    if not estimates.loc["MSY", "estimate"] <= _MOST_MSY * catch.max():
        plausible = _PLAUSIBLE(
            False,
            f"It is over {_MOST_MSY} times the largest, so the catches have left no mark from which "
            "to tell the size of the stock. Check that they are complete and in the right units.",
        )
    return [plausible, status]


def recent_index(indices: pd.DataFrame, last_catch: int) -> Check:
    last = indices.index[(indices > 0).any(axis=1)][-1]
    if last_catch - last <= _MOST_YEARS_UNSEEN:
        return _CURRENT(True, f"The last index value is for {last}.")
    return _CURRENT(
        False,
        f"The last value is for {last}, so the status in {last_catch} is a forecast. Add the "
        "recent values of an index.",
    )
