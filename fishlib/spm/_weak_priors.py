"""Priors for a stock of which nothing is known but its data."""

from fishlib.data import Stock
from fishlib.inference import LogNormal


def weak_priors(stock: Stock) -> dict[str, LogNormal]:
    """For a state-space fit with b0 estimated and an SD for each index."""
    return {
        "r": LogNormal(0.4, 1),
        "K": LogNormal(8 * stock.catch.max() or 1, 1),
        "b0": LogNormal(0.7, 0.7),
        "sigma_process": LogNormal(0.15, 0.7),
        **{f"sigma[{name}]": LogNormal(0.2, 0.7) for name in stock.indices},
    }
