"""Synthetic points that the benchmarks share, in metres of UTM zone 10."""

import numpy as np

from pinstat.arrays import Floats

SIDE = 40_000.0


def clustered(count: int) -> Floats:
    """Half are uniform; half lie about one centre for every 500, with a deviation of 100 m."""
    random = np.random.default_rng(1)
    xy = random.uniform(0, SIDE, (count, 2))
    centers = xy[random.integers(max(1, count // 500), size=count - count // 2)]
    xy[count // 2 :] = centers + random.normal(0, 100, centers.shape)
    return np.asarray(xy[random.permutation(count)] + [500_000, 4_100_000])
