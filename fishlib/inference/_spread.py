"""The draws of one quantity, read as probabilities."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from fishlib._typing import Array


@dataclass(frozen=True)
class Spread:
    """`shift` is the 2z₀ of a bias-corrected bootstrap, so that risks agree with its intervals."""

    values: Array
    shift: float = 0.0

    def below(self, limit: float) -> float:
        share = float((self.values < limit).mean())
        return float(stats.norm.cdf(stats.norm.ppf(share) - self.shift)) if self.shift else share

    def quantile(self, share: float) -> float:
        return float(np.quantile(self.values, stats.norm.cdf(stats.norm.ppf(share) + self.shift)))


def bias_shift(draws: Array, estimate: float) -> float:
    """2z₀, where a share Φ(z₀) of the `draws` lies below the `estimate`."""
    tied = np.isclose(draws, estimate, rtol=1e-9, atol=0)
    share = ((draws < estimate) & ~tied).mean() + tied.mean() / 2
    return float(2 * stats.norm.ppf(np.clip(share, 0.5 / len(draws), 1 - 0.5 / len(draws))))
