import json

import numpy as np
import polars as pl
import pytest

import brute_force
import pinstat
from point_files import clumps, run_on, shapes_written, wrapped, written
from street_files import along_streets, crooked_grid

HERE, THERE = clumps(1, 40), clumps(2, 9)


def every_pair(distance, origins, destinations):
    return distance(origins[:, None], destinations[None])


def both_files(folder, here=HERE, there=THERE, crs="m", **settings):
    second = {"secondary": written(folder, there), "secondary_crs": crs}
    return run_on(folder, "matrix", here, crs=crs, **second, **settings)


@pytest.mark.parametrize("metric", ["direct", "indirect"])
@pytest.mark.parametrize(
    ("between", "prefix"),
    [
        ("primary", "Matrix"),
        ("secondary", "IMatrix"),
        ("primary-grid", "PGMatrix"),
        ("secondary-grid", "SGMatrix"),
    ],
)
def test_each_matrix_holds_the_distance_of_every_pair(tmp_path, between, prefix, metric):
    result = both_files(
        tmp_path, between=between, metric=metric, corners="1000,1000,4000,3000", columns=3
    )
    cells = np.array([[x, y] for y in (1500, 2500) for x in (1500, 2500, 3500)])
    origins = THERE if between == "secondary-grid" else HERE
    destinations = {"primary": HERE, "secondary": THERE}.get(between, cells)
    expected = every_pair(getattr(brute_force, metric), origins, destinations)
    assert (result.values["rows"], result.values["columns"]) == expected.shape
    assert result.matrix[:] == pytest.approx(expected, rel=1e-12)
    if destinations is cells:
        assert result.tables["cells"].select("x", "y").to_numpy() == pytest.approx(cells)
    corner = json.loads(result.to_json())["corner"]
    assert np.array(corner["distances"]) == pytest.approx(expected[:6, :6])
    assert corner["rows"] == corner["columns"] == list("123456")
    assert result.export(tmp_path, formats=["csv"], root="town")[0].name == f"{prefix}town.csv"


@pytest.mark.parametrize(
    ("metric", "distance"),
    [("direct", brute_force.great_circle), ("indirect", brute_force.indirect_in_degrees)],
)
@pytest.mark.parametrize("scale", [1e-4, 1e-2])
def test_degrees_are_measured_on_the_sphere_across_the_date_line(tmp_path, metric, distance, scale):
    here, there = ((xy - 2000) * scale + [180, 50] for xy in (HERE, THERE))
    result = both_files(
        tmp_path, wrapped(here), wrapped(there), "lonlat", between="secondary", metric=metric
    )
    assert result.matrix[:] == pytest.approx(every_pair(distance, here, there), rel=1e-9)


@pytest.mark.parametrize("between", ["primary", "secondary", "primary-grid", "secondary-grid"])
def test_along_the_streets_a_pair_with_no_path_is_blank(tmp_path, between):
    lines = crooked_grid(0)
    here, there = (np.vstack([[[690, 1900]], xy]) for xy in (HERE, THERE))
    streets = {"metric": "network", "network": shapes_written(tmp_path, lines), "network_crs": "m"}
    result = both_files(tmp_path, here, there, between=between, columns=5, **streets)
    destinations = {"primary": here, "secondary": there}.get(between)
    if destinations is None:
        destinations = result.tables["cells"].select("x", "y").to_numpy()
    expected = along_streets(lines, there if between == "secondary-grid" else here, destinations)
    blank = np.isinf(expected)
    expected[blank] = np.nan
    assert result.matrix[:] == pytest.approx(expected, nan_ok=True)
    assert f"Left blank: {blank.sum()} pairs" in " ".join(result.notes)
    file = result.export(tmp_path / "out", formats=["csv"])[0]
    cells = np.genfromtxt(file, delimiter=",", skip_header=1, encoding="utf-8")[:, 1:]
    assert cells == pytest.approx(expected, abs=1e-3, nan_ok=True)


def test_a_grid_in_degrees_is_measured_to_the_centres_that_it_lists(tmp_path):
    here = HERE / 1e4 + [8, 50]
    result = run_on(tmp_path, "matrix", here, crs="lonlat", between="primary-grid", columns=4)
    cells = result.tables["cells"].select("x", "y").to_numpy()
    assert result.matrix[:] == pytest.approx(every_pair(brute_force.great_circle, here, cells))


@pytest.mark.parametrize(
    ("unit", "length"),
    [("m", 1852), ("km", 1.852), ("nmi", 1), ("mi", 1.150779), ("ft", 6076.115)],
)
def test_a_nautical_mile_in_each_unit(tmp_path, unit, length):
    result = run_on(tmp_path, "matrix", [[0, 0], [0, 1852]], units=unit)
    assert result.matrix[0, 1] == pytest.approx(length)
    assert f"The matrix ({unit})" in str(result)


def test_record_numbers_count_the_rows_that_were_left_out(tmp_path):
    path = written(tmp_path, HERE[:4], case=["a", "b", "c", "d"])
    result = pinstat.run(
        "matrix", path, crs="m", id="case", where="\"case\" <> 'b'", labels="record"
    )
    assert result.matrix.row_labels == result.matrix.column_labels == ["1", "3", "4"]


@pytest.mark.parametrize(
    ("ids", "labels", "said"),
    [
        (["007", "b", "c"], ["007", "b", "c"], None),
        ([17.0, 18.0, 19.0], ["17", "18", "19"], None),
        (["a", None, "c"], ["a", "record 2", "c"], "without an ID"),
        (["a", "a", "c"], ["a", "a", "c"], "2 rows share an ID"),
    ],
)
def test_ids_label_the_rows(tmp_path, ids, labels, said):
    path = written(tmp_path, HERE[:3], ref=pl.Series(ids))
    result = pinstat.run("matrix", path, crs="m", id="ref")
    assert result.matrix.row_labels == labels
    assert said in " ".join(result.notes) if said else not result.notes


def test_the_typical_distance_is_near_the_median_in_any_order_of_rows(tmp_path):
    xy = np.random.default_rng(0).uniform(0, 1000, (3000, 2))
    one, other = (run_on(tmp_path, "matrix", order).sentence for order in (xy, xy[::-1]))
    assert one == other
    # The median distance between two random points of a unit square is 0.512.
    assert float(one.split()[-2]) == pytest.approx(512, rel=0.03)


def test_blocks_are_indexed_as_arrays_are(tmp_path):
    matrix, expected = (
        run_on(tmp_path, "matrix", HERE).matrix,
        brute_force.direct(HERE[:, None], HERE),
    )
    for key in (np.s_[3], np.s_[-1, 2], np.s_[5:30:7, ::-1], np.s_[:, 4], np.s_[9:9, 38:99]):
        assert matrix[key] == pytest.approx(expected[key])
    with pytest.raises(IndexError):
        matrix[40, 0]
    with pytest.raises(pinstat.PinstatError, match="by position or slice"):
        matrix["a"]


def test_what_cannot_be_done_is_refused(tmp_path):
    with pytest.raises(pinstat.PinstatError, match="needs a secondary file"):
        run_on(tmp_path, "matrix", HERE, between="secondary-grid")
    with pytest.raises(pinstat.PinstatError, match="past a matrix's limit"):
        run_on(tmp_path, "matrix", HERE, between="primary-grid", columns=5000)
    with pytest.raises(pinstat.PinstatError, match="fewer rows at a time"):
        run_on(tmp_path, "matrix", clumps(0, 10_001)).matrix[:]
