import pytest

import pinstat
from point_files import written
from zone_grid import GRID


@pytest.fixture
def run(tmp_path):
    def run(routine, values, xy=GRID, columns=None, **settings):
        file = written(tmp_path, xy, v=values, **columns or {})
        return pinstat.run(routine, file, **{"crs": "m", "units": "m", "intensity": "v"} | settings)

    return run
