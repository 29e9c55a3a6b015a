"""What every routine owes."""

import json

import numpy as np
import pytest
import shapely

import pinstat
from pinstat.compute.progress import Progress
from pinstat.formats.export import FORMATS
from pinstat.messages import Cancelled
from pinstat.project import SECTIONS, Project, flat_name
from pinstat.routines.loading import Loader
from pinstat.routines.registry import routines
from pinstat.routines.running import execute
from point_files import clumps, run_on, written

pytestmark = [
    pytest.mark.parametrize("name", routines()),
    pytest.mark.filterwarnings("error", "ignore:.*MapInfo has no undefined value"),
]

PROMISED = {
    "center": "mean_x mean_y sd_x sd_y standard_distance geometric_x geometric_y harmonic_x "
    "harmonic_y density",
    "median": "x y",
    "min-distance": "x y mean_distance",
    "ellipse": "mean_x mean_y rotation x_sd y_sd area",
    "direction": "mean_angle weighted_mean_angle circular_variance weighted_circular_variance "
    "mean_distance x y triangulated_x triangulated_y",
    "hull": "area",
    "nearest-neighbor": "area mean sd min max expected dispersed index se z p",
    "nnh": "threshold clusters",
    "inspect": "rows n skipped x_min x_max y_min y_max crs",
}
PROMISED_TABLES = {
    "nnh": {
        "clusters": "order cluster mean_x mean_y center_x center_y rotation x_axis y_axis area "
        "points density"
    }
}
STEPS = np.arange(12.0)[:, None]
DEGENERATE = {
    "one": [[0, 0]],
    "two": [[0, 0], [1, 2]],
    "three": [[0, 0], [1, 2], [3, 1]],
    "spot": STEPS * [0, 0],
    "level": STEPS * [1, 0],
    "upright": STEPS * [0, 1],
    "slanted": STEPS * [1, 3],
}
VARIANTS = {
    "nnh": [
        {"distance": "1km", "min_points": 2, "refine": True},
        {"distance": "1km", "min_points": 2, "shape": "hull", "area": "1sqkm", "runs": 2},
    ]
}


def checked(result):
    """Its JSON, once that and its shapes and text are seen to be sound."""
    for layer in result._report.layers:
        assert shapely.is_valid(layer.shapes).all()
        assert layer.kind != "polygon" or (shapely.area(layer.shapes) > 0).all()
    assert result.sentence.endswith(".")
    assert "nan" not in str(result).lower().split()
    return json.loads(result.to_json(), parse_constant=pytest.fail)


def test_json_has_the_promised_names(name, tmp_path):
    report = checked(run_on(tmp_path, name, clumps(0)))
    assert report["values"]["n"] == 300
    assert all(report["values"][key] is not None for key in PROMISED[name].split())
    for table, keys in PROMISED_TABLES.get(name, {}).items():
        assert set(keys.split()) <= report["tables"][table][0].keys()


def test_it_can_be_cancelled_while_it_works(name, tmp_path):
    class Impatient(Progress):
        def update(self, fraction, stage=None):
            super().update(fraction, stage)
            self.cancel()

    routine = routines()[name]
    project = Project.of_routine(routine, {"file": written(tmp_path, clumps(0)), "crs": "m"})
    with pytest.raises(Cancelled):
        execute(routine, project.inputs(Loader(), Progress()), routine.options(), Impatient())


def test_a_seed_repeats_it_on_any_number_of_threads(name, tmp_path):
    settings = {"runs": 9, "seed": 4, **({"min_points": 3} if name == "nnh" else {})}
    one, many = (checked(run_on(tmp_path, name, clumps(0), threads=t, **settings)) for t in (1, 4))
    assert (one["values"], one["tables"]) == (many["values"], many["tables"])


@pytest.mark.parametrize("format", FORMATS)
def test_it_exports_in_every_format(name, format, tmp_path):
    # The last point is a stray, which gives the data check a layer.
    result = run_on(tmp_path, name, [*clumps(0) / 1e5 + [8, 50], [8.5, 50]], crs="lonlat")
    files = result.export(tmp_path / "out", formats=[format], root="town")
    assert any(file.suffix == f".{format}" for file in files)
    assert all(file.stem.endswith("town") and file.stat().st_size for file in files)


def test_its_options_are_described_and_take_no_shared_name(name):
    shared = {
        flat_name(part, key) for part, model in SECTIONS.items() for key in model.model_fields
    }
    shared |= {"json", "as_json", "overwrite", "help", "ticked", "routine", "data"}
    for setting in routines()[name].options.settings():
        assert setting.field.title and setting.description
        assert setting.name not in shared


@pytest.mark.parametrize("crs", ["m", "lonlat"])
@pytest.mark.parametrize("pattern", DEGENERATE)
def test_few_points_give_a_result_or_a_message(name, pattern, crs, tmp_path):
    xy = np.array(DEGENERATE[pattern]) * (1e-4 if crs == "lonlat" else 10) + [8.1, 50.3]
    for number, options in enumerate([{}, *VARIANTS.get(name, [])]):
        try:
            result = run_on(tmp_path, name, xy, crs=crs, **options)
        except pinstat.PinstatError as error:
            assert any(cause in str(error) for cause in ("at least", "one spot", "the origin"))
        else:
            checked(result)
            assert result.export(tmp_path / f"out{number}", formats=list(FORMATS))
