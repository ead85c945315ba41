"""Bias and interval coverage of each production-model estimator, on simulated stocks.

Usage: python benchmarks/estimators.py [stocks per case]
"""

import sys
from functools import partial

import numpy as np
import pandas as pd

import fishlib as fl

R, K, YEARS = 0.4, 1000.0, 40
ESTIMATORS = {
    "observation": fl.spm.fit,
    "process": partial(fl.spm.fit, errors="process"),
    "state-space": fl.spm.state_space,
    "state-space, σp given": partial(fl.spm.state_space, fixed={"sigma_process": 0.1}),
    "Bayesian": partial(fl.spm.bayes, seed=1),
}
CASES = {
    (0.15, 0.0, 1): ["observation"],
    (0.0, 0.1, 1): ["process"],
    (0.15, 0.1, 1): list(ESTIMATORS),
    (0.15, 0.1, 3): ["observation", "state-space"],
}


def simulated(sigma, sigma_process, indices, seed):
    """A stock fished down and let recover, with its true values. It shares no code with fishlib."""
    rng = np.random.default_rng(seed)
    biomass, catch = [K * rng.lognormal(0, sigma_process)], []
    for rate in 0.9 * R * np.sin(np.linspace(0.2, 3, YEARS)) ** 2:
        now = biomass[-1]
        catch.append(rate * now)
        expected = now + R * now * (1 - now / K) - catch[-1]
        biomass.append(expected * rng.lognormal(0, sigma_process))
    years = range(1980, 1980 + YEARS)
    seen = 0.01 * np.array(biomass[:-1]) * rng.lognormal(0, sigma, (indices, YEARS))
    index = pd.DataFrame(seen.T, years).add_prefix("survey ")
    truth = {"r": R, "K": K, "MSY": R * K / 4, "B/Bmsy": 2 * biomass[-2] / K}
    return fl.Stock(pd.Series(catch, years), index, name="Simulated"), pd.Series(truth)


def study(estimator, sigma, sigma_process, indices, stocks):
    """The median relative error of each quantity, and how often its 95% interval held the truth."""
    errors, covered = [], []
    for seed in range(stocks):
        stock, truth = simulated(sigma, sigma_process, indices, seed)
        table = ESTIMATORS[estimator](stock).estimates.loc[truth.index]
        errors.append(table["estimate"] / truth - 1)
        covered.append(truth.between(table["lower"], table["upper"]))
    return pd.DataFrame(
        {"bias": pd.DataFrame(errors).median(), "coverage": pd.DataFrame(covered).mean()}
    )


def main(stocks=100):
    print("| True σ, σp | Indices | Estimator | r | K | MSY | B/Bmsy |\n" + "|---" * 7 + "|")
    for (sigma, sigma_process, indices), estimators in CASES.items():
        for estimator in estimators:
            table = study(estimator, sigma, sigma_process, indices, stocks)
            cells = [f"{bias:+.0%}, {coverage:.0%}" for bias, coverage in table.to_numpy()]
            print(
                f"| {sigma:g}, {sigma_process:g}", indices, estimator, *cells, sep=" | ", end=" |\n"
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
