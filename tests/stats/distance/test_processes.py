"""Each simulator against its own K, counted with scipy's tree and no edge correction."""

import math
import pickle

import numpy as np
import pytest
import shapely
from scipy.spatial import KDTree

from pinstat.compute.progress import Progress
from pinstat.messages import Cancelled, PinstatError
from pinstat.stats.distance.processes import MaternCluster, MaternHardCore, Poisson, Strauss, Thomas
from point_files import area_of

SIDE = 240
SQUARE = area_of(shapely.box(0, 0, SIDE, SIDE))
PROCESSES = [
    Poisson(1),
    Thomas(1, 0.25, 0.3),
    Thomas(1, 2, 0.1),
    MaternCluster(1, 0.25, 0.6),
    MaternHardCore(1, 0.4),
    MaternHardCore(1, 1.5),
    Strauss(1, 0.4, 0.2),
]


def drawn(process, area=SQUARE, seed=1):
    return np.column_stack(process.simulate(area, np.random.default_rng(seed), Progress()))


def neighbours(xy, radii):
    """The mean number around the points whose circles lie inside the square."""
    inner = xy[(np.abs(xy - SIDE / 2) < SIDE / 2 - max(radii)).all(axis=1)]
    return KDTree(inner).count_neighbors(KDTree(xy), radii) / len(inner) - 1


@pytest.mark.parametrize("process", PROCESSES, ids=repr)
def test_a_pattern_has_the_intensity_and_the_k_of_its_process(process):
    xy, radii = drawn(process), np.array([0.1, 0.2, 0.3, 0.45, 0.6, 0.9, 1.3])
    assert len(xy) / SIDE**2 == pytest.approx(1, abs=0.02)
    assert neighbours(xy, radii) == pytest.approx(process.k(radii), rel=0.025, abs=0.004)


def test_close_strauss_pairs_are_gamma_times_as_common_at_any_density():
    # The pair correlation jumps by exactly γ at δ, even where the formula for K is far off.
    radii = np.array([0.58, 0.6, 0.62])
    xy = drawn(Strauss(1, 0.3, 0.6))
    inside, outside = np.diff(neighbours(xy, radii)) / np.diff(radii**2)
    assert inside / outside == pytest.approx(0.3, rel=0.15)


def test_strauss_with_no_tolerance_is_a_hard_core():
    xy = drawn(Strauss(1, 0, 0.6), area_of(shapely.box(0, 0, 30, 30)))
    assert len(xy) > 850
    assert not KDTree(xy).query_pairs(0.6)


@pytest.mark.parametrize(
    "process", [Thomas(1, 0.5, 1), MaternCluster(1, 0.5, 2), MaternHardCore(1, 1)]
)
def test_a_narrow_polygon_is_as_dense_as_the_open_plane(process):
    bend = shapely.LineString([(0, 0), (300, 0), (300, 3)]).buffer(0.25, cap_style="flat")
    patterns = [drawn(process, area_of(bend), seed) for seed in range(40)]
    assert shapely.intersects_xy(bend, *np.vstack(patterns).T).all()
    assert np.mean([len(xy) for xy in patterns]) == pytest.approx(bend.area, rel=0.05)


@pytest.mark.parametrize("process", PROCESSES, ids=repr)
def test_a_pickled_process_draws_the_same_pattern(process):
    area = area_of(shapely.box(0, 0, 9, 9))
    assert np.array_equal(drawn(process, area), drawn(pickle.loads(pickle.dumps(process)), area))


def test_a_pattern_past_the_limit_is_refused():
    with pytest.raises(PinstatError, match="past the limit of 10,000,000"):
        drawn(MaternHardCore(20, math.log(10)))


def test_moving_points_can_be_cancelled():
    (progress := Progress()).cancel()
    with pytest.raises(Cancelled):
        Strauss(1, 0.5, 0.5).simulate(SQUARE, np.random.default_rng(1), progress)
