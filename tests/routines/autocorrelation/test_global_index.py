"""What Moran's I, Geary's C, G and their correlograms all owe."""

import numpy as np
import polars as pl
import pytest
import shapely
from scipy.spatial.distance import pdist, squareform

import pinstat
from point_files import clumps, shapes_written
from zone_grid import BAND, CHEQUER, GRID, SLOPE, by_hand


def test_a_chequerboard_of_polygons_is_as_unlike_as_can_be(tmp_path):
    file = shapes_written(tmp_path, shapely.box(*GRID.T, *(GRID + 100).T), v=CHEQUER.tolist())
    rook = {"crs": "m", "intensity": "v", "neighbors": "rook"}
    moran, geary = (pinstat.run(name, file, **rook) for name in ("moran", "geary"))
    assert (moran.values["i"], geary.values["c"]) == pytest.approx((-1, 2 * 63 / 64))
    assert "less alike" in moran.sentence and "less alike" in geary.sentence
    assert pinstat.run("getis-ord", file, **rook).values["g"] == 0
    queen = pinstat.run("moran", file, **rook | {"neighbors": "queen"})
    assert queen.values["i"] == pytest.approx((98 - 112) / (98 + 112))


@pytest.mark.parametrize(
    ("name", "words"),
    [("moran", "more alike"), ("geary", "more alike"), ("getis-ord", "together more")],
)
def test_a_slope_is_beyond_every_shuffle(run, name, words):
    result = run(name, SLOPE, runs=99, seed=1, **BAND)
    assert result.values["p_simulated"] == 0.02
    assert words in result.sentence


@pytest.mark.parametrize("name", ["moran", "geary", "getis-ord", "correlogram"])
def test_neither_threads_nor_the_order_of_rows_change_a_digit(run, name):
    random = np.random.default_rng(6)
    xy, values, order = clumps(2, 700), random.poisson(3, 700), random.permutation(700)
    one = run(name, values, xy, runs=50, seed=3, threads=1)
    other = run(name, values[order], xy[order], runs=50, seed=3, threads=3)
    table = "bins" if name == "correlogram" else "simulation"
    assert one.values == other.values
    assert one.tables[table].equals(other.tables[table])


@pytest.mark.parametrize("name", ["moran", "geary", "getis-ord"])
def test_there_is_no_test_when_all_zones_are_neighbours(run, name):
    result = run(name, SLOPE, neighbors="band", distance="9km", runs=99)
    assert result.values["p_simulated"] is None
    assert result.values["z" if name == "getis-ord" else "z_random"] is None
    assert any("nothing to test" in note for note in result.notes)


TWINS = np.vstack([GRID[:-1], GRID[0] + 1e-10])
NAMED = {"columns": {"name": [f"z{number}" for number in range(64)]}, "id": "name"}


@pytest.mark.parametrize(
    ("name", "values", "settings", "words", "setting"),
    [
        ("moran", np.full(64, 4), {}, "is 4 in all 64 zones", "intensity"),
        ("geary", GRID[:, 0] / 7, {"population": "x"}, "a constant", "intensity"),
        ("moran", SLOPE, {"columns": {"w": SLOPE * 0}, "compare": "w"}, "constant", "compare"),
        ("moran", SLOPE, {"columns": {"w": -SLOPE}, "population": "w"}, "negative", "population"),
        ("moran", SLOPE, {"columns": {"w": SLOPE * 0}, "population": "w"}, "least 4", "population"),
        ("moran", SLOPE, {"xy": TWINS, **NAMED}, '"z0" and "z63" lie on one spot', "adjust"),
        ("correlogram", SLOPE, {"xy": TWINS}, "lie on one spot", "adjust"),
        ("getis-ord", 1 * (np.arange(64) == 9), {}, "only one zone", "intensity"),
        ("getis-ord", SLOPE, {"distance": "99m"}, "100 m leaves no zone alone", "distance"),
        ("moran", SLOPE, {"neighbors": "queen"}, "Only polygons", "neighbors"),
        ("moran", SLOPE, {"neighbors": "nearest", "nearest": 64}, "at least 65", "nearest"),
        ("correlogram", SLOPE, {"bins": 10_000, "runs": 9_999}, "past the limit", "bins"),
    ],
)
def test_what_has_no_answer_is_refused(run, name, values, settings, words, setting):
    with pytest.raises(pinstat.PinstatError, match=words) as refusal:
        run(name, values, **settings)
    assert refusal.value.setting == setting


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


def test_a_rate_leaves_out_blanks_and_zones_without_people(run):
    people = 10.0 + np.arange(64) % 7
    columns = {"pop": [5.0, 0.0, None, *people[3:]]}
    result = run("geary", [None, *SLOPE[1:]], columns=columns, population="pop")
    assert result.values == pytest.approx(run("geary", (SLOPE / people)[3:], GRID[3:]).values)
    assert sum("left out" in note for note in result.notes) == 3


def test_the_weights_start_adjusted_for_small_distances_and_a_note_says_so(run):
    d = pdist(GRID)
    adjusted, plain = run("geary", SLOPE), run("geary", SLOPE, adjust=False)
    for result, w in (adjusted, 1 / (1609.344 + d)), (plain, 1 / d):
        assert result.values["c"] == pytest.approx(by_hand("geary", squareform(w), SLOPE))
        assert any("small distances" in note for note in result.notes) == (result is adjusted)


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
    assert "High" not in result.sentence
    assert any("negative values" in note for note in result.notes)
