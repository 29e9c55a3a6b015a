import numpy as np
import pytest
import shapely
from pyproj import Transformer
from pytest import approx
from scipy import spatial, stats

import brute_force
import pinstat
from point_files import clumps, run_on, wrapped

WEIGHTED = ["center", "median", "min-distance", "ellipse", "direction"]


def among(values, expected, **tolerance):
    assert {key: values[key] for key in expected} == approx(expected, **tolerance)


def east_north_up(origin, xy):
    east, north = (xy - origin).T
    return brute_force.direction(np.degrees(np.arctan2(east, north)), np.hypot(east, north))


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_each_routine_matches_brute_force_on_repeated_rows(tmp_path, seed, weighted):
    given = clumps(seed, 60)
    weights = np.random.default_rng(seed).integers(0, 5, 60) if weighted else None
    xy = np.repeat(given, weights, axis=0) if weighted else given
    found = {name: run_on(tmp_path, name, given, weights).values for name in WEIGHTED}
    among(found["center"], brute_force.center(xy))
    for name, mean in {"mean": np.mean, "geometric": stats.gmean, "harmonic": stats.hmean}.items():
        among(found["center"], {f"{name}_x": mean(xy[:, 0]), f"{name}_y": mean(xy[:, 1])})
    assert found["center"]["density"] == approx(len(xy) / np.ptp(given, axis=0).prod())
    among(found["median"], {"x": np.median(xy[:, 0]), "y": np.median(xy[:, 1])})
    best = brute_force.minimum_distance(xy)
    mean = brute_force.direct(xy, best).mean()
    among(found["min-distance"], {"x": best[0], "y": best[1], "mean_distance": mean})
    among(found["ellipse"], brute_force.ellipse(xy))
    arcgis = run_on(tmp_path, "ellipse", given, weights, convention="arcgis").values
    among(arcgis, brute_force.ellipse(xy, lost=0))
    among(found["direction"], east_north_up(xy.min(axis=0), xy))
    assert run_on(tmp_path, "hull", given).values["area"] == approx(
        spatial.ConvexHull(given).volume
    )


@pytest.mark.parametrize("stem", ["", "weighted_"])
def test_the_triangulated_mean_lies_on_both_mean_lines(tmp_path, stem):
    xy = clumps(1)
    values = run_on(tmp_path, "direction", xy).values
    place = np.array([[values[f"{stem}triangulated_{axis}"] for axis in "xy"]])
    for corner in (xy.min(axis=0), xy.max(axis=0)):
        expected = east_north_up(corner, xy)[f"{stem}mean_angle"]
        assert east_north_up(corner, place)["mean_angle"] == approx(expected)


def test_the_angles_in_the_manual_average_due_north(tmp_path):
    (path := tmp_path / "a.csv").write_text("turn\n0\n10\n15\n345\n350\n")
    assert pinstat.run("direction", path, angle="turn").values["mean_angle"] == 0


def test_an_origin_given_with_angles_is_said_to_play_no_part(tmp_path):
    (path := tmp_path / "a.csv").write_text("turn\n10\n30\n")
    plain = pinstat.run("direction", path, angle="turn")
    given = pinstat.run("direction", path, angle="turn", origin="5,5")
    assert given.values == plain.values
    assert "origin plays no part" in str(given)
    assert "origin plays no part" not in str(plain)


def test_the_weighted_triangulated_mean_is_the_mean_centre(tmp_path):
    xy = clumps(3, 80)
    values = run_on(tmp_path, "direction", xy).values
    found = values["weighted_triangulated_x"], values["weighted_triangulated_y"]
    assert found == approx(xy.mean(axis=0))


@pytest.mark.parametrize("longitude", [-76.6, 179.98])
def test_degrees_are_measured_on_the_sphere_even_across_the_date_line(tmp_path, longitude):
    degrees = clumps(2, 80) / 1e5 + [longitude, 39]
    middle, given = degrees.mean(axis=0), wrapped(degrees)
    flat = brute_force.local_plane(degrees, middle)
    center, ellipse, hull, least = (
        run_on(tmp_path, name, given, crs="lonlat").values
        for name in ("center", "ellipse", "hull", "min-distance")
    )
    assert [center["mean_x"], center["mean_y"]] == approx(wrapped(middle[None])[0], abs=1e-9)
    among(center, brute_force.center(flat))
    among(ellipse, brute_force.ellipse(flat))
    assert hull["area"] == approx(spatial.ConvexHull(flat).volume, rel=1e-4)
    best = brute_force.minimum_distance(degrees, None, brute_force.great_circle)
    assert [least["x"], least["y"]] == approx(wrapped(best[None])[0], abs=1e-6)


def test_web_mercator_is_measured_on_the_ground(tmp_path):
    degrees = clumps(3) / 1e5 + [10, 60]
    to_map = Transformer.from_crs(4326, 3857, always_xy=True)
    result = run_on(tmp_path, "ellipse", np.transpose(to_map.transform(*degrees.T)), crs="3857")
    among(result.values, brute_force.ellipse(brute_force.local_plane(degrees, degrees.mean(0))))
    assert any("on the ground" in note for note in result.notes)


def test_row_order_origin_and_unit_leave_the_spread_alone(tmp_path):
    xy = clumps(4)
    moved = np.random.default_rng(0).permutation(xy) / 0.3048 + 6e6
    among(run_on(tmp_path, "ellipse", moved, crs="ft").values, brute_force.ellipse(xy))
    among(run_on(tmp_path, "center", moved, crs="ft").values, brute_force.center(xy))


def test_the_drawn_ellipse_has_the_reported_area_and_course(tmp_path):
    xy = np.random.default_rng(0).normal(0, 100, (200, 2)) @ [[3, 1], [0, 1]]
    result = run_on(tmp_path, "ellipse", xy)
    shape = result._report.layers[0].shapes[0]
    assert shape.area == approx(result.values["area"], rel=1e-3)
    ring = shapely.get_coordinates(shape)[:-1]
    assert brute_force.ellipse(ring)["rotation"] == approx(brute_force.ellipse(xy)["rotation"])
