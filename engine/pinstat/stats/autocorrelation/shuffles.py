"""The values of the zones, dealt out among them anew."""

from collections.abc import Sequence

import numpy as np

from pinstat.arrays import Floats
from pinstat.compute.progress import Progress
from pinstat.compute.threads import in_blocks

_VALUES_AT_ONCE = 12_000_000


def runs_at_once(count: int) -> int:
    """How many shuffles of `count` zones to hold together."""
    return min(max(_VALUES_AT_ONCE // count, 1), 2_000)


def shuffled(
    values: Floats, streams: Sequence[np.random.Generator], threads: int, progress: Progress
) -> Floats:
    """One row a zone, and one column a stream."""
    columns = np.empty((len(values), len(streams)))

    def fill(start: int, stop: int) -> None:
        columns[:, start:stop] = np.array([s.permutation(values) for s in streams[start:stop]]).T

    in_blocks(fill, len(streams), 16, threads, progress)
    return columns
