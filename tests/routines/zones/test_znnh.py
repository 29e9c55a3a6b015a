"""Znnh, and with `risk` all that RZnnh shares with it."""

import numpy as np
import polars as pl
import pytest
import shapefile
import shapely
from pytest import approx
from scipy import spatial, stats

import brute_force
import brute_zone_clusters as brute
import pinstat
from pinstat.project import Project, project_text
from pinstat.routines.registry import routine_named
from point_files import shapes_written, written
from street_files import along_streets, crooked_grid
from zone_towns import CORNER, GRID, PLAIN, members, run, said, town


def test_the_larger_sum_goes_first_as_published(tmp_path):
    # Levine 2013, Table 9.3: B outweighs A, but A's neighbours bring it to 85 against 65.
    star = np.array([[0, 0], [0, 120], [100, -60], [-100, -60]])
    xy, z = np.vstack([star + 1000, star + 2000]), [20, 10, 15, 20, 10, 20, 30, 25]
    table = run(tmp_path, xy, z, refine=False).tables["clusters"]
    assert table["zones", "total"].rows() == [(4, 85), (4, 65)]


@pytest.mark.parametrize("metric", ["direct", "indirect"])
@pytest.mark.parametrize("risk", [False, True])
@pytest.mark.parametrize(("step", "least"), [(1, 0), (1, 7), (0.1, 0.6)])
def test_ties_coincident_zones_and_zeros_match_brute_force(tmp_path, metric, risk, step, least):
    random = np.random.default_rng(round(least))
    xy = random.integers(1, 16, (130, 2)).astype(float)
    z, base = np.round(random.integers(0, 4, 130) * step, 1), random.integers(0, 3, 130)
    settings = {"distance": "2m", "min_total": least, "refine": False, "metric": metric}
    result = run(tmp_path, xy, z, base if risk else None, **settings)
    over, distance = brute.excess(z, base) if risk else None, getattr(brute_force, metric)
    assert members(result) == brute.clusters(xy, z, 2, 3, least, over=over, distance=distance) != []


@pytest.mark.parametrize("risk", [False, True])
def test_refinement_matches_brute_force(tmp_path, risk):
    xy, z, base = town(1, 80)
    result = run(tmp_path, xy, z, base if risk else None, min_total=60)
    rules, over = (xy, z, 150, 3, 60), brute.excess(z, base) if risk else None
    expected = brute.clusters(*rules, over=over, refine=True)
    assert members(result) == expected != brute.clusters(*rules, over=over)


@pytest.mark.parametrize("risk", [False, True])
def test_every_order_matches_brute_force(tmp_path, risk):
    xy, z, base = town(2)
    result = run(tmp_path, xy, z, base if risk else None, refine=False, size=3, area="30sqkm")
    table, order, rules = result.tables["clusters"], 1, (150, 3)
    over, zones = brute.excess(z, base) if risk else None, np.ones(len(z), int)
    while groups := brute.clusters(xy, z, *rules, over=over):
        rows, areas = table.filter(order=order), [brute.ellipse_area(xy[g], z[g]) for g in groups]
        xy = brute.centers(xy, z, groups)
        z, zones = (np.array([each[g].sum() for g in groups]) for each in (z, zones))
        assert rows["points", "zones", "total"].rows() == list(
            zip(map(len, groups), zones, z, strict=True)
        )
        assert rows["center_x", "center_y"].to_numpy() == approx(xy, abs=1e-3)
        assert list(rows["area"] / 9) == approx(areas, rel=1e-4)
        assert list(rows["density"]) == approx(z / rows["area"].to_numpy())
        if risk:
            over = np.array([over[g].sum() for g in groups])
            assert list(rows["relative_risk"]) == approx(list(z / (z - over.astype(float))))
        order, rules = order + 1, (brute_force.random_threshold(len(xy), 30e6), 4)
    assert table["order"].max() == order - 1 >= 2


@pytest.mark.parametrize("risk", [False, True])
def test_streets_and_degrees_match_brute_force(tmp_path, risk):
    xy, z, base = town(3, 90)
    lines, over = crooked_grid(2), brute.excess(z, base) if risk else None
    streets = {"metric": "network", "network": shapes_written(tmp_path, lines)}
    for places, settings, distance in [
        (xy, streets, lambda a, b: along_streets(lines, a[:, 0], b[0])),
        (xy / 1e5 + [8, 50], {"crs": "lonlat"}, brute_force.great_circle),
    ]:
        result = run(tmp_path, places, z, base if risk else None, refine=False, **settings)
        assert members(result) == brute.clusters(places, z, 150, 3, over=over, distance=distance)
        assert result.values["clusters"] > 3


def test_a_hull_holds_the_empty_zones_too(tmp_path):
    z = np.arange(100) % 7 // 6
    result = run(tmp_path, GRID, z, shape="hull", min_zones=6, refine=False)
    areas = [spatial.ConvexHull(GRID[rows]).volume for rows in members(result)]
    assert list(result.tables["clusters"].filter(order=1)["area"]) == approx(areas)


def test_a_total_just_over_two_gives_no_giant_ellipse(tmp_path):
    table = run(tmp_path, GRID[CORNER], np.full(9, 2.0001 / 9)).tables["clusters"]
    assert table["x_axis"][0] == approx(np.sqrt(2 * GRID[CORNER, 0].var()))


@pytest.mark.parametrize("null", ["permute", "scatter", "multinomial"])
def test_the_simulation_matches_brute_force_on_its_saved_data(tmp_path, null):
    (xy, z, base), risk = town(4, 50), null == "multinomial"
    settings = {"refine": False, "runs": 9, "seed": 1, "keep_random": True, "distance": "250m"}
    result = run(tmp_path, xy, z, **settings, **{"base": base} if risk else {"simulate": null})
    counts, largest, pooled = [], [], []
    for part in result.tables["random"].partition_by("run"):
        places, value = part["x", "y"].to_numpy(), part["value"].to_numpy()
        assert np.array_equal(places, xy) == (null != "scatter")
        assert np.array_equal(value, z) == (null == "scatter")
        assert value.sum() == z.sum() and (risk or sorted(value) == sorted(z))
        over = brute.excess(value, base) if risk else None
        groups = brute.clusters(places, value, 250, 3, over=over)
        counts.append(len(groups))
        largest.append(max((float((over if risk else value)[g].sum()) for g in groups), default=0))
        pooled += [(len(g), value[g].sum()) for g in groups]
    table, found = result.tables["simulation"], result.tables["clusters"].filter(order=1)
    for key, values in zip(
        ("clusters", "zones", "total"), (counts, *np.array(pooled).T), strict=True
    ):
        assert list(table[key]) == approx(np.percentile(values, table["percentile"].to_numpy()))
    scores = found["excess" if risk else "total"]
    assert list(found["p"]) == [(1 + sum(top >= s for top in largest)) / 10 for s in scores]
    assert result.values["p_largest"] == found["p"].min()


@pytest.mark.parametrize("null", ["permute", "scatter", "multinomial"])
def test_row_order_and_threads_change_nothing(tmp_path, null):
    random = np.random.default_rng(5)
    xy, z, base = random.choice(GRID, 150), random.random(150) * 9, random.random(150)
    tables = []
    for threads, rows in enumerate([np.arange(150), random.permutation(150)], 1):
        own = {"base": base[rows]} if null == "multinomial" else {"simulate": null}
        tables.append(
            run(tmp_path, xy[rows], z[rows], runs=5, seed=1, threads=threads, **own).tables
        )
    assert all(tables[0][key].equals(tables[1][key]) for key in ("clusters", "simulation"))


@pytest.mark.parametrize("risk", [False, True])
def test_about_one_in_twenty_random_maps_has_a_significant_cluster(tmp_path, risk):
    random, (xy, _, base) = np.random.default_rng(0), town(7, 40)
    settings = {"distance": "250m", "refine": False, "runs": 19, "threads": 1}
    found = [
        run(tmp_path, xy, z, base if risk else None, seed=seed, **settings).values
        for seed, z in enumerate(random.poisson(base / 20 if risk else 50, (100, 40)))
    ]
    assert 1 <= sum(values["significant"] > 0 for values in found) <= 10
    assert 0.45 < np.mean([values["p_largest"] for values in found]) < 0.62


def test_the_joint_test_matches_brute_force_on_its_saved_data(tmp_path):
    xy, z, _ = town(4, 50)
    z = z + 15 * (xy[:, 0] < np.quantile(xy[:, 0], 0.3))
    result = run(tmp_path, xy, z, refine=False, runs=19, seed=1, keep_random=True, distance="250m")
    maps = []
    for value in z, *result.tables["random"]["value"].to_numpy().reshape(19, -1):
        ranks, groups = stats.rankdata(value) - 25.5, brute.clusters(xy, value, 250, 3)
        sd = [ranks.std() * np.sqrt(len(g) * (50 - len(g)) / 49) for g in groups]
        maps.append(np.array([(value[g].sum(), ranks[g].sum()) for g in groups]))
        maps[-1][:, 1] /= sd
    largest = np.array([each.max(axis=0) for each in maps])
    scores = [((each - largest.mean(axis=0)) / largest.std(axis=0)).max(axis=1) for each in maps]
    p = [(1 + sum(each.max() >= own for each in scores[1:])) / 20 for own in scores[0]]
    assert list(result.tables["clusters"].filter(order=1)["p_joint"]) == p
    assert result.values["hot_spots"] == sum(each <= 0.05 for each in p)


@pytest.mark.parametrize("risk", [False, True])
def test_only_runs_make_a_hot_spot_of_a_cluster(tmp_path, risk):
    given = GRID, np.where(CORNER, 30, 10), np.full(100, 50) if risk else None
    plain, tested = run(tmp_path, *given), run(tmp_path, *given, refine=False, runs=39, seed=1)
    assert plain.verdict == "untested" and "hot spot" not in plain.sentence
    assert tested.verdict == "pattern"
    assert risk or "is a hot spot" in tested.sentence


def test_rates_against_a_baseline_stay_untested(tmp_path):
    result = run(tmp_path, GRID, np.where(CORNER, 30.5, 10), np.full(100, 50), runs=19)
    assert result.verdict == "untested" and said(result, "has fractions")


def test_scattered_zones_follow_the_null_model(tmp_path):
    (xy, z, _), lines = town(3, 30), crooked_grid(2)
    streets = {"network": shapes_written(tmp_path, lines), "null": "streets"}
    result = run(tmp_path, xy, z, simulate="scatter", runs=2, keep_random=True, **streets)
    places = shapely.points(result.tables["random"]["x", "y"].to_numpy())
    assert shapely.distance(places, shapely.union_all(lines)).max() < 1e-3
    assert said(run(tmp_path, xy, z, runs=2, **streets), "plays no part")


def test_constant_values_are_never_significant(tmp_path):
    result = run(tmp_path, town(8)[0], np.full(120, 0.1), runs=19)
    assert set(result.tables["clusters"].filter(order=1)["p"]) == {1}
    assert said(result, "the same in every zone")


@pytest.mark.parametrize(
    ("z", "base", "words", "setting"),
    [
        ([1, -2, 3], None, "negative in row", "intensity"),
        ([0, 0, 0], None, "0 in every zone", "intensity"),
        ([1e16, 1, 1], None, "another unit", "intensity"),
        ([1, 2, 3], [1, -2, 3], "negative in row", "secondary_intensity"),
        ([1, 2, 3], [0, 0, 0], "0 in every zone", "secondary_intensity"),
    ],
)
def test_unusable_values_are_refused(tmp_path, z, base, words, setting):
    with pytest.raises(pinstat.PinstatError, match=words) as caught:
        run(tmp_path, GRID[:3], z, base)
    assert caught.value.setting == setting


def test_the_weight_can_stand_for_the_intensity(tmp_path):
    xy, z, other = town(11)
    file, wanted = written(tmp_path, xy, z=z, other=other), run(tmp_path, xy, z).tables["clusters"]
    for settings in {"intensity": None}, {"intensity": "other", "cluster_by": "weight"}:
        result = pinstat.run("znnh", file, weight="z", **PLAIN | settings)
        assert result.tables["clusters"].equals(wanted)
    with pytest.raises(pinstat.PinstatError, match="intensity or the weight"):
        pinstat.run("znnh", file, crs="m")


def test_the_threshold_is_two_miles_or_random_and_stays_so_in_a_project(tmp_path):
    xy, z, _ = town(12)
    plain = {"file": written(tmp_path, xy, z=z), "crs": "m", "units": "m", "area": "9sqkm"}
    for settings, threshold in [
        ({}, 2 * 1609.344),
        ({"probability": 0.9}, brute_force.random_threshold(120, 9e6, 0.9)),
        ({"probability": 0.9, "threshold": "fixed"}, 2 * 1609.344),
        ({"probability": 0.9, "distance": "99m"}, 99),
    ]:
        project = Project.of_routine(routine_named("znnh"), plain | settings | {"intensity": "z"})
        (tmp_path / "saved.toml").write_text(project_text(project, tmp_path))
        (result,) = pinstat.run_project(tmp_path / "saved.toml")
        assert result.values["threshold"] == approx(threshold)


def test_ids_keep_their_leading_zeros_in_tables_and_exports(tmp_path):
    ids = [f"{number:05}" for number in range(100)]
    file = written(tmp_path, GRID, z=np.where(CORNER, 9, 1), tract=ids)
    result = pinstat.run("znnh", file, id="tract", runs=2, keep_random=True, **PLAIN)
    assert list(result.tables["zones"]["id"]) == ids
    assert list(result.tables["random"]["id"]) == ids * 2
    result.export(tmp_path / "out", formats=["shp", "csv"], root="t")
    with shapefile.Reader(tmp_path / "out/ZnnhZonest.shp") as zones:
        first = [row["tract"] for row in zones.records() if row["cluster"] == 1]
    assert first == list(np.array(ids)[CORNER])
    assert list(pl.read_csv(tmp_path / "out/ZnnhZonest.csv", infer_schema=False)["tract"]) == ids
    assert (tmp_path / "out/Znnh1t.shp").exists()
