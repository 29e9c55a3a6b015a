import numpy as np
import pytest

import brute_force
from address_counts import by_count, lattice, listed
from point_files import clumps, run_on, shapes_written, wrapped
from street_files import along_streets, crooked_grid


def within(xy, radius, distance, weights=1):
    places = np.unique(xy, axis=0)
    return by_count(((distance(places[:, None], xy) <= radius) * weights).sum(axis=1), places)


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


def test_nearly_coincident_places_all_tie(tmp_path):
    pile = np.random.default_rng(0).normal(500, 0.01, (100_000, 2))
    result = run_on(tmp_path, "fuzzy-mode", np.vstack([pile, clumps(0)]))
    assert result.sentence.startswith("100,000 places tie as the busiest, each with 100,000 of")
