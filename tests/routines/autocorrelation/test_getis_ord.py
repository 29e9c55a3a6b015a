import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from zone_grid import BAND, GRID, SLOPE, by_hand


def test_g_of_two_variables(run):
    other = np.random.default_rng(1).exponential(size=64)
    both = run("getis-ord", SLOPE, columns={"other": other}, compare="other", **BAND).values
    w = squareform(pdist(GRID) <= 100)
    first, second = (by_hand("getis-ord", w, x) for x in (SLOPE, other))
    assert (both["second_g"], both["g_difference"]) == pytest.approx((second, first - second))
    assert both["difference"] == pytest.approx(first - w.sum() / (64 * 63))
    assert both["z_difference"] == pytest.approx((first - second) / both["se"])
    assert both["second_z"] == pytest.approx(run("getis-ord", other, **BAND).values["z"])


def test_a_second_variable_with_negative_values_gives_g_no_test_of_the_difference(run):
    result = run("getis-ord", SLOPE, columns={"other": SLOPE - 300}, compare="other", **BAND)
    assert result.values["z"] > 0
    assert (result.values["second_z"], result.values["z_difference"]) == (None, None)
    assert any('"other" has negative values' in note for note in result.notes)


def test_negative_values_leave_i_as_it_is_and_g_without_z(run):
    assert run("moran", 700 - SLOPE).values == pytest.approx(run("moran", SLOPE).values)
    result = run("getis-ord", -SLOPE, runs=99, seed=1, **BAND)
    assert [result.values[key] for key in ("se", "z", "p")] == [None] * 3
    assert "high" not in result.sentence.lower()
    assert any("negative values" in note for note in result.notes)
