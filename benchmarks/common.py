"""What the benchmarks share: a row of the table, and peers that may be absent."""

import shutil
import subprocess
from typing import NamedTuple


class Row(NamedTuple):
    job: str
    baseline: str
    baseline_time: float
    time: float
    remark: str = ""


class AbsentError(Exception):
    """A peer that is not installed."""


def require_r(package="stats"):
    load = ["Rscript", "-e", f"library({package})"]
    if not shutil.which("Rscript") or subprocess.run(load, capture_output=True).returncode:
        raise AbsentError(f"R with {package} is not installed")


def show(*benchmarks):
    """Print the rows of each benchmark as one Markdown table."""
    print("| Job | Baseline | Its time (s) | Ours (s) | Ratio | Also |\n" + "|---" * 6 + "|")
    skipped = []
    for rows in benchmarks:
        try:
            for job, baseline, theirs, ours, remark in rows():
                cells = [
                    job,
                    baseline,
                    f"{theirs:.3g}",
                    f"{ours:.3g}",
                    f"{theirs / ours:.3g}",
                    remark,
                ]
                print("|", " | ".join(cells), "|", flush=True)
        except AbsentError as reason:
            skipped.append(f"Skipped the rest of {rows.__module__}: {reason}.")
    print("", *skipped, sep="\n")
