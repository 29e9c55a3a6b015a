"""Adds each point's kernel to the cells in its reach. Lengths are in cells, centres on integers."""

import math

import numpy as np

from pinstat.arrays import Floats
from pinstat.compute.kernels import launch, summing_kernel
from pinstat.compute.progress import Progress
from pinstat.compute.threads import in_blocks
from pinstat.stats.hotspots.kde_kernels import DECAY, Kernel

_NORMAL, _UNIFORM, _QUARTIC, _TRIANGULAR = range(4)
_BAND = 32
"""Rows that one thread fills at a time. No cell has two threads, so their number has no effect."""
_CELLS_AT_ONCE = 50_000_000


def stamp(
    out: Floats,
    points: tuple[Floats, Floats, Floats, Floats],
    kernel: Kernel,
    threads: int,
    progress: Progress,
) -> None:
    """`points` are x, y, the height at the centre and the bandwidth, in rising order of y."""
    y, shape = points[1], list(Kernel).index(kernel)
    farthest = kernel.reach * points[3].max(initial=0)

    def band(start: int, stop: int) -> None:
        done, last = map(int, np.searchsorted(y, [start - farthest - 1, stop + farthest]))
        while done < last:
            work = shape, kernel.reach, points, done, last
            done = launch(progress, _stamp_band, *work, out[start:stop], start)

    in_blocks(band, len(out), _BAND, threads, progress)


@summing_kernel
def _stamp_band(
    shape: int,
    reach: float,
    points: tuple[Floats, Floats, Floats, Floats],
    i: int,
    last: int,
    out: Floats,
    start: int,
) -> int:
    """Add the points from the i-th on, for a while. Returns where to go on."""
    xs, ys, heights, widths = points
    rows, columns = out.shape
    along, upward, work = np.empty(columns), np.empty(rows), 0
    while i < last and work < _CELLS_AT_ONCE:
        x, y, height, width = xs[i], ys[i], heights[i], widths[i]
        i, work, radius, scale = i + 1, work + 4, reach * width, 1 / width**2
        low, high = _span(y, radius, start, start + rows)
        left, right = _span(x, radius, 0, columns)
        if low >= high or left >= right:
            continue
        work += (high - low) * (right - left + 8)
        if shape == _NORMAL:
            _bell(along, right - left, left - x, scale)
            _bell(upward, high - low, low - y, scale)
            # Unsigned indices spare the test for a negative one, which stops a loop vectorising.
            first = np.uint64(left)
            for k in range(high - low):
                line, factor = np.uint64(low - start + k), height * upward[k]
                for step in range(np.uint64(right - left)):
                    out[line, first + np.uint64(step)] += factor * along[step]
            continue
        for j in range(right - left):
            along[j] = (left + j - x) ** 2
        for row in range(low, high):
            cells, rise = out[row - start, left:right], (row - y) ** 2
            if shape == _UNIFORM:
                for j in range(len(cells)):
                    cells[j] += height if (along[j] + rise) * scale <= 1 + 1e-12 else 0.0
            elif shape == _QUARTIC:
                for j in range(len(cells)):
                    cells[j] += height * max(1 - (along[j] + rise) * scale, 0.0) ** 2
            elif shape == _TRIANGULAR:
                for j in range(len(cells)):
                    cells[j] += height * max(1 - math.sqrt((along[j] + rise) * scale), 0.0)
            else:
                for j in range(len(cells)):
                    away = math.sqrt((along[j] + rise) * scale)
                    cells[j] += height * _decay(away) if away <= 1 + 1e-12 else 0.0
    return i


@summing_kernel
def _span(middle: float, radius: float, start: int, stop: int) -> tuple[int, int]:
    low, high = np.ceil(middle - radius - 1e-9), np.floor(middle + radius + 1e-9) + 1
    return int(min(max(low, start), stop)), int(min(max(high, start), stop))


@summing_kernel
def _bell(out: Floats, count: int, first: float, scale: float) -> None:
    """exp(−scale·t²/2) at t = first, first + 1, …, each from the one before."""
    value, ratio = math.exp(-scale * first**2 / 2), math.exp(-scale * (first + 0.5))
    change = math.exp(-scale)
    for j in range(count):
        out[j] = value
        value, ratio = value * ratio, ratio * change


@summing_kernel
def _decay(away: float) -> float:
    """Good to ten digits up to 1 and, unlike a call of exp, it vectorises."""
    step, series = -DECAY / 16 * away, 1.0
    for term in (7, 6, 5, 4, 3, 2, 1):
        series = 1 + step * (1 / term) * series
    return series**16
