"""Sampling a posterior with emcee, and judging whether the sample can be trusted."""

from collections.abc import Callable, Mapping

import emcee
import numpy as np
import pandas as pd

from fishlib._typing import Array
from fishlib.inference._checks import Check

_HIGHEST_RHAT = 1.05
_FEWEST_EFFECTIVE = 400
_KEPT_STEPS = 200


def sample(
    log_density: Callable[[Array], Array], start: Array, steps: int, seed: int, progress: bool
) -> Array:
    """Draws shaped (step, walker, parameter), thinned, after a first quarter is discarded.

    `log_density` takes a row per walker. Walkers move by differential evolution.
    """
    sampler = emcee.EnsembleSampler(
        *start.shape, log_density, moves=emcee.moves.DEMove(), vectorize=True
    )
    state = emcee.State(start, random_state=np.random.RandomState(seed).get_state())
    options = {"skip_initial_state_check": True, "progress": progress}
    thin = max(1, 3 * steps // 4 // _KEPT_STEPS)
    state = sampler.run_mcmc(state, steps // 4, store=False, **options)
    sampler.run_mcmc(state, 3 * steps // 4 // thin, thin_by=thin, **options)
    return sampler.get_chain()


def diagnose(chains: Array) -> tuple[float, float]:
    """The effective sample size and split R-hat of draws shaped (step, chain).

    Autocorrelations are measured against the variance of all chains together, so chains that
    disagree count for little, and are summed while successive pairs stay positive.
    """
    half = len(chains) // 2
    halves = np.hstack([chains[:half], chains[half : 2 * half]])
    within = halves.var(axis=0, ddof=1).mean()
    total = within * (half - 1) / half + halves.mean(axis=0).var(ddof=1)
    spectrum = np.fft.rfft(halves - halves.mean(axis=0), 2 * half, axis=0)
    covariances = np.fft.irfft(np.abs(spectrum) ** 2, axis=0)[:half].mean(axis=1) / half
    correlations = 1 - (covariances[0] - covariances) / total
    pairs = correlations[: half // 2 * 2].reshape(-1, 2).sum(axis=1)
    pairs = np.minimum.accumulate(pairs).clip(0)
    return halves.size / max(2 * pairs.sum() - 1, 1), float(np.sqrt(total / within))


def diagnostics(chains: Mapping[str, Array]) -> pd.DataFrame:
    """`diagnose` for each quantity that varies."""
    rows = {k: diagnose(v) for k, v in chains.items() if np.ptp(v) > 1e-9 * np.abs(v).max()}
    return pd.DataFrame(rows, index=["effective draws", "R-hat"]).T


def converged(table: pd.DataFrame) -> Check:
    fewest, highest = table["effective draws"].idxmin(), table["R-hat"].idxmax()
    effective, rhat = table.loc[fewest, "effective draws"], table.loc[highest, "R-hat"]
    finding = (
        f"The fewest effective draws are {effective:,.0f}, for {fewest}, and the highest R-hat is "
        f"{rhat:.3f}, for {highest}."
    )
    if effective >= _FEWEST_EFFECTIVE and rhat <= _HIGHEST_RHAT:
        return Check("converged", True, finding)
    return Check(
        "converged",
        False,
        f"{finding} They should be at least {_FEWEST_EFFECTIVE} and at most {_HIGHEST_RHAT}: the "
        "walkers have not yet explored the posterior. Ask for more steps.",
    )
