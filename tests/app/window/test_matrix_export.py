from pinstat.project import Project, save_project
from pinstat.routines.registry import routines
from pinstat_app.window.export_dialog import ExportDialog
from point_files import clumps, written


def test_the_size_is_told_first_and_a_cancel_leaves_nothing(user, tmp_path):
    settings = {"file": written(tmp_path, clumps(0, 10_000)), "crs": "m", "out": tmp_path / "out"}
    path = tmp_path / "saved.toml"
    save_project(Project.of_routine(routines()["matrix"], settings), path, overwrite=False)
    user.window.documents.open_project(path)
    user.wait()
    user.compute()
    user.click(user.window.results.current.export_button)
    dialog = user.window.findChild(ExportDialog)
    assert (
        ".csv will hold 100,000,000 distances and take about 900 MB" in dialog.forecast.plain_text
    )
    user.click(dialog.form.editors["format"].boxes["txt"])
    assert ".txt will hold" in dialog.forecast.plain_text
    user.click(dialog.export_button)
    dialog.reject()
    user.wait()
    assert "cancelled" in dialog.message.plain_text
    assert not (tmp_path / "out").exists()
