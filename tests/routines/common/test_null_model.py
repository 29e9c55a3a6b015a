import numpy as np
import pytest
import shapely

from pinstat import PinstatError, run
from pinstat.compute.progress import Progress
from pinstat.project import Project
from pinstat.routines.common.null_model import null_model
from pinstat.routines.loading import Loader
from pinstat.routines.registry import routine_named
from point_files import shapes_written, written

CASES = [[10, 10], [20, 80], [190, 50]]


def drawn(folder, count, cases=CASES, **settings):
    given = {"file": written(folder, cases), "crs": "m", "secondary_crs": "m", "null": "baseline"}
    inputs = Project.of_routine(routine_named("nnh"), given | settings).inputs(Loader(), Progress())
    return np.column_stack(null_model(inputs, Progress()).sample(np.random.default_rng(0), count))


def test_polygons_get_their_share_of_the_people_inside_the_study_area(tmp_path):
    zones = [
        shapely.box(0, 0, 100, 100),
        shapely.box(100, 0, 300, 100),
        shapely.box(0, 100, 9, 109),
    ]
    file = shapes_written(tmp_path, zones, people=[100, 600, 0])
    x, y = drawn(
        tmp_path, 20_000, secondary=file, secondary_intensity="people", window="0,0,200,200"
    ).T
    assert x.max() <= 200 and y.max() <= 100
    assert np.histogram(x, [0, 50, 100, 150, 200])[0] / 20_000 == pytest.approx(
        [1 / 8, 1 / 8, 3 / 8, 3 / 8], abs=0.012
    )


def test_places_are_drawn_by_their_intensity(tmp_path):
    file = written(tmp_path, [[1, 1], [2, 2], [3, 3]], people=[1, 0, 3])
    x, _ = drawn(tmp_path, 8000, secondary=file, secondary_intensity="people").T
    assert set(x) == {1, 3} and np.mean(x == 3) == pytest.approx(0.75, abs=0.02)


def test_cases_that_are_some_of_the_rows_are_drawn_without_replacement(tmp_path):
    every = np.random.default_rng(1).random((60, 2)) * 100
    file = written(tmp_path, every)
    assert len(np.unique(drawn(tmp_path, 50, every[:50], secondary=file), axis=0)) == 50
    repeats = every[[0, *range(49)]]
    assert len(np.unique(drawn(tmp_path, 50, repeats, secondary=file), axis=0)) < 45


@pytest.mark.parametrize(("people", "cause"), [([0, 0], "is 0 all over"), ([3, -1], "negative")])
def test_an_unusable_baseline_is_refused(tmp_path, people, cause):
    file = written(tmp_path, [[1, 1], [2, 2]], people=people)
    with pytest.raises(PinstatError, match=cause):
        drawn(tmp_path, 3, secondary=file, secondary_intensity="people")


@pytest.mark.parametrize("on_them", [True, False])
def test_centres_that_the_incidents_do_not_lie_on_are_warned_of(tmp_path, on_them):
    random = np.random.default_rng(2)
    centers = random.random((40, 2)) * 1000
    xy = centers[random.integers(40, size=200)] if on_them else random.random((200, 2)) * 1000
    baseline = {"secondary": written(tmp_path, centers), "secondary_crs": "m", "null": "baseline"}
    result = run("nearest-neighbor", written(tmp_path, xy), crs="m", **baseline)
    assert ("pile up" in " ".join(result.notes)) != on_them
    assert (result.verdict == "untested") != on_them
