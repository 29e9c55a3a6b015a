"""Nnh under network distance, against whole tables of shortest paths."""

import numpy as np
import pytest
import shapely
from pytest import approx

import brute_force
from point_files import run_on, shapes_written
from street_files import along_streets, crooked_grid, town

LINES = crooked_grid(2)


@pytest.fixture
def streets(tmp_path):
    return {"metric": "network", "network": shapes_written(tmp_path, LINES)}


def by_street(a, b):
    return along_streets(LINES, a[:, 0], b[0])


def members(result):
    labels = result.tables["points"]["cluster"].fill_null(0).to_numpy()
    return [list(np.flatnonzero(labels == k)) for k in range(1, labels.max() + 1)]


@pytest.mark.parametrize(("seed", "threshold"), [(1, 60), (2, 250), (3, 900), (4, 9000)])
def test_nnh_matches_brute_force_in_any_row_order(tmp_path, streets, seed, threshold):
    for xy in town(LINES, seed), town(LINES, seed)[::-1]:
        result = run_on(tmp_path, "nnh", xy, distance=f"{threshold}m", min_points=4, **streets)
        expected = brute_force.clusters(xy, threshold, 4, by_street)
        assert members(result) == [list(rows) for rows in expected] != []


def test_nnh_on_a_grid_of_streets_is_nnh_by_indirect_distance(tmp_path):
    """Every distance is a whole number of blocks, so ties and pairs at the threshold abound."""
    grid = np.stack(np.meshgrid(range(16), range(16)), axis=2) * 0.1 + [4182.3, 70.7]
    network = shapes_written(tmp_path, shapely.linestrings([*grid, *grid.swapaxes(0, 1)]))
    xy = np.random.default_rng(1).choice(grid.reshape(-1, 2), 300)
    settings = {"crs": "km", "distance": "200m", "min_points": 3, "network": network}
    along, blocks = (
        members(run_on(tmp_path, "nnh", xy, metric=metric, **settings))
        for metric in ("network", "indirect")
    )
    assert along == blocks != []


def test_nnh_refines_and_builds_its_second_order_along_the_streets(tmp_path, streets):
    xy, settings = town(LINES, 7, 150), {"distance": "150m", "min_points": 4, "area": "30sqkm"}
    result = run_on(tmp_path, "nnh", xy, refine=True, **settings, **streets)
    start = brute_force.clusters(xy, 150, 4, by_street)
    expected = [list(rows) for rows in brute_force.refined(xy, start, 150, 4, by_street)]
    assert members(result) == expected != [list(rows) for rows in start]

    table = run_on(tmp_path, "nnh", xy, **settings, **streets).tables["clusters"]
    centers = table.filter(order=1)["center_x", "center_y"].to_numpy()
    higher = brute_force.clusters(
        centers, brute_force.random_threshold(len(centers), 30e6), 4, by_street
    )
    assert table.filter(order=2)["points"].to_list() == [len(rows) for rows in higher] != []


def test_nnh_stops_refining_when_points_go_to_and_fro(tmp_path, streets):
    settings = {"distance": "300m", "min_points": 4, "refine": True}
    result = run_on(tmp_path, "nnh", town(LINES, 4, 150), **settings, **streets)
    assert any("kept moving" in note for note in result.notes)


def test_nnh_simulates_along_the_streets(tmp_path, streets):
    settings = {"distance": "200m", "min_points": 4, "runs": 5, "seed": 1, "keep_random": True}
    result = run_on(tmp_path, "nnh", town(LINES, 1, 100), **settings, **streets)
    runs = [run["x", "y"].to_numpy() for run in result.tables["random"].partition_by("run")]
    counts = [len(brute_force.clusters(xy, 200, 4, by_street)) for xy in runs]
    table = result.tables["simulation"]
    assert list(table["clusters"]) == approx(np.percentile(counts, table["percentile"].to_numpy()))
