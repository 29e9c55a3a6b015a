import numpy as np
import polars as pl
import pytest
import shapefile
import shapely

import pinstat
from point_files import shapes_written, written

SIDE = 15
GRID = np.array([(x, y) for y in range(SIDE) for x in range(SIDE)]) * 100.0
CELLS = [shapely.box(x, y, x + 100, y + 100) for x, y in GRID]
MIDDLE = len(GRID) // 2
both = pytest.mark.parametrize("routine", ["local-moran", "local-g"])


def run(folder, routine, values, xy=GRID, **settings):
    settings = {"crs": "m", "units": "m", "neighbors": "band", "distance": "150m", **settings}
    return pinstat.run(routine, written(folder, xy, v=values), intensity="v", seed=1, **settings)


def planted():
    """High in one corner and low in the opposite one, each with an outlier in its middle."""
    values = np.random.default_rng(1).normal(50, 2, (SIDE, SIDE))
    values[:5, :5] += 15
    values[-5:, -5:] -= 15
    values[2, 2], values[-3, -3] = 35, 65
    return values.ravel()


def said(result, words):
    return any(words in note for note in result.notes)


def test_local_moran_finds_clusters_and_outliers(tmp_path):
    result = run(tmp_path, "local-moran", planted(), runs=999)
    classes = result.tables["zones"]["class"].to_numpy().reshape(SIDE, SIDE)
    assert [classes[k, k] for k in (1, 2, 7, -3, -2)] == [
        *("high-high", "low-high", "not significant", "high-low", "low-low")
    ]
    assert "1 high-low and 1 low-high" in result.sentence


@both
def test_the_adjustment_and_the_counts_follow_from_the_raw_p(tmp_path, routine):
    result = run(tmp_path, routine, planted() + np.random.default_rng(2).normal(0, 8, SIDE**2))
    zones, counts = result.tables["zones"], result.tables["classes"]
    p = zones["p"].to_numpy()
    scaled = p * len(p) / (p[:, None] >= p).sum(axis=1)
    adjusted = np.array([min(scaled[p >= each].min(), 1) for each in p])
    assert zones["p_fdr"].to_numpy() == pytest.approx(adjusted)
    raw, kept = (p <= 0.05).sum(), (adjusted <= 0.05).sum()
    assert (result.values["significant_raw"], result.values["significant"]) == (raw, kept)
    assert raw > kept == counts["adjusted"][:-2].sum() and counts["raw"][:-2].sum() == raw


@both
@pytest.mark.parametrize("neighbors", ["band", "inverse-distance"])
def test_the_order_of_rows_changes_nothing(tmp_path, routine, neighbors):
    order = np.random.default_rng(1).permutation(len(GRID))
    one, other = (
        run(tmp_path, routine, planted()[rows], GRID[rows], runs=99, neighbors=neighbors)
        .tables["zones"]
        .drop("id")
        for rows in (slice(None), order)
    )
    assert one[order].equals(other)


@pytest.mark.parametrize(("routine", "key"), [("local-moran", "i"), ("local-g", "g")])
def test_standardising_divides_by_the_neighbours_and_keeps_the_test(tmp_path, routine, key):
    plain, scaled = (
        run(tmp_path, routine, planted(), runs=19, standardize=on).tables["zones"]
        for on in (False, True)
    )
    for name in (key, "expected", "sim_max"):
        assert scaled[name].to_numpy() == pytest.approx(plain[name] / plain["neighbors"])
    assert scaled["z", "p"].equals(plain["z", "p"])


@pytest.mark.parametrize("runs", [0, 99])
@pytest.mark.parametrize(
    ("routine", "more"), [("local-moran", {}), ("local-g", {}), ("local-g", {"star": True})]
)
def test_an_island_has_no_test(tmp_path, routine, more, runs):
    result = run(tmp_path, routine, [*planted(), 900], [*GRID, (9e3, 0)], runs=runs, **more)
    island = result.tables["zones"].row(-1, named=True)
    assert (island["p"], island["p_fdr"], island["class"]) == (None, None, "no test")
    assert (island["z"] is None) == (not more) and result.values["tested"] == len(GRID)
    assert said(result, "1 zone has no neighbour")


@both
def test_a_blank_is_left_out_and_a_constant_refused(tmp_path, routine):
    blank = run(tmp_path, routine, [*planted().tolist(), None], [*GRID, (50, 50)], runs=19)
    assert blank.tables["zones"].equals(run(tmp_path, routine, planted(), runs=19).tables["zones"])
    assert said(blank, "blank")
    with pytest.raises(pinstat.PinstatError, match="a constant has no pattern"):
        run(tmp_path, routine, np.full(len(GRID), 0.1))


@pytest.mark.parametrize("permutation", ["conditional", "total"])
@pytest.mark.parametrize("neighbors", ["band", "inverse-distance"])
@both
def test_one_incident_on_a_grid_makes_no_hot_spot(tmp_path, routine, neighbors, permutation):
    lone = 1 * (np.arange(len(GRID)) == MIDDLE)
    settings = {"neighbors": neighbors, "permutation": permutation}
    simulated = run(tmp_path, routine, lone, runs=999, **settings)
    assert simulated.values["significant"] == 0
    assert simulated.values["significant_raw"] < 0.07 * len(GRID)
    normal = run(tmp_path, routine, lone, **settings)
    assert normal.values["tested"] == 0 and said(normal, "is 0 in all but 1 zone")


@both
def test_a_band_that_holds_every_zone_tests_none(tmp_path, routine):
    result = run(tmp_path, routine, planted(), distance="5km", runs=99)
    assert result.values["tested"] == 0 and said(result, "every other zone is a neighbour")


@pytest.mark.parametrize("star", [False, True])
@pytest.mark.parametrize("lowered_by", [50, 1000])
def test_negative_values_keep_the_sign_of_g(tmp_path, star, lowered_by):
    plain, lowered = (
        run(tmp_path, "local-g", planted() - by, star=star, runs=999) for by in (0, lowered_by)
    )
    zones = lowered.tables["zones"]
    assert zones["z"].to_numpy() == pytest.approx(plain.tables["zones"]["z"].to_numpy())
    assert zones["p", "class"].equals(plain.tables["zones"]["p", "class"])
    assert (zones["class"][SIDE + 1], zones["class"][-SIDE - 2]) == ("hot", "cold")
    assert zones["g"].is_null().all() and zones["sim_max"].is_null().all()
    assert said(lowered, "negative values")


def test_a_peak_among_low_zones_is_not_hot_for_their_being_low(tmp_path):
    values = planted()
    values[-SIDE - 2] = 2000
    peak = run(tmp_path, "local-g", values, star=True, runs=999).tables["zones"][-SIDE - 2]
    assert peak["z"][0] > 2 and peak["p"][0] < 0.01 and peak["class"][0] == "not significant"


def test_g_star_refuses_an_infinite_weight_for_the_zone_itself(tmp_path):
    with pytest.raises(pinstat.PinstatError, match="Adjust for small distances"):
        run(tmp_path, "local-g", planted(), star=True, neighbors="inverse-distance")


def test_too_few_runs_and_a_skewed_variable_are_warned_of(tmp_path):
    assert said(run(tmp_path, "local-g", planted(), runs=19), "no zone can be significant")
    assert said(run(tmp_path, "local-g", planted(), runs=99), "too large to pass the adjustment")
    noise = run(tmp_path, "local-g", np.random.default_rng(1).normal(size=len(GRID)), runs=99)
    assert noise.tables["zones"]["p"].min() == 0.02 and not said(noise, "too large to pass")
    assert said(run(tmp_path, "local-g", np.exp(planted() / 4)), "is skewed")
    assert not said(run(tmp_path, "local-g", planted()), "is skewed")


@pytest.mark.parametrize(
    ("routine", "prefix"), [("local-moran", "LMoran"), ("local-g", "LGetis-Ord")]
)
def test_an_export_keeps_ids_polygons_and_the_files_own_columns(tmp_path, routine, prefix):
    ids = [f"{number:05}" for number in range(len(GRID))]
    file = shapes_written(tmp_path, CELLS, tract=ids, Z=planted())
    settings = {"crs": "m", "id": "tract", "intensity": "Z", "neighbors": "rook", "runs": 9}
    result = pinstat.run(routine, file, **settings)
    result.export(tmp_path, formats=["shp"], root="town")
    with shapefile.Reader(tmp_path / f"{prefix}town.shp") as reader:
        shapes = [shapely.geometry.shape(shape) for shape in reader.shapes()]
        rows = pl.DataFrame([record.as_dict() for record in reader.records()])
    assert shapely.equals(shapes, CELLS).all() and rows["tract"].to_list() == ids
    assert rows["Z"].to_numpy() == pytest.approx(planted()) and said(result, '"z" is "z_2"')
    for name, key in {"z_2": "z", "sim_97_5": "sim_97_5", "class": "class"}.items():
        assert rows[name].to_list() == result.tables["zones"][key].to_list()


@pytest.mark.parametrize("permutation", ["conditional", "total"])
def test_the_kept_shuffles_give_each_zones_envelope(tmp_path, permutation):
    xy, x = GRID[::-7], planted()[::-7]
    options = {"neighbors": "inverse-distance", "permutation": permutation, "keep_random": True}
    tables = run(tmp_path, "local-moran", x, xy, runs=5, **options).tables
    shuffles = tables["random"]["value"].to_numpy().reshape(5, -1)
    for zone, row in enumerate(tables["zones"].iter_rows(named=True)):
        dealt, apart = shuffles.copy(), np.hypot(*(xy - xy[zone]).T)
        if permutation == "conditional":
            dealt[shuffles == x[zone]], dealt[:, zone] = shuffles[:, zone], x[zone]
        z, apart[zone] = dealt - x.mean(), np.inf
        each = z[:, zone] / x.var() * (z @ (1 / apart))
        assert (row["sim_min"], row["sim_max"]) == pytest.approx((each.min(), each.max()))


@pytest.mark.parametrize("permutation", ["conditional", "total"])
def test_the_kept_draws_give_each_zones_envelope(tmp_path, permutation):
    x, options = planted(), {"permutation": permutation, "keep_random": True}
    tables = run(tmp_path, "local-g", x, runs=20, **options).tables
    draws = tables["random"].sort("run", "draw")["value"].to_numpy().reshape(20, -1)
    for row in tables["zones"].iter_rows(named=True):
        own, around = draws[:, 0], draws[:, 1 : 1 + row["neighbors"]]
        if permutation == "conditional":
            own, around = row["value"], np.where(around == row["value"], draws[:, :1], around)
        each = around.sum(axis=1) / (x.sum() - own)
        assert (row["sim_min"], row["sim_max"]) == pytest.approx((each.min(), each.max()))
