from collections import Counter

import numpy as np
import pytest
import shapefile
from pytest import approx

from address_counts import by_count, lattice, listed
from point_files import clumps, run_on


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


@pytest.mark.parametrize("routine", ["mode", "fuzzy-mode"])
def test_weights_are_rows_and_fractions_tie_in_any_order(tmp_path, routine):
    xy, settings = lattice(3), {"radius": "2m"} if routine == "fuzzy-mode" else {}
    weights = np.random.default_rng(0).integers(0, 4, len(xy))
    rows = listed(run_on(tmp_path, routine, np.repeat(xy, weights, axis=0), **settings))
    assert listed(run_on(tmp_path, routine, xy, weights, **settings)) == rows
    tenths = listed(run_on(tmp_path, routine, xy[::-1], weights[::-1] / 10, **settings))
    assert tenths == [(count / 10, x, y) for count, x, y in rows]


def test_exports_hold_the_ranking(tmp_path):
    result = run_on(tmp_path, "mode", lattice(0), top=5)
    result.export(tmp_path / "out", formats=["shp", "dbf"], root="town")
    with shapefile.Reader(tmp_path / "out" / "Modetown.shp") as layer:
        found = [(each.record["count"], *each.shape.points[0]) for each in layer]
    assert np.array(found) == approx(np.array(listed(result)[:5]))
    with (tmp_path / "out" / "ModeAlltown.dbf").open("rb") as file:
        assert len(shapefile.Reader(dbf=file)) == result.values["places"]
