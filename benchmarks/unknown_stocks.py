"""How often the intervals of `fl.assess` hold the truth, on simulated stocks.

Usage: python benchmarks/unknown_stocks.py [stocks per history] [first seed]
"""

import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import fishlib as fl

K = 10_000.0
# The harvest rate ÷ Fmsy at the start, a quarter of the way, ..., and the end.
HISTORIES = {
    "Fished down, then let recover": [0.4, 1.3, 1.9, 1.0, 0.4],
    "Overfished, then let recover": [1.6, 1.7, 1.2, 0.5, 0.5],
    "Rested, then fished down": [1.2, 0.3, 0.5, 1.5, 1.8],
    "Fished ever harder": [0.3, 0.7, 1.1, 1.5, 1.8],
    "Fished steadily": [1.0, 1.0, 1.0, 1.0, 1.0],
    "Hardly fished": [0.1, 0.15, 0.2, 0.15, 0.2],
}
INFORMATIVE = list(HISTORIES)[:3]
FISHERIES = ["smooth effort", "noisy effort", "slow quota", "three-year quota"]


def simulated(history, seed, years=None, indices=None):
    """A stock and its true values, by a loop that shares no code with fishlib.

    Under a quota the catch moves only a third of the way to its aim each year, so that the harvest
    rate is far from a random walk.
    """
    rng = np.random.default_rng([seed, list(HISTORIES).index(history)])
    years, indices = years or rng.integers(25, 51), indices or rng.integers(1, 4)
    r, sigma_process = np.exp(rng.uniform(*np.log([0.15, 0.8]))), rng.uniform(0.03, 0.2)
    fishery = FISHERIES[seed % 4]
    rates = r / 2 * np.interp(np.linspace(0, 4, years), range(5), HISTORIES[history])
    rates *= rng.lognormal(0, 0.25 * (fishery == "noisy effort"), years)
    biomass, catch = [K * rng.uniform(0.3, 1)], []
    for year, rate in enumerate(rates):
        now = biomass[-1]
        aim = rate * now
        if fishery == "slow quota" and catch:
            aim = (2 * catch[-1] + aim) / 3
        if fishery == "three-year quota" and catch:
            aim = catch[-1] if year % 3 else rate * biomass[-2] * rng.lognormal(0, 0.2)
        catch.append(min(aim, 0.8 * now))
        expected = max(now + r * now * (1 - now / K) - catch[-1], 0.05 * now)
        biomass.append(expected * rng.lognormal(0, sigma_process))
    labels, seen, timing = range(1970, 1970 + years), {}, {}
    for number in range(1, indices + 1):
        name, start = f"survey {number}", rng.integers(0, years // 2) * (number > 1)
        timing[name] = rng.choice([0, 0.25, 0.5, 0.75])
        there = biomass[:-1] + timing[name] * np.diff(biomass)
        errors = rng.lognormal(0, rng.uniform(0.1, 0.35), years)
        seen[name] = pd.Series(0.01 * there * errors, labels).iloc[start:]
    stock = fl.Stock(pd.Series(catch, labels), pd.DataFrame(seen), name="Simulated", timing=timing)
    status = {"B/Bmsy": 2 * biomass[-2] / K, "F/Fmsy": 2 * catch[-1] / biomass[-2] / r}
    truth = pd.Series({"MSY": r * K / 4, **status})
    truth.attrs = {"r": r, "sigma_process": sigma_process, "next biomass": biomass[-1]}
    return stock, truth, fishery


def outcome(history, seed):
    stock, truth, fishery = simulated(history, seed)
    answer = fl.assess(stock, seed=seed)
    table = answer.estimates.loc[truth.index]
    failed = answer.checks.index[~answer.checks["passed"]]
    return {
        "history": history,
        "fishery": fishery,
        **truth.between(table["lower"], table["upper"]),
        "error": np.log(table.loc["B/Bmsy", "estimate"] / truth["B/Bmsy"]),
        "stopped": not answer.usable,
        "prior": "scale from data" in failed,
    }


def main(stocks=32, first=0):
    jobs = [(history, seed) for history in HISTORIES for seed in range(first, first + stocks)]
    runs = pd.DataFrame(Parallel(-1)(delayed(outcome)(*job) for job in jobs))
    groups = {"All": runs, "Informative (the next three)": runs[runs["history"].isin(INFORMATIVE)]}
    groups |= dict(list(runs.groupby("history", sort=False)))
    groups |= {f"All under {name}": rows for name, rows in runs.groupby("fishery", sort=False)}
    print("| Stocks | n | MSY | B/Bmsy | F/Fmsy | Bias of B/Bmsy | Stopped | A prior sets MSY |")
    print("|---" * 8 + "|")
    for name, rows in groups.items():
        shares = rows[["MSY", "B/Bmsy", "F/Fmsy", "stopped", "prior"]].mean().map("{:.0%}".format)
        bias = f"{np.expm1(rows['error'].median()):+.0%}"
        print(f"| {name}", len(rows), *shares[:3], bias, *shares[3:], sep=" | ", end=" |\n")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
