"""999 hake bootstrap replicates: fishlib against loops of lmfit and nls fits on the same resamples.

Each loop starts each fit at the original estimates and is timed on its fits alone. fishlib is timed
on the whole call: resampling, fits, checks and the table of estimates.
"""

import subprocess
import tempfile
from pathlib import Path
from statistics import median
from time import perf_counter

import lmfit_loop
import numpy as np
from common import Row, require_r, show

import fishlib as fl

REPLICATES = 999
ROUNDS = 5


def timed(work):
    start = perf_counter()
    result = work()
    return perf_counter() - start, result


def rows():
    hake = fl.load("namibian_hake")
    fit = fl.spm.fit(hake, b0=2)
    names = ["r", "K", "q[cpue]"]
    boot = fit.bootstrap(REPLICATES, seed=1)
    log_indices = np.log([boot.resampled(i).indices["cpue"] for i in range(REPLICATES)])
    start = lmfit_loop.starting_at(*fit.estimates.loc[names, "estimate"])
    catch = hake.catch.tolist()

    batched, looped = [], []
    for _ in range(ROUNDS):
        batched.append(timed(lambda: fit.bootstrap(REPLICATES, seed=1).estimates)[0])
        seconds, answers = timed(lambda: lmfit_loop.refit_each(start, catch, log_indices, 2))
        looped.append(seconds)

    difference = np.abs(np.log(boot.replicates[names].to_numpy()) - answers).max()
    job, ours = f"{REPLICATES} hake bootstrap replicates", median(batched)
    yield Row(
        job,
        "A loop of lmfit fits",
        median(looped),
        ours,
        f"log estimates agree to {difference:.0e}",
    )

    require_r()
    with tempfile.TemporaryDirectory() as folder:
        data, found = Path(folder, "data.csv"), Path(folder, "estimates.csv")
        np.savetxt(data, np.vstack([catch, log_indices]), delimiter=",")
        logs = [str(parameter.value) for parameter in start.values()]
        script = Path(__file__).with_name("hake_nls.R")
        seconds = float(subprocess.check_output(["Rscript", script, data, found, *logs], text=True))
        gaps = np.abs(
            np.log(boot.replicates[names].to_numpy()) - np.genfromtxt(found, delimiter=",")
        )
    failed = (
        f"{np.isnan(gaps[:, 0]).sum()} nls fits failed; the rest agree to {np.nanmax(gaps):.0e}"
    )
    yield Row(job, "R's nls", seconds, ours, failed)


if __name__ == "__main__":
    show(rows)
