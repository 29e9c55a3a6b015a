"""The density at the centre of each cell: f(c) = Σ wᵢ · K(|c − pᵢ| / hᵢ) / hᵢ² (Silverman 1986)."""

import numpy as np

from pinstat.arrays import Floats, Ints
from pinstat.compute.progress import Progress
from pinstat.space.grid import Grid
from pinstat.stats.hotspots.kde_kernels import Kernel
from pinstat.stats.hotspots.kde_stamping import stamp

_NODES_A_BANDWIDTH = {Kernel.NORMAL: 5, Kernel.QUARTIC: 28}
"""A lattice this fine stands in for the points to within 0.1% of the peak. The other kernels have
a corner or a step, which no lattice follows."""


def density(
    grid: Grid,
    u: Floats,
    v: Floats,
    weights: Floats | None,
    kernel: Kernel,
    bandwidth: float | Floats,
    threads: int,
    progress: Progress,
) -> Floats:
    """Weight per square ground unit, as rows from the south and columns from the west.

    The bandwidth is in ground units: one for all points, or one for each.
    """
    east, north = grid.plane.flatten(u, v)
    x, y = (east - grid.left) / grid.cell - 0.5, (north - grid.bottom) / grid.cell - 0.5
    width = np.broadcast_to(np.divide(bandwidth, grid.cell), x.shape)
    mass = np.ones(len(x)) if weights is None else weights
    reach = kernel.reach * width + 1
    near = (x > -reach) & (x < grid.columns + reach) & (y > -reach) & (y < grid.rows + reach)
    out, kept = np.zeros((grid.rows, grid.columns)), np.flatnonzero(near & (mass > 0))
    if not len(kept):
        return out
    x, y, mass, width = _merged(x, y, mass, width, kept[np.argsort(y[kept])])
    progress.update(0.1)
    if np.ndim(bandwidth) == 0 and kernel in _NODES_A_BANDWIDTH:
        x, y, mass = _on_lattice(x, y, mass, width[0] / _NODES_A_BANDWIDTH[kernel], progress)
        width = np.full(len(x), width[0])
    height = mass * kernel.height / (width * grid.cell) ** 2
    stamp(out, (x, y, height, width), kernel, threads, progress.part(0.1, 1))
    # A lattice has some negative weights, which can outweigh the rest at the very rim.
    return np.maximum(out, 0, out=out)


def _merged(
    x: Floats, y: Floats, mass: Floats, width: Floats, order: Ints
) -> tuple[Floats, Floats, Floats, Floats]:
    """The points that `order` lists by rising y, with one for each pile, and with ties settled so
    that nothing depends on the order of the rows."""
    rising = y[order]
    if not (level := rising[1:] == rising[:-1]).any():
        return x[order], rising, mass[order], width[order]
    tied = np.append(level, False) | np.append(False, level)
    rows = order[tied]
    order[tied] = rows[np.lexsort((mass[rows], width[rows], x[rows], y[rows]))]
    x, y, mass, width = x[order], rising, mass[order], width[order]
    first = np.flatnonzero(np.append(True, ~level | (np.diff(x) != 0) | (np.diff(width) != 0)))
    return x[first], y[first], np.add.reduceat(mass, first), width[first]


def _on_lattice(
    x: Floats, y: Floats, mass: Floats, step: float, progress: Progress
) -> tuple[Floats, Floats, Floats]:
    """Each point shared among the 16 nodes around it by cubic weights, where that leaves fewer."""
    left, bottom = x.min(), y.min()
    across, up = (x - left) / step, (y - bottom) / step
    columns, rows = int(across.max()) + 4, int(up.max()) + 4
    if columns * rows > len(x):
        return x, y, mass
    corner = up.astype(np.int64) * columns + across.astype(np.int64)
    nodes, sideways = np.zeros(rows * columns), _cubic_weights(across % 1)
    for row, upward in enumerate(_cubic_weights(up % 1)):
        progress.check()
        share = mass * upward
        for column, part in enumerate(sideways):
            nodes += np.bincount(corner + (row * columns + column), share * part, len(nodes))
    used = np.flatnonzero(nodes)
    return left + (used % columns - 1) * step, bottom + (used // columns - 1) * step, nodes[used]


def _cubic_weights(t: Floats) -> list[Floats]:
    """Lagrange's, for the nodes at −1, 0, 1 and 2."""
    inner, outer = t * (t - 1) / 6, (t + 1) * (t - 2) / 2
    return [inner * (2 - t), outer * (t - 1), -outer * t, inner * (t + 1)]
