import numpy as np
import polars as pl
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt

from pinstat.report.parts import Column, Graph, Series, Table, Tone
from pinstat_app.render.colors import map_colors, shade_color
from pinstat_app.window.results.view import ResultView

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def view(make_report, show):
    """Row 1 lies under row 4, and row 5 has no place."""
    high = Series("A", "points", np.array([1.0, 2]), np.array([1.0, 3]), None, np.array([3, 1]))
    x, y = np.array([2, 4, 5, np.nan]), np.array([3, 2, 5, 0.0])
    low = Series("B", "points", x, y, rows=np.array([4, 0, 2, 5]), tone=Tone.COLD)
    table = Table("zones", "Zones", [Column("id", "ID", pl.Series(range(6)))])
    graph = Graph("Scatter", "x", "y", [high, low], table="zones")
    view = show(ResultView(make_report(tables=[table], graphs=[graph])), height=400)
    view.heard = []
    view.rows_selected.connect(lambda key, rows: view.heard.append((key, rows.tolist())))
    return view


def opened(view):
    view.page_tabs.setCurrentIndex(2)
    view.grab()
    return view.graph_view()


def pixel(graph, x, y):
    return graph.canvas.mapFromScene(graph.plot.getViewBox().mapViewToScene(QPointF(x, y)))


def has_color(graph, x, y, color):
    image, place = graph.canvas.grab().toImage(), pixel(graph, x, y)
    return any(image.pixelColor(place + QPoint(step, 0)) == color for step in range(-8, 9))


def test_a_click_picks_the_points_under_it_and_ctrl_adds(view, qtbot):
    graph = opened(view)
    paper = graph.canvas.viewport()
    qtbot.mouseClick(paper, LEFT, pos=pixel(graph, 2, 3) + QPoint(3, 2))
    qtbot.mouseClick(paper, LEFT, Qt.KeyboardModifier.ControlModifier, pixel(graph, 4, 2))
    assert view.table_view("zones").selected_rows().tolist() == [0, 1, 4]
    assert view.caption.text() == "Scatter: 3 selected"
    qtbot.mouseClick(paper, LEFT, pos=pixel(graph, 3, 4))
    assert view.heard == [("zones", [1, 4]), ("zones", [0, 1, 4]), ("zones", [])]


def test_a_drag_picks_all_in_its_box_after_a_zoom_and_escape_lets_go(view, qtbot):
    graph = opened(view)
    qtbot.keyClick(graph, Qt.Key.Key_Minus)
    view.grab()
    paper, before = graph.canvas.viewport(), graph.plot.viewRange()
    qtbot.mousePress(paper, LEFT, pos=pixel(graph, 4.5, 0.5))
    qtbot.mouseMove(paper, pixel(graph, 3, 2))
    qtbot.mouseRelease(paper, LEFT, pos=pixel(graph, 0.5, 2.5))
    assert graph.plot.viewRange() == before
    qtbot.keyClick(graph, Qt.Key.Key_Escape)
    assert view.heard == [("zones", [0, 3]), ("zones", [])]


def test_rows_selected_elsewhere_are_ringed_and_the_graph_stays_in_sight(view):
    ring = map_colors(False).selection
    view.select_rows("zones", np.array([0]))
    graph = opened(view)
    assert [has_color(graph, *place, ring) for place in ((4, 2), (1, 1))] == [True, False]
    view.select_rows("zones", np.array([3, 5]))
    assert [has_color(graph, *place, ring) for place in ((4, 2), (1, 1))] == [False, True]
    assert view.shown_graph and not view.heard


def test_a_class_has_the_colour_that_the_map_gives_it(view):
    assert has_color(opened(view), 4, 2, shade_color(Tone.COLD, False))
