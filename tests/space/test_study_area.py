import numpy as np
import pytest
import shapely
from scipy import stats

from pinstat.space.crs import CoordinateSystem
from pinstat.space.metric_space import Euclidean, Plane
from pinstat.space.study_area import StudyArea

PLANE = Plane(Euclidean(CoordinateSystem.parse("m")), 0, 0)
HOLED = shapely.Polygon([(0, 0), (9, 1), (4, 5), (1, 9)]) - shapely.box(1, 2, 3, 4)


@pytest.mark.parametrize("shape", [shapely.box(1, 2, 9, 5), HOLED | shapely.box(7, 7, 9, 9)])
def test_random_points_are_uniform_in_the_shape(shape):
    x, y = StudyArea.within(PLANE, shape).sample(np.random.default_rng(0), 40_000)
    assert shapely.intersects_xy(shape, x, y).all()
    cells = [shapely.box(i, j, i + 1, j + 1) for i in range(10) for j in range(10)]
    expected = shapely.area(shapely.intersection(cells, shape)) / shape.area * len(x)
    counts = np.histogram2d(x, y, 10, [(0, 10)] * 2)[0].ravel()
    assert stats.chisquare(counts[expected > 0], expected[expected > 0]).pvalue > 0.001


def test_a_given_area_scales_the_rectangle_about_its_own_centre():
    area = StudyArea.around(PLANE, np.array([0.0, 1, 4]), np.array([0.0, 0, 2]), 32)
    assert area.shape.bounds == pytest.approx((-2, -1, 6, 3))
