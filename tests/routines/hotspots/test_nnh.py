import numpy as np
import polars as pl
import pytest
from pyproj import Transformer
from pytest import approx
from scipy import spatial

import brute_force
import pinstat
from point_files import clumps, run_on, wrapped, written


def members(result):
    labels = result.tables["points"]["cluster"].fill_null(0).to_numpy()
    return [list(np.flatnonzero(labels == k)) for k in range(1, labels.max() + 1)]


def lists(groups):
    assert groups, "the case should hold clusters"
    return [list(rows) for rows in groups]


def lattice(seed):
    return np.random.default_rng(seed).integers(1, 22, (400, 2)).astype(float)


@pytest.mark.parametrize("metric", ["direct", "indirect"])
@pytest.mark.parametrize("threshold", [1, 2, 5])
def test_ties_coincident_points_and_pairs_at_the_threshold(tmp_path, metric, threshold):
    xy = lattice(threshold)
    xy[:40] = xy[0]
    result = run_on(tmp_path, "nnh", xy, distance=f"{threshold}m", min_points=3, metric=metric)
    expected = brute_force.clusters(xy, threshold, 3, getattr(brute_force, metric))
    assert members(result) == lists(expected)


@pytest.mark.parametrize("metric", ["direct", "indirect"])
@pytest.mark.parametrize(("crs", "step", "origin"), [("km", 0.1, 0), ("km", 0.1, 4182.37)])
def test_pairs_at_the_threshold_stay_apart_in_any_unit_and_origin(
    tmp_path, metric, crs, step, origin
):
    xy = lattice(0)
    moved = np.round(xy * step + origin, 2)
    result = run_on(tmp_path, "nnh", moved, crs=crs, distance="200m", min_points=5, metric=metric)
    assert members(result) == lists(brute_force.clusters(xy, 2, 5, getattr(brute_force, metric)))


@pytest.mark.parametrize("refine", [False, True])
def test_row_order_changes_nothing(tmp_path, refine):
    xy, settings = lattice(7), {"distance": "3m", "min_points": 4, "refine": refine}
    shuffled = np.random.default_rng(0).permutation(xy)
    first, second = (run_on(tmp_path, "nnh", p, **settings).tables for p in (xy, shuffled))
    assert first["clusters"].equals(second["clusters"])


@pytest.mark.parametrize("probability", [0.05, 0.999])
def test_every_order_matches_brute_force(tmp_path, probability):
    xy = clumps(5, 500, 8, 45)
    area = 9e6
    result = run_on(tmp_path, "nnh", xy, min_points=5, probability=probability, area="9sqkm")
    table, order, fewest = result.tables["clusters"], 1, 5
    while groups := brute_force.clusters(
        xy, brute_force.random_threshold(len(xy), area, probability), fewest
    ):
        rows = table.filter(pl.col("order") == order)
        assert rows["points"].to_list() == [len(group) for group in groups]
        centers = np.array([brute_force.minimum_distance(xy[group]) for group in groups])
        assert rows["center_x", "center_y"].to_numpy() == approx(centers, abs=1e-3)
        shapes = [list(brute_force.ellipse(xy[group]).values()) for group in groups]
        found = rows["rotation", "x_axis", "y_axis", "area"].to_numpy()
        assert found == approx(np.array(shapes), rel=1e-4)
        xy, order, fewest = centers, order + 1, 4
    assert table["order"].max() == order - 1 >= 2


@pytest.mark.parametrize("metric", ["direct", "indirect"])
def test_refinement_matches_brute_force(tmp_path, metric):
    xy, distance = clumps(6, 200, 4, 50), getattr(brute_force, metric)
    result = run_on(tmp_path, "nnh", xy, distance="60m", min_points=7, refine=True, metric=metric)
    start = brute_force.clusters(xy, 60, 7, distance)
    expected = lists(brute_force.refined(xy, start, 60, 7, distance))
    assert members(result) == expected != lists(start)


def test_indirect_distance_in_degrees_follows_meridian_and_parallel(tmp_path):
    degrees = clumps(9) / 100 + (-20, 35)
    settings = {"crs": "lonlat", "distance": "30km", "min_points": 5, "metric": "indirect"}
    expected = brute_force.clusters(degrees, 30_000, 5, brute_force.indirect_in_degrees)
    assert members(run_on(tmp_path, "nnh", degrees, **settings)) == lists(expected) != []


@pytest.mark.parametrize("corner", [(-122, 37), (179.98, -17), (10, 89.9)])
def test_degrees_match_great_circles(tmp_path, corner):
    degrees = clumps(8) / 1e5 + corner
    result = run_on(tmp_path, "nnh", wrapped(degrees), crs="lonlat", distance="30m", min_points=5)
    assert members(result) == lists(brute_force.clusters(degrees, 30, 5, brute_force.great_circle))


def test_web_mercator_matches_great_circles(tmp_path):
    degrees = clumps(9) / 1e5 + [10, 60]
    xy = np.transpose(Transformer.from_crs(4326, 3857, always_xy=True).transform(*degrees.T))
    result = run_on(tmp_path, "nnh", xy, crs="EPSG:3857", distance="30m")
    assert members(result) == lists(brute_force.clusters(degrees, 30, 10, brute_force.great_circle))


def test_areas_of_hulls_and_of_scaled_ellipses(tmp_path):
    xy = clumps(10)
    groups = brute_force.clusters(xy, 50, 10)
    hulls, doubled = (
        run_on(tmp_path, "nnh", xy, distance="50m", **shape).tables["clusters"].head(len(groups))
        for shape in ({"shape": "hull"}, {"size": 2})
    )
    assert list(hulls["area"]) == approx([spatial.ConvexHull(xy[g]).volume for g in groups])
    assert list(doubled["area"]) == approx([4 * brute_force.ellipse(xy[g])["area"] for g in groups])
    assert list(hulls["density"]) == approx(list(hulls["points"] / hulls["area"]))


def test_the_simulation_table_matches_brute_force_on_its_own_points(tmp_path):
    settings = {"distance": "150m", "min_points": 5, "runs": 19, "seed": 1, "keep_random": True}
    result = run_on(tmp_path, "nnh", clumps(0, 100), **settings)
    runs = [run["x", "y"].to_numpy() for run in result.tables["random"].partition_by("run")]
    found = [[xy[group] for group in brute_force.clusters(xy, 150, 5)] for xy in runs]
    points = np.array([len(group) for run in found for group in run])
    area = np.array([brute_force.ellipse(group)["area"] for run in found for group in run])
    counts, table = np.array([len(run) for run in found]), result.tables["simulation"]
    columns = {"clusters": counts, "points": points, "area": area, "density": points / area}
    for key, values in columns.items():
        assert list(table[key]) == approx(np.percentile(values, table["percentile"].to_numpy()))
    assert result.values["p"] == (1 + (counts >= result.values["clusters"]).sum()) / 20


def test_random_points_are_seldom_called_clustered(tmp_path):
    random, p = np.random.default_rng(0), []
    settings = {"distance": "60m", "min_points": 3, "window": "0,0,1000,1000", "threads": 1}
    for seed in range(100):
        xy = random.uniform(0, 1000, (150, 2))
        p.append(run_on(tmp_path, "nnh", xy, runs=19, seed=seed, **settings).values["p"])
    # Ties count as extreme, so the rate lies somewhat under 5%.
    assert 1 <= np.sum(np.array(p) <= 0.05) <= 10
    assert 0.45 < np.mean(p) < 0.7


def test_the_published_cluster_of_the_second_order(tmp_path):
    # Levine 2002, Table 6.4: four of these seven first-order means make its last row.
    x = [-76.44973, -76.60194, -76.78279, -76.73157, -76.44539, -76.75368, -76.73132]
    y = [39.31523, 39.40076, 39.36184, 39.34387, 39.30523, 39.31132, 39.28897]
    settings = {"crs": "lonlat", "units": "mi", "area": "607sqmi", "min_points": 4}
    (row,) = (
        run_on(tmp_path, "nnh", np.column_stack([x, y]), **settings)
        .tables["clusters"]
        .rows(named=True)
    )
    assert (row["points"], row["mean_x"], row["mean_y"]) == approx(
        (4, -76.74984, 39.3265), abs=1e-5
    )
    assert row["rotation"] == approx(66.40941, abs=0.01)
    assert (row["x_axis"], row["y_axis"]) == approx((4.19556, 1.63703), rel=6e-4)
    assert (row["area"], row["density"]) == approx((21.57723, 0.185381), rel=12e-4)


@pytest.mark.parametrize(("probability", "t"), [(0.05, -1.658), (0.5, 0), (0.99, 2.358)])
def test_it_reports_students_t_and_the_clusters_of_all_orders(tmp_path, probability, t):
    settings = {"min_points": 2, "area": "16sqkm"}
    result = run_on(tmp_path, "nnh", clumps(1, 400, 40, 10), probability=probability, **settings)
    table = result.tables["clusters"]
    assert result.values["t"] == approx(t, abs=5e-4)
    assert result.values["all_clusters"] == len(table) > len(table.filter(order=1))


def test_a_simulation_like_the_published_one(tmp_path):
    # Levine 2002, Table 6.3: its random clusters have 6 points from the 0.5th percentile on.
    xy = np.random.default_rng(0).uniform(0, 607**0.5, (1181, 2))
    result = run_on(tmp_path, "nnh", xy, crs="mi", units="mi", min_points=6, runs=300, seed=1)
    row = result.tables["simulation"].row(by_predicate=pl.col("percentile") == 95, named=True)
    assert (row["clusters"], row["points"]) == (3, 7)
    assert (row["area"], row["density"]) == approx((0.31074, 73.46), rel=0.15)


@pytest.mark.parametrize("refine", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_another_unit_and_origin_give_the_same_clusters_of_every_order(tmp_path, seed, refine):
    xy = np.random.default_rng(seed).integers(1, 40, (900, 2)) * 100.0
    settings = {"distance": "200m", "min_points": 3, "refine": refine, "area": "99sqkm"}
    metres = run_on(tmp_path, "nnh", xy, **settings)
    moved = run_on(tmp_path, "nnh", np.round(xy / 1000 + 4182.37, 2), crs="km", **settings)
    assert metres.values["orders"] >= 2
    assert metres.tables["points"].drop("x", "y").equals(moved.tables["points"].drop("x", "y"))


def test_kept_random_data_is_exported_beside_shapefiles(tmp_path):
    file = written(tmp_path, clumps(1, 200))
    result = pinstat.run("nnh", file, crs="m", runs=3, keep_random=True)
    result.export(tmp_path / "out", root="town")
    assert len((tmp_path / "out/NnhRandomtown.csv").read_text().splitlines()) == 1 + 3 * 200


@pytest.mark.parametrize(
    ("clumped", "runs", "verdict"),
    [(True, 99, "larger than chance"), (True, 18, "It takes 19"), (False, 99, "no evidence")],
)
def test_the_sentence_ends_with_a_verdict_on_chance(tmp_path, clumped, runs, verdict):
    xy = clumps(0) if clumped else np.random.default_rng(0).uniform(0, 2000, (300, 2))
    least = 10 if clumped else 3
    result = run_on(tmp_path, "nnh", xy, distance="70m", min_points=least, runs=runs, seed=1)
    assert verdict in result.sentence.split(". ")[-1]
