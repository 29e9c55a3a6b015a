import itertools

import numpy as np
import pytest
import shapely
from pytest import approx

import brute_force
import pinstat
from point_files import clumps, run_on, wrapped


def centers(result):
    return result.tables["areas"].select("x", "y").to_numpy()


def greedy(xy, radius, circles):
    apart = brute_force.direct(xy[:, None], xy)
    counts, total = (apart <= radius).sum(axis=1), 0
    for _ in range(circles):
        total += counts.max()
        counts = np.where(apart[counts.argmax()] <= 2 * radius, 0, counts)
    return total


def exhaustive(xy, radius, circles):
    """The best of all sets of two or three circles on a lattice of a tenth of the radius."""
    steps = np.arange(xy.min() - radius, xy.max() + radius, radius / 10)
    nodes = np.array(list(itertools.product(steps, steps)))
    counts = (brute_force.direct(nodes[:, None], xy) <= radius).sum(axis=1)
    order = np.argsort(-counts)
    nodes, counts, best = nodes[order], counts[order], 0

    def extend(free, total, left):
        nonlocal best
        best = max(best, total)
        for at, node in enumerate(free if left else []):
            if total + left * counts[node] <= best:
                break
            rest = free[at + 1 :]
            clear = brute_force.direct(nodes[rest], nodes[node]) > 2 * radius if left > 1 else []
            extend(rest[clear], total + counts[node], left - 1)

    extend(np.flatnonzero(counts), 0, circles)
    return best


def test_it_nears_the_exhaustive_optimum_where_greed_does_not(tmp_path):
    totals = []
    for seed in range(16):
        xy, circles = np.random.default_rng(seed).uniform(100, 800, (30, 2)), 2 + seed % 2
        found = run_on(tmp_path, "patrol", xy, circles=circles, diameter="200m").values["count"]
        totals.append((greedy(xy, 100, circles), found, exhaustive(xy, 100, circles)))
    plain, found, best = np.array(totals).T
    assert (found >= best).all()
    assert (found >= plain).all() and plain.sum() < 0.9 * best.sum()


def test_it_gives_up_the_fullest_circle_for_two_beside_it(tmp_path):
    xy = np.column_stack([[1000, 1180, 1230, 1410], np.full(4, 500)])
    weights = [3, 5, 5, 3]
    assert run_on(tmp_path, "patrol", xy, weights, circles=1, diameter="200m").values["count"] == 10
    two = run_on(tmp_path, "patrol", xy, weights, circles=2, diameter="200m")
    assert centers(two) == approx(np.array([[1090, 500], [1320, 500]]))
    assert two.values["share"] == 100


@pytest.mark.parametrize("crs", ["m", "lonlat"])
def test_circles_are_apart_and_hold_what_is_said(tmp_path, crs):
    xy, distance = clumps(1, 400, spread=120), brute_force.direct
    if crs == "lonlat":
        xy, distance = wrapped(xy / [5e4, 1e5] + [179.96, 60]), brute_force.great_circle
    result = run_on(tmp_path, "patrol", xy, crs=crs, circles=8, diameter="300m")
    at, table = centers(result), result.tables["areas"]
    assert (distance(at[:, None], at)[np.triu_indices(8, 1)] > 300).all()
    counts = (distance(at[:, None], xy) <= 150).sum(axis=1)
    assert list(table["count"]) == list(counts) == sorted(counts, reverse=True)
    assert table["cumulative"].to_numpy() == approx(np.cumsum(counts) / 4)
    assert (
        centers(run_on(tmp_path, "patrol", xy[::-1], crs=crs, circles=8, diameter="300m")) == at
    ).all()
    if crs == "m":
        shapes = result._report.layers[0].shapes
        assert list(shapely.intersects_xy(shapes[:, None], *xy.T).sum(axis=1)) == list(counts)


def test_coincident_points_get_one_circle_on_their_address(tmp_path):
    result = run_on(tmp_path, "patrol", np.full((100_000, 2), 70.0))
    assert result.tables["areas"].select("count", "x", "y").rows() == [(100_000, 70, 70)]
    assert "1 of the 10 circles" in str(result)


def test_a_diameter_in_the_wrong_unit_is_refused(tmp_path):
    with pytest.raises(pinstat.PinstatError, match="not 400 mi") as refusal:
        run_on(tmp_path, "patrol", clumps(0), diameter="400mi")
    assert refusal.value.setting == "diameter"
