"""Bandwidths that come from the points: one for all of them, or one for each."""

import math

import numpy as np

from pinstat.arrays import Floats, Ints
from pinstat.compute.progress import Progress
from pinstat.space.ground import Ground, Metric, Plane
from pinstat.stats.groups import Places
from pinstat.stats.hotspots.kde_kernels import Kernel
from pinstat.stats.search.ruler import Ruler
from pinstat.stats.search.tree import Tree


def suggested_bandwidth(
    plane: Plane, u: Floats, v: Floats, weights: Floats | None, kernel: Kernel
) -> float:
    """Silverman's rule of thumb in its spatial form, or 0 for points on one spot.

    The quartic's radius is 0.9 · min(standard distance, median distance / √ln 2) · places^−0.2,
    and another kernel gets the same spread. A weight acts as that many rows would.
    """
    mass = np.ones(len(u)) if weights is None else weights
    u, v, mass = u[mass > 0], v[mass > 0], mass[mass > 0]
    if (places := len(Places.of(u, v))) < 2:
        return 0.0
    east, north = plane.flatten(u, v)
    away = np.hypot(east - np.average(east, weights=mass), north - np.average(north, weights=mass))
    standard = math.sqrt(np.average(away**2, weights=mass))
    median = float(np.quantile(away, 0.5, weights=mass, method="inverted_cdf"))
    spread = min(standard, median / math.sqrt(math.log(2))) or standard
    return float(0.9 * spread * places**-0.2 * Kernel.QUARTIC.spread / kernel.spread)


def neighbor_distances(
    ground: Ground, u: Floats, v: Floats, neighbors: int, threads: int, progress: Progress
) -> Floats:
    """From each point to the farthest of its `neighbors` nearest others, or of all if fewer."""
    distances, wanted = np.zeros(len(u)), min(neighbors, len(u) - 1)

    def keep(rows: Ints, nearest: Floats) -> None:
        distances[rows] = nearest[:, -1]

    if wanted > 0:
        tree = Tree(Ruler.among(ground, Metric.DIRECT, u, v), u, v, progress.part(0, 0.1))
        tree.neighbors(wanted, keep, threads, progress.part(0.1, 1))
    return distances
