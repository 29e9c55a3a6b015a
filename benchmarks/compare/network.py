"""Nearest neighbours along the streets of a synthetic city, which has 15,664 of them."""

from functools import partial

import numpy as np
import shapely

from harness import THREADS, Comparison, Timed, timed, timed_in_r
from pinstat.arrays import Floats, Ints
from pinstat.compute.progress import Progress
from pinstat.space.crs import CoordinateSystem
from pinstat.space.metric_space import Euclidean
from pinstat.stats.network import paths
from pinstat.stats.network.streets import Network, NetworkLocations

SIDE, BLOCK, COUNT = 89, 130.0, 13_472
_SNAP_IN_R = """
box <- owin(range(vx, x), range(vy, y))
streets <- linnet(ppp(vx, vy, window = box), edges = cbind(from, to), sparse = TRUE)
spots <- lpp(ppp(x, y, window = box), streets)
"""


def city() -> tuple[Floats, Ints, Floats]:
    """Junctions, the pair at each street's ends, and incidents, of which half are clustered."""
    random, number = np.random.default_rng(1), np.arange(SIDE**2).reshape(SIDE, SIDE)
    junctions = BLOCK * np.column_stack(np.divmod(number.ravel(), SIDE))
    junctions += random.uniform(-30, 30, junctions.shape)
    ends = np.vstack(
        [np.column_stack([each[:-1].ravel(), each[1:].ravel()]) for each in (number, number.T)]
    )
    xy = random.uniform(0, BLOCK * (SIDE - 1), (COUNT, 2))
    xy[COUNT // 2 :] = random.choice(xy[:40], COUNT // 2) + random.normal(0, 200, (COUNT // 2, 2))
    return junctions, ends, xy


def ours(orders: int, from_lines: bool) -> Timed:
    (junctions, ends, xy), progress = city(), Progress()
    space, lines = Euclidean(CoordinateSystem.parse("m")), shapely.linestrings(junctions[ends])

    def snapped() -> tuple[Network, NetworkLocations]:
        network = Network.of(space, np.asarray(lines))
        assert network
        return network, network.snap(*xy.T, progress, THREADS)

    def work() -> Floats:
        found = np.empty((COUNT, orders))
        streets = snapped() if from_lines else ready
        paths.neighbors(*streets, orders, found.__setitem__, THREADS, progress)
        return found.T.ravel()

    ready = snapped()
    return timed(work, repeats=3)


def spatstat(orders: int, from_lines: bool) -> Timed:
    junctions, ends, xy = city()
    vectors = dict(zip(["vx", "vy", "x", "y"], [*junctions.T, *xy.T], strict=True))
    vectors |= {"from": ends[:, 0] + 1.0, "to": ends[:, 1] + 1.0}
    before, during = ("", _SNAP_IN_R) if from_lines else (_SNAP_IN_R, "")
    search = f"as.vector(nndist(spots, k = 1:{orders}))"
    return timed_in_r(f"library(spatstat.linnet)\n{before}", during + search, **vectors)


def comparison(name: str, work: str, orders: int, from_lines: bool) -> Comparison:
    """The aim is for the whole job. Either side's search is a small part of it."""
    return Comparison(
        name,
        f"Network neighbours, 13,472 points on 15,664 streets: {work}",
        partial(ours, orders, from_lines),
        {"spatstat `nndist`": partial(spatstat, orders, from_lines)},
        floor=5 if from_lines else None,
        # Past the first order, spatstat can be off by its own tolerance: a thousandth of a street.
        tolerance=1e-9 if orders == 1 else 1e-4,
    )


COMPARISONS = [
    comparison("network", "joining, snapping and search", 1, True),
    comparison("network-search", "the search alone", 1, False),
    comparison("network-orders", "the search alone, for 10 orders", 10, False),
]
