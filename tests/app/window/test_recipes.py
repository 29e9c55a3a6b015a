"""Rolling dates and copied results in the window. The sample's dates are in 2025."""

import csv
import json
import shlex
from datetime import date

import polars as pl
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QApplication

from pinstat.data.dates import clock
from pinstat_app.cli.main import main


@pytest.fixture
def form(user, city, monkeypatch):
    monkeypatch.setattr(clock, "today", lambda: date(2025, 7, 1))
    user.open(city.table)
    user.click_tab(user.setup.data_pages.tabBar(), "Filter")
    form = user.setup.filters.forms["primary"]
    user.type(form.editors["since"].line, "2025-02-01")
    user.type(form.editors["last"].combo.lineEdit(), "1 Month")
    user.wait()
    return form


def dated(city, first, last):
    with city.table.open(encoding="utf-8-sig") as file:
        return sum(first <= row["date"][:10] <= last for row in csv.DictReader(file))


def copied(user, label):
    menu = user.window.results.current.copy_as_button.menu()
    next(action for action in menu.actions() if label in action.iconText()).trigger()
    return QApplication.clipboard().text()


def test_a_length_and_a_range_replace_each_other(user, form, city):
    assert user.in_use == dated(city, "2025-06-01", "2025-06-30")
    assert "2025-06-01 to 2025-06-30" in form.period_notes.plain_text
    form.editors["last_from"].combo.setCurrentIndex(1)
    user.wait()
    assert user.in_use == dated(city, "2025-12-01", "2025-12-31")
    user.drag(form.histogram, QPoint(90, 20), QPoint(200, 20))
    setup = user.workspace.project.primary
    assert setup.last is None and user.in_use == dated(city, str(setup.since), str(setup.until))
    assert not form.editors["last_from"].isVisible() and not form.period_notes.isVisible()


def test_after_midnight_the_period_moves_and_a_copy_does_not(user, form, city, monkeypatch, capsys):
    user.tick("nearest-neighbor")["runs"].spin.setValue(9)
    user.compute()
    june = user.values("nearest-neighbor")
    monkeypatch.setattr(clock, "today", lambda: date(2025, 7, 2))
    user.window.runner.load_data()
    user.wait()
    assert user.stale == {"nearest-neighbor"}
    script = {}
    assert not main([*shlex.split(copied(user, "Linux"))[1:], "--json"])
    assert json.loads(capsys.readouterr().out)["values"] == june
    exec(copied(user, "Python"), script)
    assert script["result"].values == june
    user.compute()
    assert user.values("nearest-neighbor")["n"] == dated(city, "2025-06-02", "2025-07-01")
    assert not user.stale


def test_the_next_export_keeps_a_rolling_set_up_and_another_file_does_not(user, city, tmp_path):
    table = pl.read_csv(city.table)
    table.write_csv(tmp_path / "old.csv")
    table.head(500).rename(str.upper).write_csv(tmp_path / "new.csv")
    table.select("lon", "lat").write_csv(tmp_path / "other.csv")
    user.open(tmp_path / "old.csv")
    user.click_tab(user.setup.data_pages.tabBar(), "Filter")
    user.type(user.setup.filters.forms["primary"].editors["last"].combo.lineEdit(), "100y")
    user.wait()
    user.open(tmp_path / "new.csv")
    assert (str(user.workspace.project.primary.last), user.in_use) == ("100 years", 500)
    user.open(tmp_path / "other.csv")
    assert user.workspace.project.primary.last is None


def test_the_data_check_is_copied_without_the_groups_that_it_ignores(user, form):
    user.choose("groups", "by", "district")
    user.window.results.setCurrentWidget(user.window.results.check_view)
    command = copied(user, "PowerShell")
    assert command.startswith("pinstat inspect") and "--until '2025-06-30'" in command
    assert "--by" not in command
