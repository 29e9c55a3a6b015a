"""Synthetic zones with counts and people, and a way to run Znnh or RZnnh on them."""

import numpy as np

import pinstat
from point_files import clumps, written

GRID = np.stack(np.meshgrid(range(10), range(10)), axis=2).reshape(-1, 2) * 100.0 + 1000

CORNER = (GRID < 1250).all(axis=1)

PLAIN = {"crs": "m", "units": "m", "intensity": "z", "distance": "150m", "min_zones": 3}


def run(folder, xy, z, base=None, **settings):
    """With a baseline, it is adjusted for risk."""
    if base is None:
        return pinstat.run("znnh", written(folder, xy, z=z), **PLAIN | settings)
    file = written(folder, xy, z=z, base=base)
    return against(file, file, **{"secondary_intensity": "base"} | settings)


def against(file, secondary, **settings):
    settings = {"secondary_crs": settings.get("crs", "m")} | settings
    return pinstat.run("rznnh", file, secondary=secondary, **PLAIN | settings)


def members(result):
    labels = result.tables["zones"]["cluster"].fill_null(0).to_numpy()
    return [list(np.flatnonzero(labels == k)) for k in range(1, labels.max() + 1)]


def said(result, words):
    return any(words in note for note in result.notes)


def town(seed, count=120):
    """Zones, their counts, and their people."""
    random = np.random.default_rng(seed)
    return clumps(seed, count, 6, 150), *random.integers(1, (30, 900), (count, 2)).T
