import numpy as np
import pytest
from pytest import approx

import brute_force
import pinstat
from point_files import clumps, run_on


def directions_from(origin, xy):
    east, north = (xy - origin).T
    return brute_force.direction(np.degrees(np.arctan2(east, north)), np.hypot(east, north))


def test_it_matches_brute_force_on_repeated_rows(tmp_path, rows):
    given, weights, xy = rows
    values, expected = (
        run_on(tmp_path, "direction", given, weights).values,
        directions_from(xy.min(axis=0), xy),
    )
    assert {key: values[key] for key in expected} == approx(expected)


@pytest.mark.parametrize("stem", ["", "weighted_"])
def test_the_triangulated_mean_lies_on_both_mean_lines(tmp_path, stem):
    xy = clumps(1)
    values = run_on(tmp_path, "direction", xy).values
    place = np.array([[values[f"{stem}triangulated_{axis}"] for axis in "xy"]])
    for corner in (xy.min(axis=0), xy.max(axis=0)):
        expected = directions_from(corner, xy)[f"{stem}mean_angle"]
        assert directions_from(corner, place)["mean_angle"] == approx(expected)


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
