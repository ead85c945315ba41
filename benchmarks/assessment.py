"""A whole assessment of a long series, against the plain fit that is only one of its parts."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import Row
from unknown_stocks import HISTORIES, simulated

COMMAND = "from fishlib.cli import main; main(['assess', 'stock.csv'])"
PLAIN = "import fishlib as fl; fl.spm.fit(fl.read_stock('stock.csv')).report('plain.html')"


def seconds(code, folder):
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", code], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


def rows():
    times = []
    for history in HISTORIES:
        stock = simulated(history, 0, years=60, indices=3)[0]
        with tempfile.TemporaryDirectory() as folder:
            stock.indices.assign(catch=stock.catch).to_csv(Path(folder, "stock.csv"))
            times.append((seconds(COMMAND, folder), seconds(PLAIN, folder)))
    (fastest, _), *_, (ours, plain) = sorted(times)
    job = "`fishlib assess`: 60 years, three indices"
    remark = f"the slowest of {len(times)} simulated stocks; the fastest took {fastest:.2g} s"
    yield Row(job, "One plain fit and its report", plain, ours, remark)
