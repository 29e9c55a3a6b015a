"""A grid of zones with planted hot and cold spots, and a way to run a local index on it."""

import numpy as np

import pinstat
from point_files import written

SIDE = 15

GRID = np.array([(x, y) for y in range(SIDE) for x in range(SIDE)]) * 100.0


def run(folder, routine, values, xy=GRID, **settings):
    settings = {"crs": "m", "units": "m", "neighbors": "band", "distance": "150m", **settings}
    return pinstat.run(routine, written(folder, xy, v=values), intensity="v", seed=1, **settings)


def planted():
    """High in one corner and low in the opposite one, each with an outlier in its middle."""
    values = np.random.default_rng(1).normal(50, 2, (SIDE, SIDE))
    values[:5, :5] += 15
    values[-5:, -5:] -= 15
    values[2, 2], values[-3, -3] = 35, 65
    return values.ravel()


def said(result, words):
    return any(words in note for note in result.notes)
