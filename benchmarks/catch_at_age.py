"""The winter flounder base case beside TMB, and the cost of ten times the years.

TMB needs R with Debian's r-cran-tmb, and a compiler.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median
from timeit import repeat

from common import Row, require_r, show

import fishlib as fl

HERE = Path(__file__).resolve().parent
FRESH = """
import resource, time, fishlib as fl, fishlib.scaa
from simulated_ages import simulated
peak = lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
stock = {}
memory, began = peak(), time.perf_counter()
assert fl.scaa.fit(stock).checks.loc["converged", "passed"]
print(time.perf_counter() - began, peak() - memory)
"""


def first_fit(source):
    """Seconds and added megabytes, in a new process."""
    run = [sys.executable, "-c", FRESH.format(source)]
    return tuple(map(float, subprocess.check_output(run, cwd=HERE, text=True).split()))


def tmb():
    """Seconds to compile, fit and refit; then the optimum, the last SSB and K."""
    require_r("TMB")
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(HERE / "flounder_tmb.cpp", folder)
        run = ["Rscript", HERE / "flounder_tmb.R", HERE.parent / "data" / "winter_flounder"]
        output = subprocess.run(run, cwd=folder, capture_output=True, text=True, check=True).stdout
    return list(map(float, output.split("RESULT")[1].split()))


def rows():
    short, long = (first_fit(f"simulated(1, {years})[0]") for years in (30, 300))
    yield Row(
        "Catch-at-age, 300 simulated years", "30 years", short[0], long[0], f"{long[1]:.0f} MB more"
    )
    peer, fit = tmb(), fl.scaa.fit(fl.load("winter_flounder"))
    compiling, fitting, refitting, *optimum = peer
    gap = f"optima differ by {abs(optimum[0] - fit.likelihood['total']):.0e}"
    first = first_fit("fl.load('winter_flounder')")[0]
    yield Row("First flounder fit", "TMB, compile and fit", compiling + fitting, first, gap)
    again = median(repeat(lambda: fit.refit(survey_weight=0.15), number=1, repeat=5))
    yield Row(
        "Refit at a new weight",
        "TMB, fit",
        fitting,
        again,
        f"TMB from the optimum: {refitting:.3f} s",
    )


if __name__ == "__main__":
    show(rows)
