import numpy as np
import pytest
import shapely
from pytest import approx

import brute_force
import pinstat
from point_files import shapes_written, written
from zone_towns import CORNER, GRID, against, members, run, said, town


def test_a_crowd_is_a_cluster_and_only_a_raised_risk_is_an_adjusted_one(tmp_path):
    crowd, random = (GRID > 1650).all(axis=1), np.random.default_rng(0)
    people = np.where(crowd, 8000, 1000)
    z = random.poisson(people * np.where(CORNER, 0.03, 0.01))
    for base, planted in (None, crowd), (people, CORNER):
        result = run(tmp_path, GRID, z, base, runs=39, seed=1, refine=False)
        assert members(result)[0] == list(np.flatnonzero(planted))
        assert result.values["significant"] == 1 and result.tables["clusters"]["p"][0] == 0.025
        # Refinement hands some of its rim to the clusters around it.
        refined = run(tmp_path, GRID, z, base, runs=39, seed=1)
        assert planted[members(refined)[0]].all() and refined.tables["clusters"]["p"][0] <= 0.05


@pytest.mark.parametrize("rate", [1, 3, 0.07, 1 / 3])
def test_values_that_the_baseline_explains_give_no_cluster(tmp_path, rate):
    xy, _, base = town(6)
    result = run(tmp_path, xy, base * rate, base * 0.3, runs=3)
    assert result.values["clusters"] == 0 and result.values["p_largest"] == 1


def test_a_zone_with_a_blank_is_left_out_and_takes_its_baseline_along(tmp_path):
    xy, z, base = town(9)
    result = run(tmp_path, xy, [None, *z[1:].tolist()], [7, None, *base[2:].tolist()])
    assert result.tables["clusters"].equals(
        run(tmp_path, xy[2:], z[2:], base[2:]).tables["clusters"]
    )
    assert result.values["n"] == 118 and said(result, "a blank") and said(result, "no baseline")


def test_a_zero_baseline_has_no_relative_risk_and_is_warned_of(tmp_path):
    result = run(tmp_path, GRID, np.where(CORNER, 5, 1), np.where(CORNER, 0, 10), min_zones=9)
    assert result.tables["clusters"]["total", "relative_risk"].row(0) == (45, None)
    assert said(result, "baseline is 0 in 9 zones")


@pytest.mark.parametrize("polygons", [False, True])
def test_homes_are_summed_to_the_zones(tmp_path, polygons):
    random = np.random.default_rng(10)
    homes, size = random.uniform(950, 1950, (2000, 2)), random.integers(1, 6, 2000)
    z = random.poisson(5, 100)
    file = written(tmp_path, GRID, z=z)
    if polygons:
        file = shapes_written(tmp_path, shapely.box(*(GRID - 50).T, *(GRID + 50).T), z=z)
    secondary = written(tmp_path, [*homes, [9000, 9000]], size=[*size, 500])
    own = brute_force.direct(homes[:, None], GRID[None]).argmin(axis=1)
    for column, weights in (None, None), ("size", size):
        result = against(file, secondary, secondary_intensity=column)
        people = np.bincount(own, weights)
        assert list(result.tables["zones"]["expected"]) == approx(people * z.sum() / people.sum())
        assert said(result, "in none of the zones")


def test_a_baseline_of_another_place_is_refused(tmp_path):
    with pytest.raises(pinstat.PinstatError, match="no baseline"):
        against(written(tmp_path, GRID, z=CORNER * 1), written(tmp_path, GRID + 50_000))
