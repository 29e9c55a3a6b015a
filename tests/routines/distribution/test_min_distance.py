from pytest import approx

import brute_force
from point_files import run_on, wrapped


def test_it_matches_brute_force_on_repeated_rows(tmp_path, rows):
    given, weights, xy = rows
    values = run_on(tmp_path, "min-distance", given, weights).values
    best = brute_force.minimum_distance(xy)
    assert [values["x"], values["y"]] == approx(best)
    assert values["mean_distance"] == approx(brute_force.direct(xy, best).mean())


def test_degrees_are_measured_on_the_sphere_even_across_the_date_line(tmp_path, degrees):
    values = run_on(tmp_path, "min-distance", wrapped(degrees), crs="lonlat").values
    best = brute_force.minimum_distance(degrees, None, brute_force.great_circle)
    assert [values["x"], values["y"]] == approx(wrapped(best[None])[0], abs=1e-6)
