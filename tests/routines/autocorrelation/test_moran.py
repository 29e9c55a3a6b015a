import numpy as np
import polars as pl
import pytest
from scipy.spatial.distance import pdist, squareform

from zone_grid import BAND, CHEQUER, GRID, SLOPE, by_hand


def test_the_scatter_plot_has_the_slope_i_and_keeps_the_files_order(run):
    values = np.random.default_rng(8).poisson(5, 64)
    result = run("moran", values, GRID[::-1], neighbors="nearest", nearest=3)
    zones = result.tables["zones"]
    assert list(zones["value"]) == list(values)
    assert np.polyfit(zones["score"], zones["lag"], 1)[0] == pytest.approx(result.values["i"])


def test_morans_values_are_exported_beside_its_zones(run, tmp_path):
    result = run("moran", SLOPE)
    result.export(tmp_path / "out", formats=["csv"], root="town")
    assert pl.read_csv(tmp_path / "out/Morantown.csv")["i"][0] == result.values["i"]


def test_two_variables_differ_by_their_indices_over_the_normal_error(run):
    both = run("moran", SLOPE, columns={"w": CHEQUER}, compare="W").values
    second = run("moran", CHEQUER).values["i"]
    assert both["second_i"] == pytest.approx(second)
    assert both["z_difference"] == pytest.approx((both["i"] - second) / both["se_normal"])
    bins = run("correlogram", SLOPE, columns={"w": CHEQUER}, compare="w").tables["bins"]
    assert bins["second"][-1] == pytest.approx(second)


def test_an_island_stays_in_n_and_the_suggested_distance_reaches_it(run):
    xy, x = np.vstack([GRID, [1_000, 765.4]]), np.append(SLOPE, 900)
    result = run("moran", x, xy, **BAND)
    assert result.values["i"] == pytest.approx(by_hand("moran", squareform(pdist(xy) <= 100), x))
    assert (result.values["islands"], result.values["least_distance"]) == pytest.approx((1, 234.6))
    assert result.tables["zones"]["lag"][-1] is None
    assert any("235 m leaves no zone alone" in note for note in result.notes)
    assert run("moran", x, xy, neighbors="band", distance="235m").values["islands"] == 0


def test_one_incident_is_no_pattern(run):
    lone = 1 * (np.arange(64) == 27)
    assert any("A few zones" in note for note in run("moran", lone).notes)
    assert run("moran", lone, runs=199, seed=1, **BAND).values["p_simulated"] > 0.5


def test_an_option_of_other_neighbours_is_noted(run):
    assert any("plays no part" in note for note in run("moran", SLOPE, distance="100m").notes)
