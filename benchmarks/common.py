"""What the benchmarks share: a row of the table, and peers that may be absent."""

import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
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


@contextmanager
def browser_on(folder, *options):
    """Chromium, and the address and log of a Voila server on the course in `folder`."""
    sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
    try:
        from servers import chromium, server
    except ImportError:
        raise AbsentError("the test extra is not installed") from None
    from pytest import skip

    try:
        with (
            chromium() as browser,
            server(["apps", str(folder), *options], folder) as (address, log),
        ):
            yield browser, address, log
    except skip.Exception:
        raise AbsentError("there is no Chromium") from None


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
