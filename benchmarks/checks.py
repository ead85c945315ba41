"""How often the checks of `fl.spm.fit` catch each common fault, on simulated stocks.

Usage: python benchmarks/checks.py [stocks per fault] [first seed]

The right model is run four times as often, since its rate of false alarms needs the most precision.
"""

import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import fishlib as fl

K = 10_000.0
RATES = [0.4, 1.6, 2.0, 0.7, 0.4]  # ÷ Fmsy, from the first year to the last: down, then up
FAULTS = {
    "None": {},
    "q creeps up 2% a year": {"creep": 0.02},
    "The stock began at 0.6 K": {"b0": 0.6},
    "30% of the catch is unreported in the second half": {"reported": 0.7},
    "Process error, SD 0.1": {"process": 0.1},
    "The curve is Fox's": {"fox": True},
    "One index value is 3 times too high": {"outlier": 3.0},
}
# These say that the data are weak. That can be so under the right model, and is no false alarm.
WEAK_DATA = ["identifiable", "contrast"]


def simulated(seed, creep=0.0, b0=1.0, reported=1.0, process=0.0, fox=False, outlier=1.0):
    """A stock and its true MSY and B/Bmsy, by a loop that shares no code with fishlib."""
    rng = np.random.default_rng(seed)
    years, indices = rng.integers(25, 46), rng.integers(1, 4)
    Fmsy, sigma = rng.uniform(0.1, 0.3), rng.uniform(0.1, 0.3)
    Bmsy = K / np.e if fox else K / 2
    rates = Fmsy * np.interp(np.linspace(0, 4, years), range(5), RATES)
    biomass = [b0 * K]
    for rate, error in zip(rates[:-1], rng.normal(size=years), strict=False):
        now = biomass[-1]
        growth = Fmsy * (np.log(K / now) if fox else 2 * (1 - now / K))
        biomass.append(now * (1 + growth - rate) * np.exp(process * error - process**2 / 2))
    time = np.arange(years)
    catch = rates * biomass * np.where(time < years / 2, 1, reported)
    seen = 0.01 * (1 + creep) ** time * biomass * rng.lognormal(0, sigma, (indices, years))
    seen[0, rng.integers(years)] *= outlier
    table = pd.DataFrame(seen.T, 1970 + time).add_prefix("survey ")
    stock = fl.Stock(pd.Series(catch, 1970 + time), table, name="Simulated")
    return stock, pd.Series({"MSY": Fmsy * Bmsy, "B/Bmsy": biomass[-1] / Bmsy})


def outcome(fault, seed):
    stock, truth = simulated(seed, **FAULTS[fault])
    fit = fl.spm.fit(stock)
    failed, table = ~fit.checks["passed"], fit.estimates.loc[truth.index]
    return {
        "fault": fault,
        "alarm": failed.drop(WEAK_DATA).any(),
        "any": failed.any(),
        "misled": fit.passed and not truth.between(table["lower"], table["upper"]).all(),
        **(table["estimate"] / truth - 1),
    }


def main(stocks=100, first=1000):
    counts = {fault: stocks * (1 if FAULTS[fault] else 4) for fault in FAULTS}
    jobs = [(fault, first + seed) for fault in FAULTS for seed in range(counts[fault])]
    runs = pd.DataFrame(Parallel(-1)(delayed(outcome)(*job) for job in jobs))
    print("| Fault | Alarm | Any check fails | Passes, but misses | Error in MSY | In B/Bmsy |")
    print("|---" * 6 + "|")
    for fault, rows in runs.groupby("fault", sort=False):
        shares = rows[["alarm", "any", "misled"]].mean().map("{:.0%}".format)
        errors = rows[["MSY", "B/Bmsy"]].median().map("{:+.0%}".format)
        print(f"| {fault}", *shares, *errors, sep=" | ", end=" |\n")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
