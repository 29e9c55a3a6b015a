import pytest
import shapely

import pinstat
from dated_points import AREA, XY, run, shapes


def test_its_figures_are_those_of_its_shapes(tmp_path):
    result = run(tmp_path, routine="forecast", method="density", distance="120m")
    union = shapely.union_all(shapes(result))
    assert result.values["setting"] == "bandwidth 120m"
    assert result.values["coverage"] == pytest.approx(100 * union.area / AREA)
    assert result.values["share"] == pytest.approx(100 * shapely.intersects_xy(union, *XY.T).mean())


def test_a_distance_under_the_smallest_that_is_tried_is_refused(tmp_path):
    with pytest.raises(pinstat.PinstatError, match="least 75m") as raised:
        run(tmp_path, routine="forecast", method="density", distance="9m")
    assert raised.value.setting == "distance"
