import numpy as np
import shapely
from pyproj import Transformer
from pytest import approx

import brute_force
from point_files import clumps, run_on, wrapped


def among(values, expected, **tolerance):
    assert {key: values[key] for key in expected} == approx(expected, **tolerance)


def test_it_matches_brute_force_on_repeated_rows(tmp_path, rows):
    given, weights, xy = rows
    among(run_on(tmp_path, "ellipse", given, weights).values, brute_force.ellipse(xy))
    arcgis = run_on(tmp_path, "ellipse", given, weights, convention="arcgis").values
    among(arcgis, brute_force.ellipse(xy, lost=0))


def test_degrees_are_measured_on_the_sphere_even_across_the_date_line(tmp_path, degrees):
    values = run_on(tmp_path, "ellipse", wrapped(degrees), crs="lonlat").values
    among(values, brute_force.ellipse(brute_force.local_plane(degrees, degrees.mean(axis=0))))


def test_row_order_origin_and_unit_leave_the_spread_alone(tmp_path):
    xy = clumps(4)
    moved = np.random.default_rng(0).permutation(xy) / 0.3048 + 6e6
    among(run_on(tmp_path, "ellipse", moved, crs="ft").values, brute_force.ellipse(xy))


def test_web_mercator_is_measured_on_the_ground(tmp_path):
    degrees = clumps(3) / 1e5 + [10, 60]
    to_map = Transformer.from_crs(4326, 3857, always_xy=True)
    result = run_on(tmp_path, "ellipse", np.transpose(to_map.transform(*degrees.T)), crs="3857")
    among(result.values, brute_force.ellipse(brute_force.local_plane(degrees, degrees.mean(0))))
    assert any("on the ground" in note for note in result.notes)


def test_the_drawn_ellipse_has_the_reported_area_and_course(tmp_path):
    xy = np.random.default_rng(0).normal(0, 100, (200, 2)) @ [[3, 1], [0, 1]]
    result = run_on(tmp_path, "ellipse", xy)
    shape = result._report.layers[0].shapes[0]
    assert shape.area == approx(result.values["area"], rel=1e-3)
    ring = shapely.get_coordinates(shape)[:-1]
    assert brute_force.ellipse(ring)["rotation"] == approx(brute_force.ellipse(xy)["rotation"])
