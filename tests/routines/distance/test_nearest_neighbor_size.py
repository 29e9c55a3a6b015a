"""At the 5% level, each simulation rejects about a twentieth of the patterns that chance makes."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from pinstat.compute.progress import Progress
from pinstat.project import Project
from pinstat.routines.loading import Loader
from pinstat.routines.registry import routine_named
from point_files import clumps, shapes_written, written
from street_files import crooked_grid

ROUTINE, PATTERNS = routine_named("nearest-neighbor"), 100


def p_values(folder, draw, keys, count, **settings):
    """By pattern and key. The files are read once, and each pattern takes their points' places."""
    random, xy = np.random.default_rng(1), draw(np.random.default_rng(0))
    settings |= {"file": written(folder, xy[:count]), "crs": "m", "runs": 39, "threads": 1}
    if count < len(xy):
        settings |= {"secondary": written(folder, xy[count:]), "secondary_crs": "m"}
    project = Project.of_routine(ROUTINE, settings)
    read, found = project.inputs(Loader(), Progress()), []
    for seed in range(PATTERNS):
        x, y = draw(random).T.copy()
        inputs = replace(
            read,
            primary=replace(read.primary, x=x[:count], y=y[:count]),
            secondary=read.secondary and replace(read.secondary, x=x[count:], y=y[count:]),
            computing=read.computing.replace(seed=seed),
        )
        values = ROUTINE.function(inputs, project.routines[ROUTINE.name].options, Progress()).values
        found.append([next(v.value for v in values if v.key == key) for key in keys.split()])
    return np.transpose(found)


def assert_uniform(p):
    """Of 100 fair tests, 1 to 10 reject in 98% of trials."""
    assert 1 <= np.count_nonzero(p <= 0.05) <= 10
    assert p.mean() == pytest.approx(0.525, abs=0.09)


def test_in_a_narrow_rectangle_with_a_correction_which_misleads_z(tmp_path):
    settings = {"window": "0,0,9,1", "correction": "rectangular"}
    simulated, formula = p_values(
        tmp_path, lambda random: random.random((20, 2)) * [9, 1], "p_simulated p", 20, **settings
    )
    assert_uniform(simulated)
    assert np.mean(formula <= 0.05) > 0.5


def test_along_streets_where_junctions_mislead_t(tmp_path):
    streets = shapely.MultiLineString(crooked_grid(1))

    def draw(random):
        places = shapely.line_interpolate_point(streets, random.random(25), normalized=True)
        return shapely.get_coordinates(places)

    settings = {"metric": "network", "network": shapes_written(tmp_path, [streets])}
    simulated, formula = p_values(tmp_path, draw, "p_simulated linear_p", 25, **settings)
    assert_uniform(simulated)
    assert np.mean(formula <= 0.05) > 0.5


@pytest.mark.parametrize("clustered", [False, True])
def test_the_ratio_of_two_samples_of_one_pattern(tmp_path, clustered):
    def draw(random):
        return clumps(random, 50, 3, 60) if clustered else random.uniform(0, 4000, (50, 2))

    keys = "p_ratio p_ratio_labelling"
    both_random, one_pattern = p_values(tmp_path, draw, keys, 30, window="0,0,4000,4000")
    assert_uniform(one_pattern)
    if not clustered:
        assert_uniform(both_random)
