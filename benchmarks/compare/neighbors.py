"""The mean distance to each of 100 orders of neighbour."""

import numpy as np

from harness import THREADS, Comparison, Timed, timed
from pinstat.arrays import Floats
from pinstat.compute.progress import Progress
from pinstat.space.crs import CoordinateSystem
from pinstat.space.metric_space import Euclidean, Metric, Plane
from pinstat.space.study_area import StudyArea
from pinstat.stats.distance.nearest_neighbor import NeighborSearch, PointPattern

COUNT, ORDERS = 1_000_000, 100


def points() -> Floats:
    return np.random.default_rng(1).uniform(0, 40_000, (2, COUNT))


def ours() -> Timed:
    u, v = points()
    area = StudyArea.around(Plane.about(Euclidean(CoordinateSystem.parse("m")), u, v), u, v)
    search = NeighborSearch(area, Metric.DIRECT, ORDERS)
    return timed(lambda: search.measure(PointPattern(u, v), THREADS, Progress()).means, repeats=2)


def scipy_tree() -> Timed:
    from scipy.spatial import cKDTree

    xy = points().T.copy()
    return timed(lambda: cKDTree(xy).query(xy, ORDERS + 1, workers=THREADS)[0].mean(axis=0)[1:])


COMPARISONS = [
    Comparison(
        "neighbors",
        "100 neighbour orders, 1,000,000 points",
        ours,
        {"scipy `cKDTree`": scipy_tree},
        floor=3,
        most_megabytes=600,
    )
]
