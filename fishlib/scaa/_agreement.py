"""Whether the two catch-at-age models tell the same story of a stock."""

import pandas as pd

from fishlib._text import number
from fishlib.inference._checks import Check, Rule
from fishlib.scaa._result import AgeFit

MODELS = Rule("models agree", "The two models disagree")
_MOST_APART = 1.5  # their last SSBs. It is a rule of thumb, not a test of significance.


def models_agree(state_space: AgeFit, statistical: AgeFit) -> Check:
    """Fails if their last SSBs are far apart, or if they clearly differ on the status."""
    stock, fits = state_space.stock, (state_space, statistical)
    year, unit = stock.catch.index[-1], f" {stock.unit}".rstrip()
    first, second = (fit.series["SSB"][year] for fit in fits)
    status = pd.DataFrame([fit.estimates.loc["B/Bmsy"] for fit in fits])
    finding = (
        f"SSB in {year} is {number(first, 3)}{unit} in the state-space model and "
        f"{number(second, 3)}{unit} in the statistical one, {number(second / first, 2)} times as much, "
        f"and their B/Bmsy are {' and '.join(number(value, 2) for value in status['estimate'])}."
    )
    opposed = status["lower"].max() > 1 > status["upper"].min()
    if 1 / _MOST_APART <= second / first <= _MOST_APART and not opposed:
        return MODELS(True, finding)
    return MODELS(
        False,
        f"{finding} No interval shows this doubt. Report both models, and compare their selectivities "
        "and residuals to see where they part.",
    )
