from collections import Counter

import numpy as np
import pytest
import shapefile
from pytest import approx

import brute_force
from point_files import clumps, run_on, shapes_written, wrapped
from street_files import along_streets, crooked_grid


def lattice(seed, count=600):
    return np.random.default_rng(seed).integers(1, 22, (count, 2)).astype(float)


def listed(result):
    return result.tables["all_places"].select("count", "x", "y").rows()


def by_count(counts, places):
    rows = [(count, *place) for count, place in zip(counts, places, strict=True)]
    return sorted(rows, key=lambda row: (-row[0], row[1], row[2]))


def within(xy, radius, distance, weights=1):
    places = np.unique(xy, axis=0)
    return by_count(((distance(places[:, None], xy) <= radius) * weights).sum(axis=1), places)


def test_the_mode_counts_each_address_and_notes_ties_at_the_cut(tmp_path):
    xy = lattice(0)
    tally = Counter(map(tuple, xy))
    expected = by_count(tally.values(), tally)
    result = run_on(tmp_path, "mode", xy, top=30)
    assert listed(result) == expected
    assert result.tables["places"].equals(result.tables["all_places"].head(30))
    assert result.values["places"] == len(tally)
    tied = sum(row[0] == expected[29][0] for row in expected[30:])
    assert f"{tied} more places have the same count" in str(result)


def test_without_a_repeat_it_names_no_busiest_place(tmp_path):
    assert "none stands out" in run_on(tmp_path, "mode", clumps(0)).sentence


@pytest.mark.parametrize("metric", ["direct", "indirect"])
@pytest.mark.parametrize("radius", [1, 5, 17])
def test_fuzzy_counts_include_the_rim_in_any_unit(tmp_path, metric, radius):
    xy = lattice(radius)
    expected = within(xy, radius, getattr(brute_force, metric))
    assert (
        listed(run_on(tmp_path, "fuzzy-mode", xy, radius=f"{radius}m", metric=metric)) == expected
    )
    moved, settings = np.round(xy / 10 + 4182.37, 2), {"radius": f"{radius}00m", "metric": metric}
    in_km = run_on(tmp_path, "fuzzy-mode", moved, crs="km", **settings)
    assert [row[0] for row in listed(in_km)] == [row[0] for row in expected]


@pytest.mark.parametrize(
    ("metric", "distance"),
    [("direct", brute_force.great_circle), ("indirect", brute_force.indirect_in_degrees)],
)
def test_fuzzy_counts_across_the_date_line(tmp_path, metric, distance):
    degrees = clumps(1, 500) / 1e5 + [179.98, 62]
    result = run_on(
        tmp_path, "fuzzy-mode", wrapped(degrees), crs="lonlat", radius="300m", metric=metric
    )
    counts = (distance(degrees[:, None], degrees) <= 300).sum(axis=1)
    assert listed(result) == by_count(counts, wrapped(degrees))


def test_fuzzy_counts_along_streets(tmp_path):
    lines, xy = crooked_grid(0), clumps(2, 120, spread=90)
    xy[:10] = xy[50]
    weights = np.arange(len(xy)) % 4
    settings = {"metric": "network", "network": shapes_written(tmp_path, lines), "radius": "350m"}
    result = run_on(tmp_path, "fuzzy-mode", xy, weights, network_crs="m", **settings)
    places = np.unique(xy[weights > 0], axis=0)
    assert listed(result) == by_count((along_streets(lines, places, xy) <= 350) @ weights, places)


@pytest.mark.parametrize("routine", ["mode", "fuzzy-mode"])
def test_weights_are_rows_and_fractions_tie_in_any_order(tmp_path, routine):
    xy, settings = lattice(3), {"radius": "2m"} if routine == "fuzzy-mode" else {}
    weights = np.random.default_rng(0).integers(0, 4, len(xy))
    rows = listed(run_on(tmp_path, routine, np.repeat(xy, weights, axis=0), **settings))
    assert listed(run_on(tmp_path, routine, xy, weights, **settings)) == rows
    tenths = listed(run_on(tmp_path, routine, xy[::-1], weights[::-1] / 10, **settings))
    assert tenths == [(count / 10, x, y) for count, x, y in rows]


def test_a_pile_of_nearly_equal_places(tmp_path):
    pile = np.random.default_rng(0).normal(500, 0.01, (100_000, 2))
    result = run_on(tmp_path, "fuzzy-mode", np.vstack([pile, clumps(0)]))
    assert result.sentence.startswith("100,000 places tie as the busiest, each with 100,000 of")


def test_exports_hold_the_ranking(tmp_path):
    result = run_on(tmp_path, "mode", lattice(0), top=5)
    result.export(tmp_path / "out", formats=["shp", "dbf"], root="town")
    with shapefile.Reader(tmp_path / "out" / "Modetown.shp") as layer:
        found = [(each.record["count"], *each.shape.points[0]) for each in layer]
    assert np.array(found) == approx(np.array(listed(result)[:5]))
    with (tmp_path / "out" / "ModeAlltown.dbf").open("rb") as file:
        assert len(shapefile.Reader(dbf=file)) == result.values["places"]
