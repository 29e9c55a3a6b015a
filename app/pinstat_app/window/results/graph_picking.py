"""Selecting the points of a graph that stand for the rows of a table."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QObject, QPoint, QRect, Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QApplication, QRubberBand

from pinstat.arrays import Floats, Ints
from pinstat.report.parts import Graph
from pinstat_app.render.colors import map_colors

_REACH = 7
"""In pixels: a click this near a point picks it."""
_ADDING = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier


class PointPicker(QObject):
    """A click picks the nearest point and any under it, and a drag all in its box. With Ctrl or
    Shift they are added. The middle button is left to pan."""

    picked = Signal(object)
    """The user selected these rows."""

    def __init__(self, graph: Graph, canvas: Any, plot: Any) -> None:
        super().__init__(canvas)
        self._canvas, self._plot = canvas, plot
        linked = [(s.x, s.y, s.rows) for s in graph.series if s.rows is not None]
        x, y, rows = (np.concatenate([[], *(each[k] for each in linked)]) for k in range(3))
        drawn = np.isfinite(x) & np.isfinite(y)
        self._x, self._y, self._rows = x[drawn], y[drawn], rows[drawn].astype(np.int64)
        self.selected: Ints = np.empty(0, dtype=np.int64)
        self.rings = pg.ScatterPlotItem()
        self.rings.setZValue(100)
        self._start: QPoint | None = None
        self._box = QRubberBand(QRubberBand.Shape.Rectangle, canvas.viewport())
        canvas.viewport().installEventFilter(self)

    def draw(self, dark: bool) -> None:
        """Puts the rings on a plot that was cleared."""
        self._pen = pg.mkPen(map_colors(dark).selection, width=2)
        self._plot.addItem(self.rings, ignoreBounds=True)
        self.select(self.selected)

    def select(self, rows: Ints) -> None:
        """Rings just these. Emits nothing."""
        self.selected = rows
        lit = np.isin(self._rows, rows)
        self.rings.setData(self._x[lit], self._y[lit], pen=self._pen, brush=None, size=11)

    def pick(self, rows: Ints) -> None:
        self.select(np.unique(rows))
        self.picked.emit(self.selected)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QMouseEvent):
            return False
        place, kind = event.position().toPoint(), event.type()
        left = event.button() == Qt.MouseButton.LeftButton
        if left and kind in (QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonDblClick):
            inside = self._plot.getViewBox().sceneBoundingRect()
            self._start = place if inside.contains(self._canvas.mapToScene(place)) else None
            return self._start is not None
        if self._start is None:
            return False
        box = QRect.span(self._start, place)
        dragged = (place - self._start).manhattanLength() >= QApplication.startDragDistance()
        self._box.setGeometry(box)
        if left and kind == QEvent.Type.MouseButtonRelease:
            self._start = None
            rows = self._within(box) if dragged else self._nearest(place)
            self.pick(np.union1d(self.selected, rows) if event.modifiers() & _ADDING else rows)
        self._box.setVisible(dragged and self._start is not None)
        return True

    def _pixels(self) -> tuple[Floats, Floats]:
        to = self._plot.getViewBox().childGroup.deviceTransform(self._canvas.viewportTransform())
        return to.m11() * self._x + to.dx(), to.m22() * self._y + to.dy()

    def _within(self, box: QRect) -> Ints:
        x, y = self._pixels()
        inside = (box.left() <= x) & (x <= box.right()) & (box.top() <= y) & (y <= box.bottom())
        return np.asarray(self._rows[inside])

    def _nearest(self, place: QPoint) -> Ints:
        x, y = self._pixels()
        gaps = np.hypot(x - place.x(), y - place.y())
        return np.asarray(self._rows[gaps <= gaps.min(initial=_REACH)])
