"""Effective draws of K a second for Meyer & Millar's albacore model: fishlib against JAGS.

Both are timed from the data to the draws, on one core, and judged by the same estimator of
effective sample size. JAGS needs R with rjags (Debian's r-cran-rjags).
"""

import shutil
import subprocess
import tempfile
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd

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


def report(name, seconds, chains):
    effective = diagnose(np.log(chains))[0]
    print(
        f"  {name:8} {seconds:5.1f} s  {effective:6.0f} effective  {effective / seconds:5.0f} a second",
        end="",
    )
    print(f"  median K {np.median(chains):.0f}")
    return effective / seconds


def main():
    has_jags = ["Rscript", "-e", "library(rjags)"]
    if not shutil.which("Rscript") or subprocess.run(has_jags, capture_output=True).returncode:
        print("Skipped: the Bayesian benchmark needs R with rjags.")
        return
    albacore, bayes = fl.load("south_atlantic_albacore"), fl.spm.bayes
    start = perf_counter()
    posterior = bayes(albacore, seed=1, **fl.spm.meyer_millar())
    ours = report("fishlib", perf_counter() - start, posterior.draws["K"].unstack().to_numpy())
    seconds, chains, by_coda = jags(albacore)
    theirs = report("JAGS", seconds, chains)
    print(f"  ratio    {ours / theirs:.1f}  (coda counts {by_coda:.0f} effective draws for JAGS)")


if __name__ == "__main__":
    main()
