"""The routine that the architecture page declares gets all that the page promises."""

import json

import polars as pl
import pytest

import pinstat
from manual_pages import page
from pinstat.routines import registry
from pinstat_app.cli.main import main
from pinstat_app.window.main_window import MainWindow
from window_driver import Driver


@pytest.fixture
def points(tmp_path, monkeypatch):
    """They span 30 m from west to east and 80 m from south to north. `span` is declared."""
    monkeypatch.setattr(registry, "_registered", registry.routines())
    assert "span" not in registry.routines()
    (block,) = (each for each in page("docs/architecture.md").blocks if each.language == "python")
    exec(block.text, {"__name__": "pinstat.routines.distribution.span"})
    monkeypatch.chdir(tmp_path)
    (tmp_path / "points.csv").write_text("x,y\n110,200\n140,230\n120,280\n")
    return tmp_path / "points.csv"


def test_it_has_a_command_and_an_export(points, capsys):
    line = "span points.csv --crs m --units m --axis y --json --out out --format csv"
    assert main(line.split()) == 0
    assert json.loads(capsys.readouterr().out)["values"]["span"] == 80
    assert pl.read_csv("out/Spanpoints.csv")["span"].to_list() == [80]


def test_it_has_a_form_and_a_project_entry(points, qtbot, monkeypatch):
    project = points.with_name("saved.toml")
    project.write_text('format = 1\nprimary = {path = "points.csv", crs = "m"}\n')
    window = MainWindow()
    user = Driver(qtbot, window, monkeypatch)
    try:
        with qtbot.waitExposed(window):
            window.show()
        window.documents.open_project(project)
        user.wait()
        user.tick("span")
        user.editor("span", "axis").combo.setCurrentIndex(1)
        user.compute()
        assert user.values("span")["span"] == pytest.approx(80 / 1609.344)
        window.documents.save()
    finally:
        window.tasks.shut_down()
        window.hide()
        window.deleteLater()
    (result,) = pinstat.run_project(project)
    assert (result.routine, result.values["span"]) == ("span", pytest.approx(80 / 1609.344))
