import numpy as np
import pytest

import brute_force
from pinstat.compute.progress import Progress
from pinstat.space.crs import CoordinateSystem, lonlat
from pinstat.space.metric_space import Sphere, metric_space_for
from pinstat.stats.distribution.minimum_distance import minimum_distance, radial_offsets
from pinstat.stats.groups import Groups


def hard_case(kind, seed):
    random = np.random.default_rng(seed)
    count = int(random.integers(2, 14))
    xy, weights = random.normal(0, 1, (count, 2)), np.ones(count)
    if kind == "nearly collinear":
        xy = xy * [1, 10.0 ** -random.integers(2, 13)] @ [[0.6, 0.8], [-0.8, 0.6]]
    elif kind == "heavy":
        weights = 10 ** random.uniform(-6, 6, count)
    elif kind == "barely held":
        away = xy[1:] - xy[0]
        pull = np.hypot(*(away / np.hypot(*away.T)[:, None]).sum(axis=0))
        weights[0] = pull * (1 + random.choice([-1e-3, -1e-7, 0, 1e-7]))
    elif kind == "lattice":
        xy = np.round(xy)
    elif kind == "twins":
        xy[1] = xy[0] + 1e-9
        weights[:2] = count / 3
    return xy, weights


@pytest.mark.parametrize(("crs", "scale"), [("m", 1000), ("lonlat", 0.01), ("lonlat", 7)])
@pytest.mark.parametrize("kind", ["nearly collinear", "heavy", "barely held", "lattice", "twins"])
def test_no_search_finds_a_shorter_total(kind, crs, scale):
    distance = brute_force.direct if crs == "m" else brute_force.great_circle
    for seed in range(12):
        xy, weights = hard_case(kind, seed)
        xy = xy * scale + [20, 55]
        u, v = xy.T.copy()
        space = metric_space_for(CoordinateSystem.parse(crs), u, v)
        ours = np.ravel(minimum_distance(space, Groups.single(u, v, weights), Progress()))
        other = brute_force.minimum_distance(xy, weights, distance)
        assert weights @ distance(xy, ours) <= weights @ distance(xy, other) * (1 + 1e-8), seed


@pytest.mark.parametrize("spread", [1e-4, 0.5, 2.4, 3.4, 30])
@pytest.mark.parametrize("latitude", [0, -55])
def test_the_series_on_the_sphere_are_exact(latitude, spread):
    sphere = Sphere(lonlat())
    u, v = np.random.default_rng(1).uniform(-spread, spread, (2, 200)) + np.c_[[20, latitude]]
    groups = Groups.from_labels(u, v, np.ones(200), np.arange(200) % 3)
    u0, v0 = groups.center
    expected = sphere.azimuthal_offsets(groups.u, groups.v, u0[groups.owner], v0[groups.owner])
    np.testing.assert_allclose(
        radial_offsets(sphere, groups, u0, v0, Progress()), expected, 1e-14, 1e-8
    )
