import numpy as np
import pytest
import shapely

from pinstat.messages import PinstatError
from pinstat.space.crs import CoordinateSystem
from pinstat.space.grid import Grid
from pinstat.space.metric_space import Euclidean, Plane

PLANE = Plane(Euclidean(CoordinateSystem.parse("m")), 0, 0)


def test_columns_set_the_cell_and_the_last_row_overhangs():
    grid = Grid.over(PLANE, (10, 20, 40, 45), columns=3)
    assert (grid.cell, grid.columns, grid.rows) == (10, 3, 3)
    cells = shapely.get_parts(shapely.polygonize([shapely.union_all(grid.lines(100))]))
    assert np.allclose(shapely.area(cells), [100] * 9)
    assert tuple(shapely.total_bounds(cells)) == (10, 20, 40, 50)


def test_rounding_adds_no_column():
    assert Grid.over(PLANE, (0, 0, 2.1, 1), 1, cell=0.3).columns == 7


@pytest.mark.parametrize(
    ("bounds", "cell", "setting"), [((0, 0, 1e6, 1e6), 1, "cell"), ((5, 5, 5, 5), None, "corners")]
)
def test_an_impossible_grid_names_its_setting(bounds, cell, setting):
    with pytest.raises(PinstatError) as caught:
        Grid.over(PLANE, bounds, 100, cell)
    assert caught.value.setting == setting
