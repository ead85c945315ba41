"""Effective draws of K a second for Meyer & Millar's albacore model: fishlib against JAGS.

Both are timed from the data to the draws, on one core, and judged by the same estimator of
effective sample size. JAGS needs R with rjags (Debian's r-cran-rjags).
"""

import subprocess
import tempfile
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd
from common import Row, require_r, show

import fishlib as fl
from fishlib.inference._mcmc import diagnose

HERE = Path(__file__).resolve().parent
ITERATIONS = 40_000


def jags(stock):
    with tempfile.TemporaryDirectory() as folder:
        data, draws = Path(folder, "data.csv"), Path(folder, "draws.csv")
        stock.to_frame().to_csv(data)
        command = ["Rscript", HERE / "albacore_jags.R", data, draws, str(ITERATIONS)]
        seconds, by_coda = map(float, subprocess.check_output(command, text=True).split())
        return seconds, pd.read_csv(draws).to_numpy(), by_coda


def rows():
    require_r("rjags")
    albacore, bayes = fl.load("south_atlantic_albacore"), fl.spm.bayes
    start = perf_counter()
    ours = bayes(albacore, seed=1, **fl.spm.meyer_millar()).draws["K"].unstack().to_numpy()
    our_seconds = perf_counter() - start
    seconds, chains, _ = jags(albacore)
    yield Row(
        "1,000 effective draws of albacore's K",
        "JAGS",
        1000 * seconds / diagnose(np.log(chains))[0],
        1000 * our_seconds / diagnose(np.log(ours))[0],
        f"medians {np.median(chains):.0f} and {np.median(ours):.0f}",
    )


if __name__ == "__main__":
    show(rows)
