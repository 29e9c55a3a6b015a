import numpy as np
import pytest

from point_files import clumps


@pytest.fixture(params=[(seed, weighted) for seed in range(3) for weighted in (False, True)])
def rows(request):
    """Points, their weights or None, and the repeated points that those stand for."""
    seed, weighted = request.param
    given = clumps(seed, 60)
    weights = np.random.default_rng(seed).integers(0, 5, 60) if weighted else None
    return given, weights, np.repeat(given, weights, axis=0) if weighted else given


@pytest.fixture(params=[-76.6, 179.98])
def degrees(request):
    """Points in a city, or across the date line and not yet wrapped."""
    return clumps(2, 80) / 1e5 + [request.param, 39]
