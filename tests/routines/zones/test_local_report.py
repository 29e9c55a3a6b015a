"""What local Moran and local G both owe."""

import numpy as np
import polars as pl
import pytest
import shapefile
import shapely
from scipy.stats import norm

import pinstat
from pinstat.routines.registry import routine_named
from pinstat.routines.suggested_defaults import DataScale, suggestions
from pinstat.stats.zones import local_sequential
from planted_zones import GRID, SIDE, planted, run, said
from point_files import shapes_written, written

CELLS = [shapely.box(x, y, x + 100, y + 100) for x, y in GRID]
MIDDLE = len(GRID) // 2
both = pytest.mark.parametrize("routine", ["local-moran", "local-g"])


@both
def test_the_adjustment_and_the_counts_follow_from_the_permutation_p(tmp_path, routine):
    result = run(tmp_path, routine, planted() + np.random.default_rng(2).normal(0, 8, SIDE**2))
    zones, counts = result.tables["zones"], result.tables["classes"]
    p = zones["p_perm"].to_numpy()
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
    unasked = run(tmp_path, routine, lone, **settings)
    assert unasked.verdict == "no pattern" and unasked.values["significant"] == 0
    assert unasked.tables["zones"]["p"].is_null().all() and said(unasked, "is 0 in all but 1 zone")


@both
def test_without_runs_p_is_that_of_z_and_no_seed_changes_a_class(tmp_path, routine):
    file, settings = written(tmp_path, GRID, v=planted()), {"crs": "m", "distance": "150m"}
    one, other = (
        pinstat.run(routine, file, intensity="v", seed=n, threads=n, **settings) for n in (1, 3)
    )
    zones = one.tables["zones"]
    assert one.verdict == "pattern" and zones.equals(other.tables["zones"])
    assert zones["p"].to_numpy() == pytest.approx(2 * norm.sf(zones["z"].abs()))


@both
def test_a_total_permutation_changes_p_and_no_class(tmp_path, routine):
    held, total = (
        run(tmp_path, routine, planted(), runs=999, permutation=kind).tables["zones"]
        for kind in ("conditional", "total")
    )
    assert held["p_perm", "p_fdr", "class"].equals(total["p_perm", "p_fdr", "class"])
    assert (held["p"] == held["p_perm"]).all() and (total["p"] != total["p_perm"]).any()


@both
def test_too_few_runs_for_the_zones_deny_nothing(tmp_path, routine):
    noise = np.random.default_rng(1).normal(size=len(GRID))
    few, enough = (run(tmp_path, routine, noise, runs=runs) for runs in (999, 8999))
    # One of 225 zones passes with a p of 0.05 / 225, which is 2 / 9,000.
    assert few.verdict == "too few runs" and "It takes 9,999" in few.sentence
    assert enough.verdict == "no pattern"
    assert said(run(tmp_path, routine, planted(), runs=999), "only 9 or more at a time")


def test_a_test_of_many_minutes_is_not_run_unasked(tmp_path, monkeypatch):
    monkeypatch.setattr(local_sequential, "_SECONDS_A_PAIR", 1200 / len(GRID) ** 2)
    result = run(tmp_path, "local-moran", planted(), neighbors="inverse-distance")
    zones = result.tables["zones"]
    assert result.verdict == "untested" and "about 20 min" in result.sentence
    assert set(zones["class"]) == {"no test"} and zones["p"].is_not_null().all()
    assert run(tmp_path, "local-moran", planted()).verdict == "pattern"


@both
@pytest.mark.parametrize(("zones", "runs"), [(10, 999), (100, 4999), (225, 9999), (20_000, 0)])
def test_the_suggested_runs_let_a_single_zone_stand_out_or_are_none(routine, zones, runs):
    scale = DataScale(5000, (100,), 100, zones, 25e6, 0)
    assert suggestions(routine_named(routine).options, scale, "m")["runs"] == runs


@both
def test_a_band_that_holds_every_zone_tests_none(tmp_path, routine):
    result = run(tmp_path, routine, planted(), distance="5km", runs=99)
    assert result.values["tested"] == 0 and said(result, "every other zone is a neighbour")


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
