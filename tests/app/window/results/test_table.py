import datetime
import random
from decimal import Decimal

import numpy as np
import polars as pl
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QStandardItemModel
from PySide6.QtWidgets import QTableView

from pinstat.report.parts import Column
from pinstat_app.window.results.table import MOST_ROWS_AT_ONCE, TableView

LEFT = Qt.MouseButton.LeftButton
PLAIN = Qt.KeyboardModifier.NoModifier
CTRL = Qt.KeyboardModifier.ControlModifier
SHIFT = Qt.KeyboardModifier.ShiftModifier


@pytest.fixture
def table(show):
    view = show(TableView())
    view.set_columns(
        [
            Column("name", "Name", pl.Series(["b", "=1+1", "C", "a", "<i>"])),
            Column("area", "Area", pl.Series([10.0, None, 9.123456789, 10.0, np.nan]), "sq mi"),
        ]
    )
    return view


def numbered(show, count):
    view = show(TableView())
    view.set_columns([Column("n", "N", pl.Series(np.arange(count)))])
    return view


def shown_rows(view):
    model = view.model()
    return [int(model.headerData(n, Qt.Orientation.Vertical)) - 1 for n in range(model.rowCount())]


def highlighted(view):
    return sorted(index.row() for index in view.selectionModel().selectedRows())


def middle(view, row):
    return view.visualRect(view.model().index(row, 0)).center()


def test_clicks_on_a_heading_sort_up_then_down_then_restore(qtbot, table):
    headings, orders = table.horizontalHeader(), []
    for _ in range(3):
        place = QPoint(headings.sectionViewportPosition(1) + 20, 8)
        qtbot.mouseClick(headings.viewport(), LEFT, pos=place)
        orders.append(shown_rows(table))
    assert orders == [[2, 0, 3, 1, 4], [0, 3, 2, 1, 4], [0, 1, 2, 3, 4]]
    assert not len(table.selected_rows())


def test_text_sorts_whatever_its_case(table):
    table.sort_by(0)
    assert shown_rows(table)[2:] == [3, 0, 2]


def test_selection_names_the_columns_own_rows_and_survives_sorting(qtbot, table):
    emitted = []
    table.rows_selected.connect(emitted.append)
    table.select_rows(np.array([3]))
    table.sort_by(1)
    assert (highlighted(table), emitted) == ([2], [])
    qtbot.mouseClick(table.viewport(), LEFT, CTRL, middle(table, 0))
    assert [rows.tolist() for rows in emitted] == [[2, 3]]
    assert emitted[0].dtype == np.int64


@pytest.mark.parametrize("seed", range(5))
def test_selects_as_qts_own_table_does(qtbot, show, seed):
    ours, peer = numbered(show, 8), show(QTableView(), height=400)
    peer.setModel(QStandardItemModel(8, 1, peer))
    peer.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
    peer.setEditTriggers(QTableView.EditTrigger.NoEditTriggers)
    chance = random.Random(seed)
    for step in range(60):
        row, held = chance.randrange(8), chance.choice([PLAIN, CTRL, SHIFT]) if step else PLAIN
        key = chance.choice([None, None, Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_Space])
        for view in (ours, peer):
            if key and step:
                qtbot.keyClick(view, key, held)
            else:
                qtbot.mouseClick(view.viewport(), LEFT, held, middle(view, row))
        assert ours.selected_rows().tolist() == highlighted(ours) == highlighted(peer)


def test_a_scattered_selection_is_highlighted_wherever_the_view_goes(qtbot, show):
    view = numbered(show, 200_000)
    view.select_rows(np.arange(100_001, 200_000, 2))
    assert view.viewport().rect().contains(middle(view, 100_001))
    view.scrollToBottom()
    assert highlighted(view)[-3:] == [199_995, 199_997, 199_999]
    qtbot.keyClick(view, Qt.Key.Key_A, CTRL)
    assert len(view.selected_rows()) == 200_000
    qtbot.keyClick(view, Qt.Key.Key_Escape)
    assert not len(view.selected_rows())


def test_a_long_sort_keeps_a_selection_made_while_it_ran(qtbot, show):
    view = numbered(show, MOST_ROWS_AT_ONCE + 1)
    view.sort_by(0, descending=True)
    view.select_rows(np.array([MOST_ROWS_AT_ONCE]))
    qtbot.waitUntil(lambda: view.model().index(0, 0).data() == f"{MOST_ROWS_AT_ONCE:,}")
    assert highlighted(view) == [0]


def test_new_columns_drop_the_sort_that_is_running(qtbot, show):
    view = numbered(show, MOST_ROWS_AT_ONCE + 1)
    view.sort_by(0, descending=True)
    view.set_columns([Column("n", "N", pl.Series([5, 6]))], np.array([8, 10]))
    qtbot.wait(100)
    assert shown_rows(view) == [7, 9]


def test_copies_in_the_shown_order_with_every_digit(qtbot, qapp, table):
    table.sort_by(1)
    table.select_rows(np.array([1, 2]))
    qtbot.keyClick(table, Qt.Key.Key_C, CTRL)
    expected = ["Name\tArea (sq mi)", "C\t9.123456789", "'=1+1\t"]
    assert qapp.clipboard().text().splitlines() == expected
    actions = {action.text(): action for action in table.context_menu(0).actions()}
    actions["Copy &whole table"].trigger()
    assert [line[0] for line in qapp.clipboard().text().splitlines()] == list("NCba'<")
    actions["&Original order"].trigger()
    assert shown_rows(table) == [0, 1, 2, 3, 4]


def test_enter_and_a_double_click_activate(qtbot, table):
    qtbot.mouseClick(table.viewport(), LEFT, pos=middle(table, 1))
    with qtbot.waitSignal(table.activated_rows, timeout=100):
        qtbot.mouseDClick(table.viewport(), LEFT, pos=middle(table, 1))
    with qtbot.waitSignal(table.activated_rows, timeout=100):
        qtbot.keyClick(table, Qt.Key.Key_Return)


def test_tool_tips_keep_markup_as_text(table):
    assert "&lt;i&gt;" in table.model().index(4, 0).data(Qt.ItemDataRole.ToolTipRole)


@pytest.mark.parametrize(
    "data",
    [
        pl.Series([datetime.datetime(2012, 2, 1), None, datetime.datetime(2011, 3, 1)]),
        pl.Series([datetime.time(9), None, datetime.time(8)]),
        pl.Series([Decimal("10.5"), None, Decimal("9.5")]),
        pl.Series(["b", None, "a"], dtype=pl.Categorical),
        pl.Series([True, None, False]),
        pl.Series([b"b", None, b"a"]),
        pl.Series([[2], None, [1]]),
    ],
    ids=lambda data: str(data.dtype),
)
def test_any_kind_of_column_shows_and_sorts(show, data):
    view = show(TableView(verbatim=True))
    view.set_columns([Column("a", "A", data), Column("b", "B", pl.Series([None] * 3))])
    view.sort_by(0)
    assert shown_rows(view) == [2, 0, 1]
    assert [bool(view.model().index(row, 0).data()) for row in range(3)] == [True, True, False]


def test_a_table_without_rows_copies_its_headings(qapp, show):
    view = show(TableView())
    view.set_columns([Column("a", "A", pl.Series([], dtype=pl.Float64))])
    view.sort_by(0)
    view.selectAll()
    view.copy()
    assert qapp.clipboard().text() == "A\n"
