"""Network distance from files to reports, through the nearest neighbour index."""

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
from point_files import run_on, shapes_written, written
from street_files import along_streets, crooked_grid, town

NAME = "nearest-neighbor"
LINES = crooked_grid(2)
LENGTH = shapely.length(LINES).sum()


@pytest.fixture
def streets(tmp_path):
    return {"metric": "network", "network": shapes_written(tmp_path, LINES)}


def ranked(xy):
    apart = np.sort(along_streets(LINES, xy, xy))[:, 1:]
    return np.ma.masked_invalid(apart)


def test_neighbours_and_both_indices(tmp_path, streets):
    xy = town(LINES, 1)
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
    xy = np.vstack([town(LINES, 2, 40), [[700, 1600], [710, 2000]]])
    result = run_on(tmp_path, NAME, xy, orders=41, **streets)
    orders, apart = result.tables["orders"], ranked(xy)
    assert orders["points"].to_list() == apart.count(axis=0).tolist()
    assert orders["mean"].to_list() == approx(apart.mean(axis=0).tolist())
    assert any("At order 41" in note for note in result.notes)


def test_degrees_are_measured_on_the_sphere(tmp_path):
    def degrees(xy):
        return xy / 1e5 + [30, 0]

    xy, lines = degrees(town(LINES, 3)), shapely.transform(LINES, degrees)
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
    one, other = town(LINES, 4, 80), town(LINES, 5, 50)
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
    own = run_on(tmp_path, NAME, town(LINES, 6), runs=2, keep_random=True, **settings)
    assert own.values["expected"] == approx(0.5 * LENGTH / 199)
    random = shapely.points(own.tables["random"]["x", "y"].to_numpy())
    assert shapely.distance(random, shapely.MultiLineString(LINES)).max() < 1e-6
    given = run_on(tmp_path, NAME, town(LINES, 6), network_length="398m", **settings)
    assert given.values["expected"] == approx(1)


def test_flags_and_a_saved_project_give_what_the_library_does(tmp_path, streets, capsys):
    file, project = written(tmp_path, town(LINES, 1)), tmp_path / "town.toml"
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
    ellipse = run_on(tmp_path, "ellipse", town(LINES, 1), **streets)
    assert any("not by network distance" in note for note in ellipse.notes)
    direct = run_on(tmp_path, NAME, town(LINES, 1), network=streets["network"])
    assert any("ignore the streets, so those play no part" in note for note in direct.notes)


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
