import numpy as np
from pytest import approx

from point_files import run_on


def test_it_matches_brute_force_on_repeated_rows(tmp_path, rows):
    given, weights, xy = rows
    values = run_on(tmp_path, "median", given, weights).values
    assert [values["x"], values["y"]] == approx(np.median(xy, axis=0))
