import threading

import numpy as np
import polars as pl
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QColor, QGuiApplication

from pinstat.report.matrix import Matrix
from pinstat_app.window.results.matrix import PENDING, RAMPS
from pinstat_app.window.results.view import ResultView

SIZE = 100_000
LEFT, SHIFT = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ShiftModifier
CONTROL = Qt.KeyboardModifier.ControlModifier


@pytest.fixture
def asked():
    """The size of each block that was computed, and the thread that did it."""
    return []


@pytest.fixture
def open_matrix(make_report, show, asked):
    """Of points a metre apart along a line."""

    def block(rows, columns, progress):
        asked.append((len(rows) * len(columns), threading.current_thread()))
        return np.abs(rows[:, None] - columns).astype(float)

    def opened(quick=True, start="="):
        labels = start + pl.Series(np.arange(SIZE)).cast(pl.String)
        sample = np.array([1000.0])
        matrix = Matrix("M", "m", labels, labels, block, np.zeros((1, 1)), sample, quick)
        view = ResultView(make_report(matrix=matrix))
        view.page_tabs.setCurrentIndex(view.page_tabs.count() - 1)
        views.append(show(view))
        return view.matrix_view()

    views = []  # Qt deletes a widget that Python no longer holds.
    return opened


def go(qtbot, view, row, column):
    view.row_box.setText(row)
    view.column_box.setText(column)
    qtbot.keyClick(view.column_box, Qt.Key.Key_Return)


def test_only_the_cells_in_sight_are_computed(qtbot, open_matrix, asked):
    view = open_matrix()
    qtbot.keyClick(view.grid, Qt.Key.Key_End, CONTROL)
    view.grab()
    assert all(span[-1] == SIZE - 1 for span in view.grid.visible_cells)
    assert view.grid.viewport().rect().contains(view.grid.place_of(SIZE - 1, SIZE - 1))
    assert 20 < max(cells for cells, _ in asked) < 500


def test_going_to_a_label_or_a_position(qtbot, open_matrix):
    view = open_matrix()
    go(qtbot, view, " =70000", "#1,001")
    assert view.reading.text() == "=70000 to =1000: 69000.000 m"
    assert 70_000 in view.grid.visible_cells[0][2:-2] and 1000 in view.grid.visible_cells[1][2:-2]
    for wrong in ("x", "5", "#0", "#100001"):
        go(qtbot, view, "", wrong)
        assert f'No column is labelled "{wrong}"' in view.message.plain_text
    assert view.grid.current == (70_000, 1000)


def test_leading_zeros_need_not_be_typed(qtbot, open_matrix):
    view = open_matrix(start="00")
    go(qtbot, view, "70,000", "0012")
    assert view.grid.current == (70_000, 12)


def test_slow_cells_come_from_a_worker_and_are_kept(qtbot, open_matrix, asked):
    view = open_matrix(quick=False)
    rows, columns = range(60, 70), range(2040, 2055)
    assert (view.grid.cells.block(rows, columns) == PENDING).all()
    qtbot.waitUntil(lambda: bool((view.grid.cells.block(rows, columns) != PENDING).all()))
    assert (view.grid.cells.block(rows, columns) == np.abs(np.c_[rows] - np.r_[columns])).all()
    assert len(asked) == 5  # Four tiles meet here, and one is in sight.
    assert threading.main_thread() not in {thread for _, thread in asked}
    assert view.reading.text() == "=0 to =0: 0.000 m"


def test_copy_takes_the_selection_with_its_labels_up_to_a_limit(qtbot, open_matrix):
    view = open_matrix()
    grid = view.grid
    qtbot.mouseClick(grid.viewport(), LEFT, pos=grid.place_of(1, 2).center())
    qtbot.mouseClick(grid.viewport(), LEFT, SHIFT, grid.place_of(2, 3).center())
    qtbot.keyClick(grid, Qt.Key.Key_C, CONTROL)
    qtbot.waitUntil(lambda: view.message.plain_text == "Copied 4 distances.", timeout=120_000)
    copied = "from/to (m)\t'=2\t'=3\n'=1\t1.000\t2.000\n'=2\t0.000\t1.000\n"
    assert QGuiApplication.clipboard().text() == copied
    qtbot.mouseClick(grid.viewport(), LEFT, pos=QPoint(5, grid.place_of(3, 0).center().y()))
    assert grid.selection == (range(3, 4), range(SIZE))
    qtbot.keyClick(grid, Qt.Key.Key_A, CONTROL)
    qtbot.mouseClick(view.copy_button, LEFT)
    assert "at most 1,000,000" in view.message.plain_text
    assert QGuiApplication.clipboard().text() == copied


@pytest.mark.parametrize("dark", [False, True])
def test_cells_are_coloured_by_distance(open_matrix, go_dark, dark):
    if dark:
        go_dark()
    view = open_matrix()

    def shade(row, column):
        view.grid.go_to(row, column)
        view.grid.go_to(row, column - 1)
        picture = view.grid.viewport().grab().toImage()
        return picture.pixelColor(view.grid.place_of(row, column).topLeft() + QPoint(2, 2))

    assert [shade(5, 5), shade(5, 505), shade(5, 9000)] == list(map(QColor, RAMPS[dark]))
    view.color_tick.setChecked(False)
    assert shade(5, 5) == shade(5, 9000)
