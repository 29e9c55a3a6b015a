import numpy as np

from pinstat.data.setup import FileSetup
from pinstat.project import Project, load_project, save_project
from pinstat.routines.setup import Measurement
from point_files import clumps, written


def test_a_column_of_groups_gives_a_combined_result_and_is_saved(user, tmp_path):
    file, path = written(tmp_path, clumps(0), ward=np.arange(300) % 3), tmp_path / "start.toml"
    save_project(Project(FileSetup(path=file, crs="m")), path, overwrite=False)
    user.window.documents.open_project(path)
    user.wait()
    user.tick("hull")
    user.tick("density")
    user.choose("groups", "by", "ward")
    user.compute()
    results = user.window.results
    assert user.values("hull") == {"n": 300, "groups": 3, "failed": 0}
    assert len(results.outcomes["hull"].report.layers[0].shapes) == 3
    assert len({layer.key for layer in results.outcomes["density"].layers}) >= 3
    assert results.current.shown_table.key == "groups"
    shown = results.views["hull"].table_view("groups").model().columns
    alike = [column.data.n_unique() == 1 for column in shown]
    assert alike == sorted(alike) and shown[0].label == "ward" and alike[-1]
    assert not user.window.runner.survey.check.report.groups

    save_project(user.setup.project(), tmp_path / "saved.toml", overwrite=False)
    assert load_project(tmp_path / "saved.toml").groups.by == "ward"
    user.choose("groups", "by", "None")
    assert set(results.outdated) == {"hull", "density"}


def test_the_map_draws_the_boundary_of_each_group(user, city):
    project = Project(FileSetup(path=city.incidents), measurement=Measurement(boundary=city.zones))
    user.window.documents.restore(project, None)
    user.wait()
    user.choose("groups", "by", "category")
    assert "districts" not in set(user.window.map.keys())
    zones = user.window.runner.survey.sources["boundary"]
    user.choose("groups", "by_boundary", zones.table.columns[0])
    assert "districts" in set(user.window.map.keys())
    (layer,) = (each for each in user.window.runner.survey.layers if each.key == "districts")
    assert len(layer) == len(zones) > 1
    assert layer.describe(3) == [(zones.table.columns[0], str(zones.table[3, 0]))]
