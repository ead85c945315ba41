"""The equations of two advice rules (ICES 2022). Years run along the last axis."""

import numpy as np

from fishlib._typing import Array, Values

__all__ = ["PERCENTILE", "rb", "share_of_Fmsy", "trigger"]

PERCENTILE = 0.35  # of the catch at the rule's F


def share_of_Fmsy(status: Values) -> Values:
    """The F of the MSY rule ÷ Fmsy. It falls in proportion once B/Bmsy is below a half."""
    return np.minimum(1, status / 0.5)


def trigger(index: Array) -> Values:
    """The index below which the rb rule cuts the catch further: 1.4 times the lowest above zero."""
    return 1.4 * np.where(index > 0, index, np.inf).min(-1)


def rb(last_advice: Values, index: Array, trigger: Values) -> tuple[Values, Values, Values]:
    """The advice of the rb rule, with its r and b, from the last five values of an `index`."""
    r = index[..., -2:].mean(-1) / index[..., -5:-2].mean(-1)
    b = np.minimum(1, index[..., -1] / trigger)
    change = r * b * 0.5
    return last_advice * np.where(b < 1, change, np.clip(change, 0.7, 1.2)), r, b
