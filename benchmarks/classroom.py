"""A class on one Voila server: do all get answers, what memory does each take, and is it given back?

Usage: python benchmarks/classroom.py [students]
"""

import os
import sys
import tempfile
import time
from contextlib import suppress
from itertools import cycle
from pathlib import Path

import psutil
from apps import PRESS, SHOWN, SLIDERS
from common import browser_on

from fishlib.course._copy import copy_course

IDLE = 240  # seconds, in place of 600. Much less would stop kernels whose pages are still loading.


def kernels():
    found = []
    for process in psutil.Process(os.getpid()).children(recursive=True):
        with suppress(psutil.Error):
            found += [process] * ("ipykernel_launcher" in process.cmdline())
    return found


def main(students=30):
    culling = [
        f"--MappingKernelManager.cull_idle_timeout={IDLE}",
        "--MappingKernelManager.cull_interval=5",
    ]
    with tempfile.TemporaryDirectory() as scratch:
        copy_course(Path(scratch))
        with browser_on(Path(scratch), *culling) as (browser, address, _):
            pages = [browser.new_context().new_page() for _ in range(students)]
            began = time.monotonic()
            for page, name in zip(pages, cycle(SLIDERS)):
                page.evaluate(
                    "url => { location = url }", f"{address}/voila/render/notebooks/{name}.ipynb"
                )
            for page in pages:
                page.wait_for_function(SHOWN, timeout=1000 * IDLE, polling=1000)
            print(
                f"{students} of {students} had a picture within {time.monotonic() - began:.0f} s.",
                flush=True,
            )
            for page in pages:
                page.locator("[role=slider][aria-valuenow]:visible").nth(1).evaluate(
                    f"handle => {{ window.answer = ({PRESS})(handle) }}"
                )
            waits = [page.evaluate("window.answer") for page in pages]
            print(f"All moved a slider together, and the slowest answer took {max(waits):.1f} s.")
            sizes = sorted(process.memory_full_info().pss / 1e6 for process in kernels())
            print(
                f"{len(sizes)} kernels took {sum(sizes) / len(sizes):.0f} MB each, and "
                f"at most {sizes[-1]:.0f}."
            )
            for page in pages[::2]:
                page.goto("about:blank")
            for page in pages[1::2]:  # as if the lid were shut: no goodbye reaches the server
                page.evaluate(
                    "navigator.sendBeacon = () => true; window.fetch = () => new Promise(() => {})"
                )
                page.context.close()
            began = time.monotonic()
            while kernels() and time.monotonic() - began < 2 * IDLE:
                time.sleep(1)
            print(
                f"{len(kernels())} kernels were left {time.monotonic() - began:.0f} s "
                "after the pages had gone."
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
