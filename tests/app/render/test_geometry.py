import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from pinstat_app.render.geometry import PointSet, ShapeSet, extent


def test_points_within_a_rectangle_are_those_of_a_plain_scan():
    x, y = np.random.default_rng(1).integers(0, 30, (2, 2000)).astype(float)
    x[::50], y[7::50] = np.nan, np.inf
    expected = np.flatnonzero((x >= 5) & (x <= 12) & (y >= 20) & (y <= 29))
    assert np.array_equal(np.sort(PointSet(x, y).within((5, 20, 12, 29))), expected)


def test_shapes_keep_their_numbers_among_missing_ones():
    texts = [
        None,
        "MULTIPOLYGON (((0 0, 1 0, 1 1, 0 0)), ((5 5, 6 5, 6 6, 5 5)))",
        "POLYGON EMPTY",
        "GEOMETRYCOLLECTION (POINT (9 9), MULTILINESTRING ((2 2, 3 3)))",
        "LINESTRING (0 0, Inf 1)",
    ]
    shapes = ShapeSet(shapely.from_wkt(texts))
    assert shapes.within((-99, -99, 99, 99)).tolist() == [1, 3]
    assert shapes.vertices(np.array([3])).x.tolist() == [9, 2, 3]
    assert shapes.vertices(np.array([1])).joined.tolist() == [True, True, True, False] * 2
    assert extent(shapes.boxes()) == (0, 0, 9, 9)


@given(st.lists(st.tuples(st.integers(-180, 179), st.integers(0, 60)), min_size=1, max_size=5))
def test_extent_is_the_narrowest_run_of_longitudes_that_holds_everything(spans):
    starts, widths = np.array(spans, dtype=float).T
    left, _, right, _ = extent(np.array([starts, 0 * starts, starts + widths, 0 * starts]), 360)
    narrowest = min(((starts - start) % 360 + widths).max() for start in starts)
    assert right - left == pytest.approx(narrowest)
    assert ((starts - left) % 360 + widths <= right - left).all()
