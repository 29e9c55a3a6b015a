import numpy as np
from pytest import approx

from pinstat.stats.distribution.ellipse import Ellipses


def test_areas_are_those_published_for_the_same_axes():
    # Levine 2002, Table 6.3, clusters 1 to 3.
    x_axis, y_axis = np.array([0.28303, 0.11540, 0.21907]), np.array([0.09636, 0.27452, 0.16239])
    shapes = Ellipses(*np.zeros((3, 3)), x_axis, y_axis)
    assert shapes.area == approx([0.08568, 0.09952, 0.11176], abs=1e-5)
