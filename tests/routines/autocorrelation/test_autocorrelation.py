"""The indices over all zones and their correlograms, as a user runs them."""

import numpy as np
import polars as pl
import pytest
import shapely
from scipy.spatial.distance import pdist, squareform

import pinstat
from pinstat.compute.progress import Progress
from pinstat.compute.replicates import Replicates
from pinstat.space.crs import CoordinateSystem
from pinstat.space.metric_space import Euclidean, Metric
from pinstat.stats.autocorrelation.indices import GlobalIndex, permutation_p
from pinstat.stats.autocorrelation.weights import InverseDistance
from pinstat.stats.distance.matrix import MetricDistances
from pinstat.stats.significance import normal_p
from point_files import clumps, shapes_written, written

GRID = 100.0 * np.mgrid[:8, :8].reshape(2, -1).T + 1_000
SLOPE = GRID.sum(axis=1) - 1_900
CHEQUER = SLOPE // 100 % 2
BAND = {"neighbors": "band", "distance": "100m"}


@pytest.fixture
def run(tmp_path):
    def run(routine, values, xy=GRID, columns=None, **settings):
        file = written(tmp_path, xy, v=values, **columns or {})
        return pinstat.run(routine, file, **{"crs": "m", "units": "m", "intensity": "v"} | settings)

    return run


def by_hand(kind, w, x):
    z, n = x - x.mean(), len(x)
    if kind == "getis-ord":
        return x @ (w > 0) @ x / (x.sum() ** 2 - x @ x)
    if kind == "moran":
        return n / w.sum() * (z @ w @ z) / (z @ z)
    return (n - 1) / (2 * w.sum()) * (w * (x - x[:, None]) ** 2).sum() / (z @ z)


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


@pytest.mark.parametrize("kind", ["moran", "geary", "getis-ord"])
def test_about_one_in_twenty_random_maps_is_flagged(kind):
    random, go = np.random.default_rng(4), Progress()
    places = tuple(clumps(1, 80, spread=200).T.copy())
    space = Euclidean(CoordinateSystem.parse("m"))
    weights = InverseDistance(
        MetricDistances.between(space, Metric.DIRECT, places, places), 80, 1.0
    )
    index, sums = GlobalIndex(kind, random.poisson(4, 80) * 1.0), weights.sums(1, go)
    streams = [Replicates(5, 1).stream(number) for number in range(199)]
    by_z, by_shuffles = [], []
    for _ in range(400):
        other = GlobalIndex(kind, random.permutation(index.values))
        observed = other.observed(weights, sums, 1, go)
        by_z.append(normal_p((observed - other.expected(sums.s0)) / other.standard_error(sums)))
        by_shuffles.append(permutation_p(observed, other.simulated(weights, sums, streams, 1, go)))
    for p in (by_z, by_shuffles):
        assert 0.02 <= np.mean(np.array(p) <= 0.05) <= 0.08


@pytest.mark.parametrize("name", ["moran", "geary", "getis-ord", "correlogram"])
def test_neither_threads_nor_the_order_of_rows_change_a_digit(run, name):
    random = np.random.default_rng(6)
    xy, values, order = clumps(2, 700), random.poisson(3, 700), random.permutation(700)
    one = run(name, values, xy, runs=50, seed=3, threads=1)
    other = run(name, values[order], xy[order], runs=50, seed=3, threads=3)
    table = "bins" if name == "correlogram" else "simulation"
    assert one.values == other.values
    assert one.tables[table].equals(other.tables[table])


@pytest.mark.parametrize("adjust", [False, True])
@pytest.mark.parametrize("kind", ["moran", "geary", "getis-ord"])
def test_a_correlogram_and_its_envelope_are_those_of_whole_tables(run, kind, adjust):
    xy, x = clumps(3, 300), np.random.default_rng(7).exponential(size=300)
    options = {"index": kind, "adjust": adjust, "bins": 4, "runs": 5, "keep_random": True}
    tables = run("correlogram", x, xy, **options, seed=1).tables
    d, shuffles = pdist(xy), tables["random"]["value"].to_numpy().reshape(5, -1)
    for k, row in enumerate(tables["bins"].iter_rows(named=True), 1):
        near = d <= d.max() * k / 4
        w = squareform(near / (d + 1609.344 * adjust))
        simulated = [by_hand(kind, w, shuffle) for shuffle in shuffles]
        assert (row["pairs"], row["value"]) == pytest.approx((near.sum(), by_hand(kind, w, x)))
        assert (row["sim_min"], row["sim_max"]) == pytest.approx((min(simulated), max(simulated)))
        expected = {"moran": -1 / 299, "geary": 1, "getis-ord": near.mean()}[kind]
        assert row["expected"] == pytest.approx(expected)
        own = w * squareform(d > d.max() * (k - 1) / 4)
        assert row["ring"] == pytest.approx(by_hand(kind, own, x))


def test_a_pair_at_an_edge_is_in_its_bin_and_an_empty_bin_is_blank(run):
    line = np.column_stack([0.1 * np.arange(6) + 500, np.full(6, 9)])
    result = run("correlogram", [1, 2, 4, 8, 9, 7], line, bins=10, runs=39)
    bins = result.tables["bins"]
    assert list(bins["pairs"]) == [0, 5, 5, 9, 9, 12, 12, 14, 14, 15]
    assert bins.select("value", "expected", "p", "sim_min").row(0) == (None,) * 4
    assert any("no pair" in note for note in result.notes)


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


def test_a_rate_leaves_out_blanks_and_zones_without_people(run):
    people = 10.0 + np.arange(64) % 7
    columns = {"pop": [5.0, 0.0, None, *people[3:]]}
    result = run("geary", [None, *SLOPE[1:]], columns=columns, population="pop")
    assert result.values == pytest.approx(run("geary", (SLOPE / people)[3:], GRID[3:]).values)
    assert sum("left out" in note for note in result.notes) == 3


def test_an_island_stays_in_n_and_the_suggested_distance_reaches_it(run):
    xy, x = np.vstack([GRID, [1_000, 765.4]]), np.append(SLOPE, 900)
    result = run("moran", x, xy, **BAND)
    assert result.values["i"] == pytest.approx(by_hand("moran", squareform(pdist(xy) <= 100), x))
    assert (result.values["islands"], result.values["least_distance"]) == pytest.approx((1, 234.6))
    assert result.tables["zones"]["lag"][-1] is None
    assert any("235 m leaves no zone alone" in note for note in result.notes)
    assert run("moran", x, xy, neighbors="band", distance="235m").values["islands"] == 0


@pytest.mark.parametrize("name", ["moran", "geary", "getis-ord"])
def test_there_is_no_test_when_all_zones_are_neighbours(run, name):
    result = run(name, SLOPE, neighbors="band", distance="9km", runs=99)
    assert result.values["p_simulated"] is None
    assert result.values["z" if name == "getis-ord" else "z_random"] is None
    assert any("nothing to test" in note for note in result.notes)


def test_negative_values_leave_i_as_it_is_and_g_without_z(run):
    assert run("moran", 700 - SLOPE).values == pytest.approx(run("moran", SLOPE).values)
    result = run("getis-ord", -SLOPE, runs=99, seed=1, **BAND)
    assert [result.values[key] for key in ("se", "z", "p")] == [None] * 3
    assert "High" not in result.sentence
    assert any("negative values" in note for note in result.notes)


def test_one_incident_is_no_pattern(run):
    lone = 1 * (np.arange(64) == 27)
    assert any("A few zones" in note for note in run("moran", lone).notes)
    assert run("moran", lone, runs=199, seed=1, **BAND).values["p_simulated"] > 0.5


def test_an_option_of_other_neighbours_is_noted(run):
    assert any("plays no part" in note for note in run("moran", SLOPE, distance="100m").notes)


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
