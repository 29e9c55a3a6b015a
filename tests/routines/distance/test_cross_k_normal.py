"""The normal approximation to random labelling."""

import itertools

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import brute_force
import pinstat
from point_files import clumps, shapes_written, written
from street_files import along_streets, crooked_grid

RADII = np.arange(300, 3001, 300)
TABLES = "k11_k22", "k11_star", "k22_star"


def cross(folder, xy, first, **settings):
    file = written(folder, xy, kind=["a"] * first + ["b"] * (len(xy) - first))
    plane = {"crs": "m", "units": "m", "window": "0,0,4000,4000", "max_distance": "3km", "bins": 10}
    types = {"mark": "kind", "first": "a", "second": "b", "approximate": True}
    return pinstat.run("cross-k", file, **plane | types | settings)


def differences(near, first):
    one = np.isin(np.arange(len(near)), first)
    k11, k22, star = (
        4000**2 * near[a][:, b].mean(axis=(0, 1))
        for a, b in ((one, one), (~one, ~one), (one, ~one))
    )
    return k11 - k22, k11 - star, k22 - star


@pytest.mark.parametrize(("metric", "first"), [("direct", 3), ("indirect", 5), ("network", 8)])
def test_the_moments_are_those_of_all_labellings(tmp_path, metric, first):
    xy, lines = clumps(1, 10, 3, 300), crooked_grid(1)
    xy[[1, 9]] = xy[4]
    if metric == "network":
        apart, streets = along_streets(lines, xy, xy), {"network": shapes_written(tmp_path, lines)}
    else:
        apart, streets = getattr(brute_force, metric)(xy[:, None], xy[None]), {}
    near = (apart[..., None] <= RADII) & ~np.eye(10, dtype=bool)[..., None]
    every = np.array([differences(near, each) for each in itertools.combinations(range(10), first)])
    tables = cross(tmp_path, xy, first, metric=metric, **streets).tables
    for key, curves in zip(TABLES, every.swapaxes(0, 1), strict=True):
        table, mean, sd = tables[key], curves.mean(axis=0), curves.std(axis=0)
        assert table["expected"].to_numpy() == approx(mean, abs=1e-3)
        assert table["sd"].to_numpy() == approx(sd, abs=1e-3)
        varies = sd > 1e-3
        assert table["z"].is_not_null().to_list() == varies.tolist() and varies.any()
        z = (curves[0] - mean)[varies] / sd[varies]
        assert table["p_normal"].drop_nulls().to_numpy() == approx(2 * stats.norm.sf(np.abs(z)))


@pytest.mark.parametrize(
    ("settings", "setting"),
    [({"correction": "isotropic"}, "correction"), ({"test": "shift"}, "approximate")],
)
def test_what_it_does_not_fit_is_refused(tmp_path, settings, setting):
    with pytest.raises(pinstat.PinstatError, match="normal approximation") as refusal:
        cross(tmp_path, clumps(1, 20), 8, **settings)
    assert refusal.value.setting == setting
