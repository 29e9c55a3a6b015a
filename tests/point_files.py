"""Seeded synthetic points, and a way to run a routine on them."""

import itertools

import numpy as np
import polars as pl

import pinstat

_numbers = itertools.count()


def clumps(seed, count=300, centers=12, spread=25.0):
    """Metres, in a square of about 2 km."""
    random = np.random.default_rng(seed)
    middles = random.uniform(1000, 3000, (centers, 2))
    return middles[random.integers(centers, size=count)] + random.normal(0, spread, (count, 2))


def written(folder, xy, **columns):
    path, xy = folder / f"points{next(_numbers)}.csv", np.asarray(xy, dtype=float)
    pl.DataFrame({"x": xy[:, 0], "y": xy[:, 1], **columns}).write_csv(path)
    return path


def run_on(folder, routine, xy, weights=None, **settings):
    settings = {"crs": "m", "units": "m", **settings}
    if weights is None:
        return pinstat.run(routine, written(folder, xy), **settings)
    return pinstat.run(routine, written(folder, xy, w=weights), weight="w", **settings)


def wrapped(degrees):
    return np.column_stack([(degrees[:, 0] + 180) % 360 - 180, degrees[:, 1]])
