from collections import Counter

import numpy as np
import pytest

import brute_force
import pinstat
from point_files import clumps, run_on, wrapped, written

PLANTED = np.array([[0, 0], [900, 100], [300, 1000], [1500, 1400]])


def planted(seed=0):
    random, sizes = np.random.default_rng(seed), (200, 80, 40, 20)
    xy = np.repeat(PLANTED, sizes, axis=0) + random.normal(0, 50, (sum(sizes), 2))
    return xy, np.repeat([1, 2, 3, 4], sizes)


def seeds_of(xy, wanted, factor):
    low, span = xy.min(axis=0), np.ptp(xy, axis=0)
    cells = Counter(map(tuple, np.minimum((xy - low) / span * 100, 99).astype(int)))
    apart, seeds = factor * 0.5 * np.sqrt(span.prod() / len(xy)), []
    for cell in sorted(cells, key=lambda cell: (-cells[cell], cell)):
        at = low + (np.array(cell) + 0.5) * span / 100
        if len(seeds) < wanted and all(np.hypot(*(at - seed)) >= apart for seed in seeds):
            seeds.append(at)
    return np.array(seeds)


def settled(xy, centers, distance=brute_force.direct, between=None):
    labels = None
    while True:
        nearest = (between or distance)(xy[:, None], centers[None]).argmin(axis=1)
        if np.array_equal(labels, nearest):
            return labels, centers
        labels, groups = nearest, (xy[nearest == k] for k in range(len(centers)))
        centers = np.array([brute_force.minimum_distance(each, None, distance) for each in groups])


def said(result, words):
    return any(words in note for note in result.notes)


def from_seeds(folder, xy, at, crs="m", **settings):
    secondary = written(folder, at, name=[f"S{row}" for row in range(len(at))])
    given = {"secondary": secondary, "secondary_crs": crs, "secondary_id": "name"}
    return run_on(folder, "kmeans", xy, crs=crs, **given, **settings)


@pytest.mark.parametrize("metric", ["direct", "indirect"])
@pytest.mark.parametrize(("seed", "factor"), [(0, 4), (1, 1), (2, 9)])
def test_it_agrees_with_brute_force(tmp_path, seed, factor, metric):
    xy = clumps(seed, count=150, spread=120)
    result = run_on(tmp_path, "kmeans", xy, clusters=4, separation=factor, metric=metric)
    labels, centers = settled(xy, seeds_of(xy, 4, factor), between=getattr(brute_force, metric))
    found = result.tables["points"]["cluster"].to_numpy()
    assert len(set(zip(labels, found, strict=True))) == len(set(found)) == 4
    total = 0
    for row in result.tables["clusters"].iter_rows(named=True):
        own = found == row["cluster"]
        sse = ((xy[own] - xy[own].mean(axis=0)) ** 2).sum()
        assert [row["sse"], row["mse"]] == pytest.approx([sse, sse / (own.sum() - 1)])
        center = [row["center_x"], row["center_y"]]
        assert center == pytest.approx(centers[labels[own][0]], abs=0.01)
        total += sse
    assert [result.values["sse"], result.values["mse"]] == pytest.approx([total, total / 145])


@pytest.mark.parametrize("longitude", [8, 179.98])
def test_degrees_are_measured_on_the_sphere(tmp_path, longitude):
    degrees = clumps(1, count=90, spread=200) / 1e5 + [longitude, 60]
    result = from_seeds(tmp_path, wrapped(degrees), wrapped(degrees[:3]), "lonlat")
    labels, _ = settled(degrees, degrees[:3], brute_force.great_circle)
    seed = result.tables["clusters"]["seed"].to_numpy()
    seed = seed - seed.min()
    assert (seed[result.tables["points"]["cluster"].to_numpy() - 1] == labels).all()
    means = np.array([degrees[labels == k].mean(axis=0) for k in range(3)])
    sse = (brute_force.great_circle(degrees, means[labels]) ** 2).sum()
    assert result.values["sse"] == pytest.approx(sse)


def test_planted_clusters_are_found_and_are_tighter_than_chance(tmp_path):
    xy, truth = planted()
    result = run_on(tmp_path, "kmeans", xy, clusters=4, separation=10, runs=19, seed=1)
    assert (result.tables["points"]["cluster"].to_numpy() == truth).all()
    assert result.values["p"] == 1 / 20 and result.values["random_sse"] > 10 * result.values["sse"]


def test_row_order_changes_nothing_even_among_ties(tmp_path):
    xy = clumps(4, spread=300).round(-2)
    one, other = (run_on(tmp_path, "kmeans", rows, clusters=9) for rows in (xy, xy[::-1]))
    assert one.tables["clusters"].equals(other.tables["clusters"])
    line = [[0, 0], [0, 0], [5, 0], [10, 0], [10, 0]]
    for seeds in ([[0, 0], [10, 0]], [[10, 0], [0, 0]]):
        result = from_seeds(tmp_path, line, seeds)
        assert result.tables["points"]["cluster"].to_list() == [1, 1, 1, 2, 2]


def test_too_wide_a_separation_finds_fewer_and_says_so(tmp_path):
    result = run_on(tmp_path, "kmeans", planted()[0], clusters=6, separation=15)
    assert result.values["clusters"] == 4 and said(result, "Found 4 of the 6 clusters")


def test_a_finer_grid_parts_places_that_share_a_cell(tmp_path):
    xy = [[0, 0], [3, 3], [1000, 1000]]
    result = run_on(tmp_path, "kmeans", xy, clusters=3, separation=0)
    assert (result.values["clusters"], result.values["seed_grid"]) == (3, 400)
    assert result.values["mse"] is None


def test_a_seed_that_wins_no_point_is_named(tmp_path):
    xy, seeds = planted()[0], [*PLANTED[::-1], PLANTED[0]]
    result = from_seeds(tmp_path, xy, seeds)
    assert result.tables["clusters"]["seed_id"].to_list() == ["S3", "S2", "S1", "S0"]
    assert said(result, f"(row {result.tables['clusters']['seed'][0] + 1})")
    assert from_seeds(tmp_path, xy, seeds, clusters=2, seeds="grid").values["clusters"] == 2


def test_more_clusters_than_places_are_refused(tmp_path):
    xy = [[0, 0], [5, 1], [9, 9]] * 20
    with pytest.raises(pinstat.PinstatError, match=r"4 clusters need .* lie on 3\. Ask for 3"):
        run_on(tmp_path, "kmeans", xy, clusters=4)
    with pytest.raises(pinstat.PinstatError, match="The 4 seeds in"):
        from_seeds(tmp_path, xy, PLANTED)


def test_coincident_points_hold_their_centre(tmp_path):
    xy = np.vstack([np.full((100_000, 2), 2000.0), clumps(0)])
    table = run_on(tmp_path, "kmeans", xy).tables["clusters"]
    assert table["center_x", "center_y"].row(0) == (2000, 2000) and table["points"].sum() == len(xy)


def test_its_files_are_named_as_in_the_manual(tmp_path):
    run_on(tmp_path, "kmeans", clumps(0)).export(tmp_path / "out", formats=["csv"], root="robbery")
    assert "KmEll3robbery" in (tmp_path / "out" / "Kmrobbery.csv").read_text()


def test_a_large_secondary_file_gives_the_seeds_only_when_asked(tmp_path):
    xy = np.random.default_rng(0).uniform(0, 1000, (400, 2))
    assert from_seeds(tmp_path, xy, xy[:150], clusters=3).values["wanted"] == 3
    assert from_seeds(tmp_path, xy, xy[:150], seeds="secondary").values["wanted"] == 150
