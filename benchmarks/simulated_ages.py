"""A simulated catch-at-age stock with its true SSB, by a plain loop that shares nothing with fishlib."""

import numpy as np
import pandas as pd

import fishlib as fl


def simulated(seed, years=30, noise=1.0):
    """Ages 1–7, Baranov's equation, M by age, and two surveys: one has gaps and measures biomass."""
    rng, ages, labels = np.random.default_rng(seed), np.arange(1, 8), range(1700, 1700 + years)
    M, weight = 0.2 + 0.3 / ages, 3 * (1 - np.exp(-0.3 * ages)) ** 3
    mature, fishery = np.array([0, 0.3, 0.8, 1, 1, 1, 1]), np.array([0.1, 0.4, 0.8, 1, 1, 1, 1])
    surveys = {"spring": (0.3, [0.5, 0.8, 1, 1, 1, 1, 1]), "autumn": (0.8, [0, 0.6, 1, 1, 1, 1, 1])}
    N = 1000 * np.exp(-np.r_[0, np.cumsum(M + 0.1 * fishery)[:-1]])
    N[-1] /= 1 - np.exp(-M[-1] - 0.1)
    seen, SSB = {"catch": [], "spring": [], "autumn": []}, []
    for F in 0.1 + 0.5 * np.sin(np.arange(years) * np.pi / 30) ** 2:
        Z = M + F * fishery
        SSB.append((N * np.exp(-Z / 4) * mature * weight).sum())
        seen["catch"].append(N * F * fishery / Z * (1 - np.exp(-Z)))
        for name, (time, selected) in surveys.items():
            seen[name].append(N * np.exp(-Z * time) * selected)
        left = N * np.exp(-Z)
        N = np.r_[1000 * rng.lognormal(0, 0.5), left[:-2], left[-2:].sum()]
    true = {name: pd.DataFrame(rows, labels, ages) for name, rows in seen.items()}

    def aged(name):
        shares = true[name].div(true[name].sum(axis=1), axis=0)
        return pd.DataFrame(rng.multinomial(round(200 / noise**2), shares), labels, ages)

    def blurred(total):
        return 0.01 * total * rng.lognormal(0, 0.25 * noise, years)

    autumn = blurred(true["autumn"] @ weight).iloc[::2]
    stock = fl.AgeStock(
        true["catch"] @ weight,
        aged("catch"),
        {
            "spring": fl.Survey(blurred(true["spring"].sum(axis=1)), aged("spring"), 0.3),
            "autumn": fl.Survey(autumn, aged("autumn").iloc[::2, 1:], 0.8, "biomass"),
        },
        weight_catch=pd.Series(weight, ages),
        maturity=pd.Series(mature, ages),
        M=pd.Series(M, ages),
        spawning_time=0.25,
        name="Simulated",
    )
    return stock, pd.Series(SSB, labels)
