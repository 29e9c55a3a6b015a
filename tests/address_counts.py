"""Points that repeat on addresses, and the ranking that the mode and the fuzzy mode owe them."""

import numpy as np


def lattice(seed, count=600):
    return np.random.default_rng(seed).integers(1, 22, (count, 2)).astype(float)


def listed(result):
    return result.tables["all_places"].select("count", "x", "y").rows()


def by_count(counts, places):
    rows = [(count, *place) for count, place in zip(counts, places, strict=True)]
    return sorted(rows, key=lambda row: (-row[0], row[1], row[2]))
