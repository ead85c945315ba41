"""999 hake bootstrap replicates: fishlib against a loop of lmfit fits on the same resamples.

The loop starts each fit at the original estimates and is timed on its fits alone. fishlib is timed
on the whole call: resampling, fits, checks and the table of estimates.
"""

from statistics import median
from time import perf_counter

import lmfit_loop
import numpy as np

import fishlib as fl

REPLICATES = 999
ROUNDS = 5


def timed(work):
    start = perf_counter()
    result = work()
    return perf_counter() - start, result


def main():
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
    print(f"{REPLICATES} hake replicates, median of {ROUNDS} alternating rounds")
    print(f"  lmfit loop  {median(looped):7.3f} s")
    print(f"  fishlib     {median(batched):7.3f} s")
    print(f"  ratio       {median(looped) / median(batched):7.0f}")
    print(f"  largest difference in any log estimate: {difference:.0e}")


if __name__ == "__main__":
    main()
