import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QImage

from pinstat.report.parts import Graph, Series
from pinstat_app.render.colors import series_color
from pinstat_app.window.results.graph import GraphView

X = np.array([1.0, 2.0, 3.0])


def graph(*series):
    return GraphView(Graph("Title", "<b>Order</b>", "Points", series))


def is_drawn_at(view, x, y, dark=False):
    """Whether the first series' colour is on the screen at this place of the graph."""
    image = view.canvas.grab().toImage()
    place = view.canvas.mapFromScene(view.plot.getViewBox().mapViewToScene(QPointF(x, y)))
    near = [image.pixelColor(place.x(), place.y() + step) for step in range(-2, 3)]
    return series_color(0, dark) in near


@pytest.mark.parametrize("kind", ["line", "bars", "points"])
def test_an_undefined_value_leaves_a_gap(show, kind):
    y = np.array([2, 2, 2, np.nan, 2, np.nan, 4])
    view = show(graph(Series("A", kind, np.arange(7.0), y)))
    assert [is_drawn_at(view, x, 2) for x in (1, 3, 4)] == [True, False, True]


def test_a_bar_of_zero_leaves_no_mark(show):
    view = show(graph(Series("A", "bars", X, np.array([1.0, 0, 1]))))
    assert [is_drawn_at(view, x, 0) for x in X] == [True, False, True]


def test_a_level_is_in_view_and_in_the_legend(show):
    view = show(graph(Series("A", "bars", X, X), Series("<i>", "level", X[:1], np.array([50.0]))))
    assert view.plot.viewRange()[1][1] >= 50
    assert view.legend.scene() is not None
    assert [label.item.toPlainText() for _, label in view.legend.items] == ["A", "<i>"]


def test_axes_are_plain(show):
    view = show(graph(Series("A", "line", X, X * 1e6)))
    bottom, left = view.plot.getAxis("bottom"), view.plot.getAxis("left")
    assert bottom.label.toPlainText().strip() == "<b>Order</b>"
    assert left.label.toPlainText().strip() == "Points"
    assert [list(ticks) for _, ticks in bottom.tickValues(0.9, 3.1, 800)] == [[1, 2, 3]]
    assert left.tickStrings([2e6], 1, 1e6) == ["2,000,000"]
    assert view.legend.scene() is None


def test_keys_zoom_and_the_button_returns(qtbot, show):
    view = show(graph(Series("A", "line", X, X)))
    for key in (Qt.Key.Key_Plus, Qt.Key.Key_Plus, Qt.Key.Key_Right):
        qtbot.keyClick(view, key)
    assert view.plot.viewRange()[0][0] > 1.5
    view.reset_button.click()
    low, high = view.plot.viewRange()[0]
    assert 0.5 < low <= 1 and 3 <= high < 3.5


def test_follows_the_palette(show, go_dark):
    view = show(graph(Series("A", "bars", X, X)))
    go_dark()
    assert is_drawn_at(view, 3, 1, dark=True)
    assert view.canvas.grab().toImage().pixelColor(3, 3).lightness() < 80


def test_copies_a_picture_of_the_bars(qapp, show):
    view = show(graph(Series("A", "bars", X, X)))
    view.copy_button.click()
    image = qapp.clipboard().image().convertToFormat(QImage.Format.Format_RGB32)
    pixels = np.frombuffer(image.constBits(), np.uint32)
    assert np.mean(pixels == QColor(series_color(0, False)).rgb()) > 0.2
    qapp.clipboard().clear()


@pytest.mark.parametrize("kind", ["line", "bars", "points", "level"])
@pytest.mark.parametrize("y", [[], [np.nan]])
def test_nothing_to_draw_gives_empty_axes(show, kind, y):
    view = show(graph(Series("A", kind, X[: len(y)], np.array(y))))
    assert not view.image().isNull()
    assert np.isfinite(view.plot.viewRange()).all()


def test_a_band_is_shaded_behind_its_curve(show):
    view = show(graph(Series("Runs", "band", X, X, X + 2), Series("A", "line", X, X + 1.5)))
    image, box = view.canvas.grab().toImage(), view.plot.getViewBox()
    inside, outside = (
        image.pixelColor(view.canvas.mapFromScene(box.mapViewToScene(QPointF(1.7, y))))
        for y in (2.3, 4.3)
    )
    assert inside.lightness() < outside.lightness() - 20
    assert is_drawn_at(view, 2, 3.5)
