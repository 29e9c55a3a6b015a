"""Every routine at its usual size and at ten times that, on one thread. Linux only.

    python benchmarks/growth.py [--scale N] [ROUTINE ...]

Each runs in metres and in degrees, on even and on piled points. It ends with status 1 if a row is
flagged.
"""

import argparse
import ctypes
import gc
import itertools
import multiprocessing
import os
import re
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from growth_cases import Case, Layout, cases, settings_for
from pinstat.compute.progress import Progress
from pinstat.messages import PinstatError
from pinstat.project import Project
from pinstat.routines.loading import Loader
from pinstat.routines.registry import routine_named
from pinstat.routines.running import execute

LAYOUTS = [Layout(degrees, piled) for piled in (False, True) for degrees in (False, True)]
HEADINGS = "Routine", "Rows", "Even", "Degrees", "Piled", "Both", "Growth", "MB", "Gap", "Flags"
MOST_GROWTH, MOST_QUADRATIC_GROWTH = 20, 150
"""For ten times the rows. Sorting, and arrays that outgrow the cache, take more than ten times."""
LEAST_SECONDS, LEAST_MEGABYTES = 0.02, 10
"""A ratio takes anything less as this much, since it would otherwise be one of noise."""


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    """The peak, above what the process held with the file loaded."""
    gap: float
    """The most seconds between two looks at the request to stop."""


class Watched(Progress):
    """Records the processor time of each look at the request to stop."""

    def __init__(self) -> None:
        super().__init__()
        self.times = [time.process_time()]
        self._state.stop.is_set = self._look  # type: ignore[method-assign]

    def _look(self) -> bool:
        self.times.append(time.process_time())
        return False


def _peak() -> float:
    found = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    assert found
    return int(found[1]) * 1024 / 1e6


def _forget_peak() -> None:
    gc.collect()
    # Walking the libraries' own objects would add a pause to a run here and there.
    gc.freeze()
    # Freed memory that the allocator kept would be used again unseen.
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")


def cost(case: Case, times: float, layout: Layout, folder: Path) -> Cost:
    routine = routine_named(case.routine)
    project = Project.of_routine(routine, settings_for(case, times, layout, folder))
    inputs = project.inputs(Loader(), Progress())
    _forget_peak()
    before, progress = _peak(), Watched()
    execute(routine, inputs, project.routines[routine.name].options, progress)
    progress.check()
    gap = np.diff(np.sort(progress.times)).max()
    return Cost(float(np.ptp(progress.times)), _peak() - before, float(gap))


def _slower(one: Cost, other: Cost) -> float:
    return one.seconds / max(other.seconds, LEAST_SECONDS)


def flags(case: Case, small: dict[Layout, Cost], large: dict[Layout, Cost]) -> Iterator[str]:
    most = MOST_QUADRATIC_GROWTH if case.quadratic else MOST_GROWTH
    for layout, spent in large.items():
        if _slower(spent, small[layout]) > most:
            yield f"time in {layout}"
        if spent.megabytes > MOST_GROWTH * max(small[layout].megabytes, LEAST_MEGABYTES):
            yield f"memory in {layout}"
        if _slower(spent, large[Layout(False, layout.piled)]) > 2:
            yield f"over twice in {layout}"
        if spent.gap > 1:
            yield f"cancel in {layout}"


def row(case: Case, scale: float, folder: Path) -> list[str]:
    cells = [case.label + " †" * case.quadratic, f"{round(10 * scale * case.usual):,}"]
    small, large = {}, {}
    for layout in LAYOUTS:
        try:
            # The first run loads the compiled code.
            cost(case, 1, layout, folder)
            small[layout], large[layout] = (cost(case, scale * n, layout, folder) for n in (1, 10))
        except PinstatError as error:
            return [*cells, *[""] * (len(HEADINGS) - 3), f"refused in {layout}: {error}"]
    return [
        *cells,
        *(f"{spent.seconds:.2f}" for spent in large.values()),
        f"{max(large[layout].seconds / small[layout].seconds for layout in LAYOUTS):.0f}×",
        f"{max(spent.megabytes for spent in large.values()):,.0f}",
        f"{max(spent.gap for spent in large.values()):.2f}",
        ", ".join(flags(case, small, large)),
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description="How the cost of each routine grows.")
    parser.add_argument("names", nargs="*", metavar="ROUTINE", help="all, unless some are named")
    parser.add_argument("--scale", type=float, default=1, help="multiplies both sizes")
    arguments, known = parser.parse_args(), dict.fromkeys(case.routine for case in cases())
    if set(arguments.names) - set(known):
        parser.error(f"the routines are: {', '.join(known)}")
    print(f"| {' | '.join(HEADINGS)} |\n{'|---' * len(HEADINGS)}|")
    # Polars' allocator would otherwise give back the file's buffers in the middle of a routine.
    os.environ["_RJEM_MALLOC_CONF"] = "dirty_decay_ms:0,muzzy_decay_ms:0"
    flagged, fresh = False, multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, fresh) as process:
        for name, case in itertools.product(arguments.names or known, cases()):
            if case.routine == name:
                cells = process.submit(row, case, arguments.scale, Path(folder)).result()
                print(f"| {' | '.join(cells)} |", flush=True)
                flagged |= bool(cells[-1])
    return int(flagged)


if __name__ == "__main__":
    sys.exit(main())
