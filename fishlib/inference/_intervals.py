"""Tables of estimates with intervals."""

from collections.abc import Mapping, Sequence
from numbers import Integral

import numpy as np
import pandas as pd
from scipy import stats

from fishlib._typing import Array


def tails(level: float) -> Array:
    """The probabilities at the two ends of a central interval."""
    if not 0 < level < 1:
        raise ValueError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.")
    return np.array([1 - level, 1 + level]) / 2


def require_count(value: int, name: str, least: int) -> None:
    if not isinstance(value, Integral) or value < least:
        raise ValueError(f"{name} must be a whole number, {least} or more, not {value!r}.")


def estimates_table(
    labels: Sequence[object], estimate: Array, se: Array, lower: Array, upper: Array
) -> pd.DataFrame:
    return pd.DataFrame(
        {"estimate": estimate, "se": se, "lower": lower, "upper": upper}, index=list(labels)
    )


def delta_method(
    labels: Sequence[object], estimate: Array, log_slopes: Array, covariance: Array, cutoff: float
) -> pd.DataFrame:
    """Intervals of `cutoff` standard errors either way on the log scale, so they stay positive.

    `log_slopes` holds the derivatives of each log estimate with respect to the parameters.
    """
    log_se = np.sqrt(np.abs(((log_slopes @ covariance) * log_slopes).sum(-1)))
    reach = np.minimum(cutoff * log_se, 700)
    with np.errstate(over="ignore"):
        upper = np.where((reach < 700) | (estimate == 0), estimate * np.exp(reach), np.inf)
    return estimates_table(labels, estimate, estimate * log_se, estimate * np.exp(-reach), upper)


def sigma_row(sigma: float, df: int, level: float) -> list[float]:
    """A residual standard error with its own standard error and chi-squared interval."""
    upper, lower = sigma * np.sqrt(df / stats.chi2.ppf(tails(level), df))
    return [sigma, sigma / np.sqrt(2 * df), lower, upper]


def from_draws(
    labels: Sequence[object], estimate: Array, draws: Array, level: float
) -> pd.DataFrame:
    """Standard deviations and percentile intervals of `draws`, which has a row per draw."""
    lower, upper = np.quantile(draws, tails(level), axis=0)
    return estimates_table(labels, estimate, draws.std(axis=0, ddof=1), lower, upper)


def series_columns(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Estimates tables by year, side by side as ``<name>``, ``<name>_lower``, ``<name>_upper``."""
    suffixes = {"estimate": "", "lower": "_lower", "upper": "_upper"}
    return pd.DataFrame(
        {name + end: table[key] for name, table in tables.items() for key, end in suffixes.items()}
    ).rename_axis("year")
