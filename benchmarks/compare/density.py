"""Kernel density on a fine grid. The peer is timed on a sample of the cells, and scaled up.

It may err by 0.1% of the peak, as pinstat may, and is credited with a perfect use of every thread.
pinstat is held to the exact sum at the sampled cells, among which is the peak.
"""

from functools import partial

import numpy as np

from harness import THREADS, Comparison, Timed, timed
from patterns import SIDE, clustered
from pinstat.arrays import Floats, Ints
from pinstat.compute.progress import Progress
from pinstat.space.crs import CoordinateSystem
from pinstat.space.grid import Grid
from pinstat.space.metric_space import Euclidean, Plane
from pinstat.stats.hotspots.kde import Kernel, kernel_density

COUNT, COLUMNS, SAMPLE, TOLERANCE = 1_000_000, 1000, 500, 1e-3
PLANE = Plane(Euclidean(CoordinateSystem.parse("m")), 0, 0)
GRID = Grid(PLANE, 500_000, 4_100_000, SIDE / COLUMNS, COLUMNS, COLUMNS)
PEER_NAMES = {Kernel.NORMAL: "gaussian", Kernel.TRIANGULAR: "linear"}


def surface(xy: Floats, kernel: Kernel, bandwidth: float) -> Floats:
    return kernel_density(
        GRID, xy[:, 0], xy[:, 1], None, kernel, bandwidth, THREADS, Progress()
    ).ravel()


def sampled(whole: Floats) -> Ints:
    return np.append(np.random.default_rng(2).integers(len(whole), size=SAMPLE - 1), whole.argmax())


def ours(kernel: Kernel, bandwidth: float) -> Timed:
    spent = timed(partial(surface, clustered(COUNT), kernel, bandwidth), repeats=2)
    whole = np.asarray(spent.numbers)
    return Timed(spent.seconds, whole[sampled(whole)])


def scikit_learn(kernel: Kernel, bandwidth: float) -> Timed:
    from sklearn.neighbors import KernelDensity

    xy = clustered(COUNT)
    whole = surface(xy, kernel, bandwidth)
    centers, slack = np.column_stack(GRID.centers(sampled(whole))), TOLERANCE * whole.max() / COUNT
    peer = KernelDensity(kernel=PEER_NAMES[kernel], bandwidth=bandwidth, atol=slack)
    fitting = timed(lambda: peer.fit(xy).n_features_in_)
    scoring = timed(lambda: peer.score_samples(centers), repeats=2)
    seconds = fitting.seconds + scoring.seconds * len(whole) / SAMPLE / THREADS
    return Timed(seconds, [exact(xy, center, kernel, bandwidth) for center in centers])


def exact(xy: Floats, center: Floats, kernel: Kernel, bandwidth: float) -> float:
    square = ((xy[:, 0] - center[0]) ** 2 + (xy[:, 1] - center[1]) ** 2) / bandwidth**2
    if kernel is Kernel.NORMAL:
        heights = np.exp(-square[square < 100] / 2) / 2
    else:
        heights = 3 * (1 - np.sqrt(square[square <= 1]))
    return float(heights.sum() / (np.pi * bandwidth**2))


COMPARISONS = [
    Comparison(
        name,
        f"Density, {kernel} kernel of {bandwidth:,} m, 1,000,000 points on 1,000 × 1,000 cells",
        partial(ours, kernel, bandwidth),
        {"scikit-learn `KernelDensity`": partial(scikit_learn, kernel, bandwidth)},
        floor=50,
        tolerance=TOLERANCE,
        most_megabytes=1000,
    )
    for name, kernel, bandwidth in [
        ("density", Kernel.NORMAL, 300),
        ("density-narrow", Kernel.NORMAL, 80),
        ("density-triangular", Kernel.TRIANGULAR, 600),
    ]
]
