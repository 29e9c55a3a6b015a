"""Network distance from files to reports, in nearest neighbours and Nnh."""

import json
import math

import numpy as np
import pytest
import shapely
from pytest import approx
from scipy import stats

import brute_force
import pinstat
from pinstat.project import Project, project_text
from pinstat.routines.registry import routine_named
from pinstat_app.cli.main import main
from point_files import clumps, run_on, shapes_written, written
from street_files import along_streets, crooked_grid

NAME = "nearest-neighbor"
LINES = crooked_grid(2)
LENGTH = shapely.length(LINES).sum()


@pytest.fixture
def streets(tmp_path):
    return {"metric": "network", "network": shapes_written(tmp_path, LINES)}


def town(seed, count=200):
    """With a pile, points at junctions, and one point alone on the piece that is cut off."""
    xy = clumps(seed, count, 10, 90).clip(950, None)
    xy[:8], xy[8:14], xy[14] = xy[20], shapely.get_coordinates(LINES)[:6], (690, 1700)
    return xy


def ranked(xy):
    apart = np.sort(along_streets(LINES, xy, xy))[:, 1:]
    return np.ma.masked_invalid(apart)


def by_street(a, b):
    return along_streets(LINES, a[:, 0], b[0])


def members(result):
    labels = result.tables["points"]["cluster"].fill_null(0).to_numpy()
    return [list(np.flatnonzero(labels == k)) for k in range(1, labels.max() + 1)]


def test_neighbours_and_both_indices(tmp_path, streets):
    xy = town(1)
    result = run_on(tmp_path, NAME, xy, orders=4, area="5sqkm", **streets)
    values, orders, apart = result.values, result.tables["orders"], ranked(xy)[:, :4]
    means, first = apart.mean(axis=0).data, apart[:, 0].compressed()
    assert orders["mean"].to_numpy() == approx(means)
    assert orders["linear_index"].to_numpy() == approx(means / LENGTH * 2 * (200 - np.r_[1:5]))
    assert orders["points"].to_list() == [199] * 4
    assert result.tables["points"]["distance"].drop_nulls().to_numpy() == approx(first)
    assert values["index"] == approx(means[0] / (0.5 * math.sqrt(5e6 / 200)))
    assert values["linear_t"] == approx(stats.ttest_1samp(first, 0.5 * LENGTH / 199).statistic)
    moved = shapely.distance(shapely.points(xy), shapely.MultiLineString(LINES))
    assert result.tables["points"]["snap"].to_numpy() == approx(moved, abs=1e-6)
    assert (values["snap_max"], values["cut_off"]) == approx((moved.max(), 1))
    assert any("Left out of the mean distances: 1 point" in note for note in result.notes)


def test_high_orders_are_of_the_points_that_reach_so_many(tmp_path, streets):
    xy = np.vstack([town(2, 40), [[700, 1600], [710, 2000]]])
    result = run_on(tmp_path, NAME, xy, orders=41, **streets)
    orders, apart = result.tables["orders"], ranked(xy)
    assert orders["points"].to_list() == apart.count(axis=0).tolist()
    assert orders["mean"].to_list() == approx(apart.mean(axis=0).tolist())
    assert any("At order 41" in note for note in result.notes)


def test_degrees_are_measured_on_the_sphere(tmp_path):
    def degrees(xy):
        return xy / 1e5 + [30, 0]

    xy, lines = degrees(town(3)), shapely.transform(LINES, degrees)
    settings = {"crs": "lonlat", "metric": "network", "network": shapes_written(tmp_path, lines)}
    apart = np.sort(along_streets(lines, xy, xy, brute_force.great_circle))[:, 1]
    mean = run_on(tmp_path, NAME, xy, **settings).values["mean"]
    assert mean == approx(apart[np.isfinite(apart)].mean(), rel=1e-5)


def test_the_border_cuts_a_path_short_and_keeps_random_points_in(tmp_path, streets):
    box = shapely.box(1100, 1100, 2900, 2800)
    inside = shapely.MultiLineString(LINES) & box
    places = shapely.line_interpolate_point(inside, np.r_[0.01:1:0.033], normalized=True)
    xy = shapely.get_coordinates(places)
    settings = {"correction": "border", "runs": 3, "keep_random": True}
    result = run_on(tmp_path, NAME, xy, window="1100,1100,2900,2800", **settings, **streets)
    edge = shapely.distance(shapely.points(xy), box.boundary)
    assert result.values["mean"] == approx(np.minimum(ranked(xy)[:, 0], edge).mean())
    assert result.values["network_length"] == approx(inside.length)
    random = shapely.points(result.tables["random"]["x", "y"].to_numpy())
    assert shapely.distance(random, inside).max() < 1e-6


def test_two_files_are_compared_along_the_streets(tmp_path, streets):
    one, other = town(4, 80), town(5, 50)
    second = {"secondary": written(tmp_path, other), "secondary_crs": "m"}
    result = run_on(tmp_path, NAME, one, runs=9, seed=1, **second, **streets)
    ratio = ranked(one)[:, 0].mean() / ranked(other)[:, 0].mean() * math.sqrt(80 / 50)
    assert result.values["ratio"] == approx(ratio)
    assert sum("Snapping" in note for note in result.notes) == 2


def test_one_straight_road_has_only_a_linear_index_which_is_right(tmp_path):
    road = shapes_written(tmp_path, [shapely.LineString([(0, 7), (9000, 7)])])
    x = np.random.default_rng(1).uniform(0, 9000, 400)
    settings = {"metric": "network", "network": road, "runs": 39, "seed": 1}
    values = run_on(tmp_path, NAME, np.c_[x, np.full(400, 9)], **settings).values
    assert values["index"] is None
    assert values["linear_index"] == approx(values["index_simulated"], rel=0.02)


def test_indirect_distance_takes_its_length_from_the_streets_unless_it_is_given(tmp_path, streets):
    settings = streets | {"metric": "indirect"}
    own = run_on(tmp_path, NAME, town(6), runs=2, keep_random=True, **settings)
    assert own.values["expected"] == approx(0.5 * LENGTH / 199)
    random = shapely.points(own.tables["random"]["x", "y"].to_numpy())
    assert shapely.distance(random, shapely.MultiLineString(LINES)).max() < 1e-6
    given = run_on(tmp_path, NAME, town(6), network_length="398m", **settings)
    assert given.values["expected"] == approx(1)


@pytest.mark.parametrize(("seed", "threshold"), [(1, 60), (2, 250), (3, 900), (4, 9000)])
def test_nnh_matches_brute_force_in_any_row_order(tmp_path, streets, seed, threshold):
    for xy in town(seed), town(seed)[::-1]:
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
    xy, settings = town(7, 150), {"distance": "150m", "min_points": 4, "area": "30sqkm"}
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
    result = run_on(tmp_path, "nnh", town(4, 150), **settings, **streets)
    assert any("kept moving" in note for note in result.notes)


def test_nnh_simulates_along_the_streets(tmp_path, streets):
    settings = {"distance": "200m", "min_points": 4, "runs": 5, "seed": 1, "keep_random": True}
    result = run_on(tmp_path, "nnh", town(1, 100), **settings, **streets)
    runs = [run["x", "y"].to_numpy() for run in result.tables["random"].partition_by("run")]
    counts = [len(brute_force.clusters(xy, 200, 4, by_street)) for xy in runs]
    table = result.tables["simulation"]
    assert list(table["clusters"]) == approx(np.percentile(counts, table["percentile"].to_numpy()))


def test_flags_and_a_saved_project_give_what_the_library_does(tmp_path, streets, capsys):
    file, project = written(tmp_path, town(1)), tmp_path / "town.toml"
    settings = {"crs": "m", "network_length": "30km", **streets}
    wanted = pinstat.run(NAME, file, **settings)
    assert streets["network"].name in str(wanted).partition("Made from")[2]
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in settings.items()]
    assert main([NAME, str(file), *flags, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["values"] == wanted.values
    saved = Project.of_routine(routine_named(NAME), {"file": file, **settings})
    project.write_text(project_text(saved, tmp_path))
    assert pinstat.run_project(project)[0].values == wanted.values


def test_a_result_says_when_it_did_not_use_the_streets(tmp_path, streets):
    ellipse = run_on(tmp_path, "ellipse", town(1), **streets)
    assert any("not by network distance" in note for note in ellipse.notes)
    direct = run_on(tmp_path, NAME, town(1), network=streets["network"])
    assert any("streets play no part" in note for note in direct.notes)


@pytest.mark.parametrize(
    ("shapes", "cause"),
    [
        (None, "needs a file of streets"),
        ([shapely.box(0, 0, 50, 50)], "holds no lines"),
        (shapely.linestrings([[(5, 5), (5, 5)]]), "no length|lies outside"),
        (shapely.linestrings([[(9e5, 0), (9e5, 50)]]), "lies outside"),
        (shapely.linestrings([[(0, 9), (40, 9)], [(30, 0), (30, 40)]]), "No street leads"),
    ],
)
def test_streets_that_cannot_serve_are_refused(tmp_path, shapes, cause):
    network = None if shapes is None else shapes_written(tmp_path, shapes)
    with pytest.raises(pinstat.PinstatError, match=cause) as refusal:
        run_on(tmp_path, NAME, [(5, 8), (31, 30)], metric="network", network=network)
    assert refusal.value.setting.startswith("network")
