import numpy as np
from pytest import approx
from scipy import stats

import brute_force
from point_files import clumps, run_on, wrapped


def among(values, expected, **tolerance):
    assert {key: values[key] for key in expected} == approx(expected, **tolerance)


def test_it_matches_brute_force_on_repeated_rows(tmp_path, rows):
    given, weights, xy = rows
    values = run_on(tmp_path, "center", given, weights).values
    among(values, brute_force.center(xy))
    for name, mean in {"mean": np.mean, "geometric": stats.gmean, "harmonic": stats.hmean}.items():
        among(values, {f"{name}_x": mean(xy[:, 0]), f"{name}_y": mean(xy[:, 1])})
    assert values["density"] == approx(len(xy) / np.ptp(given, axis=0).prod())


def test_degrees_are_measured_on_the_sphere_even_across_the_date_line(tmp_path, degrees):
    values = run_on(tmp_path, "center", wrapped(degrees), crs="lonlat").values
    middle = degrees.mean(axis=0)
    assert [values["mean_x"], values["mean_y"]] == approx(wrapped(middle[None])[0], abs=1e-9)
    among(values, brute_force.center(brute_force.local_plane(degrees, middle)))


def test_row_order_origin_and_unit_leave_the_spread_alone(tmp_path):
    xy = clumps(4)
    moved = np.random.default_rng(0).permutation(xy) / 0.3048 + 6e6
    among(run_on(tmp_path, "center", moved, crs="ft").values, brute_force.center(xy))
