"""What Nnh, STAC and K-means conclude, and against which random points."""

import numpy as np
import pytest
import shapely

from pinstat.stats.hotspots.clusters import max_statistic_p
from point_files import clumps, run_on, shapes_written, written

OPTIONS = {
    "nnh": {"distance": "150m", "min_points": 4},
    "stac": {"radius": "100m", "min_points": 4},
    "kmeans": {},
}
METRICS = [(name, metric) for name in OPTIONS for metric in ("direct", "indirect")]


def noise(seed, count=300):
    return np.random.default_rng(seed).uniform(0, 4000, (count, 2))


def labels(result):
    titles = [part.title for part in result._report.layers]
    return " ".join([result.sentence, *titles, *result.notes]).lower()


def test_each_of_the_patterns_has_its_own_rank_so_the_test_is_exact():
    values = np.random.default_rng(0).lognormal(size=(2, 20)) * [[1], [1000]]
    p = [max_statistic_p(values[:, n], list(np.delete(values, n, axis=1))) for n in range(20)]
    assert sorted(p) == pytest.approx(np.arange(1, 21) / 20)
    assert max_statistic_p([0, 3], [np.zeros(19), np.full(19, 3)]) == 1


@pytest.mark.parametrize("name", OPTIONS)
def test_untested_clusters_are_not_called_hot_spots(tmp_path, name):
    result = run_on(tmp_path, name, clumps(0), **OPTIONS[name])
    assert result.verdict == "untested" and "chance can also give" in result.sentence
    assert "hot spot" not in labels(result) and "p" not in result.tables["clusters"].columns


def test_the_sentence_counts_the_clusters_that_beat_the_largest_of_the_runs(tmp_path):
    xy = np.vstack([noise(1), np.random.default_rng(2).normal(2000, 20, (40, 2))])
    settings = OPTIONS["nnh"] | {"window": "0,0,4000,4000"}
    result = run_on(tmp_path, "nnh", xy, runs=19, seed=1, keep_random=True, **settings)
    largest = [
        run_on(tmp_path, "nnh", run["x", "y"].to_numpy(), **settings)
        .tables["clusters"]
        .filter(order=1)["points"]
        .max()
        for run in result.tables["random"].partition_by("run")
    ]
    first = result.tables["clusters"].filter(order=1)
    expected = [(1 + sum(most >= points for most in largest)) / 20 for points in first["points"]]
    assert first["p"].to_list() == pytest.approx(expected)
    assert result.sentence.endswith(
        f"1 of the {len(first)} is a hot spot, larger than chance makes."
    )
    assert result._report.layers[0].title == "Hot spots"


def test_peak_counts_are_those_of_the_fullest_circle_or_around_the_centre(tmp_path):
    xy, settings = clumps(0), {"runs": 1, "area": "12sqkm"}
    tables = run_on(tmp_path, "stac", xy, **settings, **OPTIONS["stac"]).tables
    for cluster, peak in tables["clusters"]["cluster", "peak"].rows():
        assert peak == tables["circles"].filter(cluster=cluster)["points"].max()
    tables = run_on(tmp_path, "kmeans", xy, **settings).tables
    for cluster, peak, *center in tables["clusters"][
        "cluster", "peak", "center_x", "center_y"
    ].rows():
        own = xy[tables["points"]["cluster"].to_numpy() == cluster]
        assert peak == (np.hypot(*(own - center).T) <= np.sqrt(12e6 / len(xy))).sum()


def test_many_small_clusters_are_a_pattern_though_none_is_large(tmp_path):
    line = np.arange(0, 4000, 400)
    xy = np.repeat(np.dstack(np.meshgrid(line, line)).reshape(-1, 2), 3, axis=0)
    result = run_on(tmp_path, "nnh", xy, distance="80m", min_points=3, runs=39, seed=1)
    assert result.verdict == "pattern" and result.values["p_largest"] > 0.05
    assert "chance could make any one" in result.sentence


@pytest.mark.parametrize("name", ["nnh", "stac"])
@pytest.mark.parametrize(("runs", "verdict"), [(0, "untested"), (3, "no pattern")])
def test_no_cluster_is_not_put_down_to_chance(tmp_path, name, runs, verdict):
    result = run_on(tmp_path, name, noise(0), runs=runs, **OPTIONS[name] | {"min_points": 200})
    assert result.verdict == verdict and result.values["clusters"] == 0
    assert "chance" not in result.sentence and "could" not in result.sentence


@pytest.mark.parametrize(("name", "metric"), [*METRICS, ("nnh", "network")])
@pytest.mark.parametrize("null", ["streets", "baseline"])
def test_random_points_fall_by_the_null_model_under_every_metric(tmp_path, name, metric, null):
    rows, lines = noise(4, 2000), [0, 2000, 4000]
    streets = [shapely.LineString([(a, b)[::s] for b in lines]) for a in lines for s in (1, -1)]
    files = {"network": shapes_written(tmp_path, streets), "secondary": written(tmp_path, rows)}
    settings = {"network_crs": "m", "secondary_crs": "m", "metric": metric, "null": null}
    settings |= {"runs": 19, "seed": 1, "keep_random": True, **files, **OPTIONS[name]}
    result = run_on(tmp_path, name, clumps(0), **settings)
    drawn = shapely.points(result.tables["random"]["x", "y"].to_numpy()[:600])
    source = shapely.multilinestrings(streets) if null == "streets" else shapely.multipoints(rows)
    assert shapely.distance(drawn, source).max() < 1e-6
    assert ("along the streets" if null == "streets" else "like the rows") in result.sentence
