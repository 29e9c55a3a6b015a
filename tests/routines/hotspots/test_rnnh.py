import numpy as np
import polars as pl
import pytest
import shapely
from pytest import approx
from scipy import stats

import brute_force
import pinstat
from point_files import clumps, run_on, shapes_written, written

SIDE = 4000
SQUARE = f"0,0,{SIDE},{SIDE}"
PEOPLE = np.array([[1200.0, 1500], [2800, 2600], [2000, 900]])
SIZES = np.array([900.0, 300, 80])
BELLS = {"kernel": "normal", "bandwidth": "600m"}


def rnnh(folder, xy, people=PEOPLE, sizes=SIZES, **settings):
    baseline = {"secondary": written(folder, people, size=sizes), "secondary_intensity": "size"}
    settings = {"secondary_crs": settings.get("crs", "m"), "window": SQUARE, **baseline, **settings}
    return run_on(folder, "rnnh", xy, **settings)


def members(result):
    labels = result.tables["points"]["cluster"].fill_null(0).to_numpy()
    return [list(np.flatnonzero(labels == k)) for k in range(1, labels.max() + 1)]


def nodes(step, low=0, high=SIDE):
    line = np.arange(low + step / 2, high, step)
    return np.stack(np.meshgrid(line, line), axis=-1).reshape(-1, 2)


def by_the_manual(xy, count, probability=0.5):
    """The threshold at each place under `BELLS`, from equations 6.5 to 6.8."""
    cell = SIDE / 50
    expected = np.exp(-((brute_force.direct(nodes(cell)[:, None], PEOPLE) / 600) ** 2) / 2) @ SIZES
    expected *= count / expected.sum()
    here = expected[(xy // cell).astype(int) @ [1, 50]]
    error = 0.26136 / np.sqrt(here**2 / cell**2)
    thresholds = 0.5 * np.sqrt(cell**2 / here) + stats.t.ppf(probability, 120) * error
    return thresholds.clip(0, 10 * brute_force.random_threshold(count, SIDE**2, probability))


def gathered(xy, thresholds, fewest, distance=brute_force.direct):
    groups = brute_force.clusters(xy, np.minimum.outer(thresholds, thresholds), fewest, distance)
    assert groups, "the case should hold clusters"
    return [list(rows) for rows in groups]


def incidents(seed):
    xy = np.vstack(
        [clumps(seed, 400, 25, 40), np.random.default_rng(seed).uniform(1, SIDE, (200, 2))]
    )
    xy[:15] = xy[0]
    return xy


@pytest.mark.parametrize("metric", ["direct", "indirect"])
@pytest.mark.parametrize("probability", [0.3, 0.5, 0.9])
def test_it_matches_brute_force(tmp_path, metric, probability):
    xy = incidents(1)
    result = rnnh(tmp_path, xy, min_points=4, probability=probability, metric=metric, **BELLS)
    thresholds = by_the_manual(xy, len(xy), probability)
    assert members(result) == gathered(xy, thresholds, 4, getattr(brute_force, metric))
    assert result.values["threshold_median"] == approx(np.median(thresholds), rel=1e-3)
    assert result.values["threshold_max"] == approx(thresholds.max(), rel=1e-3)


def test_the_second_order_allows_for_the_baseline_too(tmp_path):
    table = rnnh(tmp_path, incidents(2), min_points=3, **BELLS).tables["clusters"]
    centers = table.filter(order=1).select("center_x", "center_y").to_numpy()
    groups = gathered(centers, by_the_manual(centers, len(centers)), 4)
    means = table.filter(order=2).select("mean_x", "mean_y").to_numpy()
    assert means == approx(np.array([centers[rows].mean(axis=0) for rows in groups]))


def test_refined_points_are_at_their_nearest_centre_within_both_thresholds(tmp_path):
    xy = incidents(3)
    result = rnnh(tmp_path, xy, min_points=4, refine=True, **BELLS)
    centers = result.tables["clusters"].filter(order=1).select("center_x", "center_y").to_numpy()
    apart = brute_force.direct(xy[:, None], centers)
    nearest = apart.argmin(axis=1)
    limit = np.minimum(by_the_manual(xy, len(xy)), by_the_manual(centers, len(xy))[nearest])
    expected = np.where(apart.min(axis=1) < limit, nearest + 1, 0)
    assert result.tables["points"]["cluster"].fill_null(0).to_list() == list(expected)


def test_along_a_lattice_of_streets_it_is_indirect_distance(tmp_path):
    line = np.arange(10.0, SIDE, 40)
    streets = [shapely.LineString([(a, b)[::s] for b in line]) for a in line for s in (1, -1)]
    network = {"network": shapes_written(tmp_path, streets), "network_crs": "m"}
    xy = incidents(4) // 40 * 40 + 10
    result = rnnh(tmp_path, xy, min_points=4, metric="network", runs=2, **network, **BELLS)
    assert members(result) == gathered(xy, by_the_manual(xy, len(xy)), 4, brute_force.indirect)


@pytest.mark.parametrize("options", [{}, {"distance": "45m", "refine": True}])
def test_an_even_baseline_gives_nnh(tmp_path, options):
    xy, even = incidents(5), nodes(200, -2000, SIDE + 2000)
    plain = run_on(tmp_path, "nnh", xy, window=SQUARE, min_points=4, **options)
    adjusted = rnnh(
        tmp_path, xy, even, np.ones(len(even)), bandwidth="300m", min_points=4, **options
    )
    assert plain.values["orders"] > 1
    assert adjusted.tables["points"].equals(plain.tables["points"])
    assert adjusted.values["threshold_max"] == approx(plain.values["threshold"], rel=1e-3)


def test_it_finds_the_cluster_that_the_baseline_does_not_explain(tmp_path):
    random = np.random.default_rng(6)

    def town(count):
        downtown = random.normal(1200, 250, (count // 2, 2))
        return np.vstack([downtown, random.uniform(0, SIDE, (count // 2, 2))])

    xy, people = np.vstack([random.normal(3000, 25, (20, 2)), town(600)]), town(6000)
    assert len(members(run_on(tmp_path, "nnh", xy, window=SQUARE))) > 5
    result = rnnh(tmp_path, xy, people, np.ones(len(people)), runs=39, seed=1)
    (found,) = members(result)
    assert set(range(20)) <= set(found)
    assert result.values["p_largest"] == 1 / 40
    assert result.verdict == "pattern" and 'spread like "size"' in result.sentence


def test_blocks_too_small_for_the_smoothed_baseline_raise_no_false_alarm(tmp_path):
    random = np.random.default_rng(7)
    corners = nodes(500) + random.uniform(-200, 200, (64, 2))
    blocks = shapes_written(tmp_path, shapely.box(*corners.T, *(corners + 30).T))
    settings = {"secondary": blocks, "secondary_intensity": None, "min_points": 5, "runs": 19}
    results = [
        rnnh(
            tmp_path,
            random.choice(corners, 200) + random.uniform(0, 30, (200, 2)),
            seed=n,
            **settings,
        )
        for n in range(12)
    ]
    assert all(result.values["clusters"] for result in results)
    assert stats.binom.sf(sum(r.verdict == "pattern" for r in results) - 1, 12, 0.05) > 0.01


def test_random_points_fall_on_the_baseline_inside_the_boundary(tmp_path):
    shape = shapely.Polygon([(0, 0), (SIDE, 300), (500, SIDE)])
    area = {"window": None, "boundary": shapes_written(tmp_path, [shape]), "boundary_crs": "m"}
    result = rnnh(tmp_path, nodes(100), runs=10, seed=2, keep_random=True, **area, **BELLS)
    drawn = result.tables["random"].select("x", "y").to_numpy()
    places, counts = np.unique(drawn, axis=0, return_counts=True)
    assert places == approx(PEOPLE[[0, 2]]) and len(drawn) == 10 * result.values["n"]
    assert counts / len(drawn) == approx(SIZES[[0, 2]] / 980, abs=0.015)
    assert "pile up" in str(result)


@pytest.mark.parametrize("polygons", [False, True])
def test_a_baseline_beyond_the_incidents_does_not_thin_the_random_points(tmp_path, polygons):
    xy, people = incidents(1), nodes(200, -SIDE, 2 * SIDE)
    settings = {"window": None, "runs": 3, "seed": 1, "keep_random": True, **BELLS}
    if polygons:
        blocks = shapes_written(tmp_path, shapely.box(*(people - 100).T, *(people + 100).T))
        settings |= {"secondary": blocks, "secondary_intensity": None}
    result = rnnh(tmp_path, xy, people, np.ones(len(people)), **settings)
    drawn = result.tables["random"].select("x", "y").to_numpy()
    assert ((drawn >= xy.min(axis=0)) & (drawn <= xy.max(axis=0))).all()


def test_scattered_points_fall_evenly_and_cluster_where_the_baseline_is_thin(tmp_path):
    settings = {"runs": 5, "seed": 3, "keep_random": True, "min_points": 5, **BELLS}
    result = rnnh(tmp_path, incidents(1), simulate="scatter", **settings)
    random, counts = result.tables["random"], []
    for axis in "xy":
        assert stats.kstest(random[axis], "uniform", (0, SIDE)).pvalue > 0.001
    for run in random.partition_by("run"):
        xy = run.select("x", "y").to_numpy()
        counts.append(len(gathered(xy, by_the_manual(xy, len(xy)), 5)))
    simulated = result.tables["simulation"]["clusters"]
    assert (simulated[0], simulated[-1]) == (min(counts), max(counts))
    assert "fall evenly" in str(result)
    tested = rnnh(tmp_path, incidents(1), simulate="scatter", **settings | {"runs": 19})
    assert "spread evenly over the study area" in tested.sentence


def test_a_wider_reference_grid_does_not_move_the_thresholds(tmp_path):
    xy, settings = incidents(1), {"window": None, "min_points": 4, **BELLS}
    plain = rnnh(tmp_path, xy, **settings)
    wide = rnnh(tmp_path, xy, corners="-2000,-2000,6000,6000", runs=3, keep_random=True, **settings)
    assert wide.values["threshold_median"] == approx(plain.values["threshold_median"], rel=0.05)
    drawn = wide.tables["random"].select("x", "y").to_numpy()
    assert ((drawn >= xy.min(axis=0)) & (drawn <= xy.max(axis=0))).all()


def test_degrees_and_row_order_change_nothing(tmp_path):
    xy, random = incidents(8), np.random.default_rng(0)
    people = clumps(9, 400, 5, 500)
    sizes, flat = random.integers(0, 90, 400), {"window": None, "min_points": 4}
    plain = rnnh(tmp_path, xy, people, sizes, **flat)

    def degrees(metres):
        turned = np.degrees((metres - 2000) / brute_force.RADIUS)
        return np.column_stack([turned[:, 0] % 360 - 180, turned[:, 1]])

    on_earth = rnnh(tmp_path, degrees(xy), degrees(people), sizes, crs="lonlat", **flat)
    assert members(on_earth) == members(plain) != []
    rows = random.permutation(400)
    shuffled = rnnh(tmp_path, random.permutation(xy), people[rows], sizes[rows], **flat)
    assert shuffled.tables["clusters"].equals(plain.tables["clusters"])


def test_a_count_equals_so_many_rows(tmp_path):
    xy, rows = incidents(1), np.repeat(PEOPLE, SIZES.astype(int), axis=0)
    listed = rnnh(tmp_path, xy, rows, np.ones(len(rows)), secondary_intensity=None, **BELLS)
    assert members(listed) == members(rnnh(tmp_path, xy, **BELLS)) != []
    assert "counts once" in str(listed)


def test_thresholds_at_either_limit_are_counted(tmp_path):
    xy = incidents(1)
    capped = by_the_manual(nodes(80), 600) >= 10 * brute_force.random_threshold(600, SIDE**2)
    result = rnnh(tmp_path, xy, **BELLS)
    assert f"In {capped.sum()} of the 2,500 cells" in str(result)
    zeros = (by_the_manual(nodes(80), 600, 0.3) == 0).sum()
    assert f"In {zeros:,} of the 2,500 cells" in str(rnnh(tmp_path, xy, probability=0.3, **BELLS))


def test_coincident_points_are_one_cluster(tmp_path):
    xy = np.vstack([np.full((100_000, 2), 1000.0), nodes(500)])
    table = rnnh(tmp_path, xy, **BELLS).tables["clusters"]
    assert table.filter(pl.col("order") == 1)["points"].to_list() == [100_000]


@pytest.mark.parametrize(
    ("settings", "words", "setting"),
    [
        ({"secondary": None}, "needs a secondary file", "secondary"),
        ({"sizes": SIZES * 0}, "is 0 in every row", "secondary_intensity"),
        ({"sizes": -SIZES}, "negative in row", "secondary_intensity"),
        ({"people": PEOPLE + 90_000}, "lies in or near the study area", "secondary"),
        ({"people": PEOPLE + SIDE, "kernel": "quartic", "bandwidth": "1km"}, "is 0", "bandwidth"),
    ],
)
def test_a_missing_or_empty_baseline_is_refused(tmp_path, settings, words, setting):
    with pytest.raises(pinstat.PinstatError, match=words) as caught:
        rnnh(tmp_path, incidents(1), **settings)
    assert caught.value.setting == setting
