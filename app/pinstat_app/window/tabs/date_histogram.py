"""The rows of a file over time. Dragging across it chooses a range of days."""

from datetime import date

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from pinstat.arrays import Ints
from pinstat.messages import plural
from pinstat_app.render.colors import is_dark, map_colors, series_color

Days = NDArray[np.datetime64]

_MOST_BARS = 130
_TAIL = 0.002
"""This share of the rows at each end may be mistyped years, which would flatten all the rest."""


def bar_edges(days: Days, counts: Ints) -> Days:
    """The first day of each bar, and the day after the last: days, weeks, months or years."""
    reached = np.cumsum(counts)
    low, high = days[np.searchsorted(reached, reached[-1] * np.array([_TAIL, 1 - _TAIL]))]
    near = days[(days >= low - (high - low) // 4) & (days <= high + (high - low) // 4)]
    first, last = near[0], near[-1]
    monday = first - (first - np.datetime64("1970-01-05")) % np.timedelta64(7, "D")
    for edges in (
        np.arange(first, last + 2),
        np.arange(monday, last + 8, 7),
        np.arange(first.astype("M8[M]"), last.astype("M8[M]") + 2),
        np.arange(first.astype("M8[Y]"), last.astype("M8[Y]") + 2),
    ):
        if len(edges) <= _MOST_BARS + 1:
            break
    clipped: Days = np.clip(edges.astype("M8[D]"), first, last + 1)
    return clipped


class DateHistogram(QWidget):
    range_chosen = Signal(object, object)
    """The first and the last day. None leaves that end open."""

    def __init__(self) -> None:
        super().__init__()
        self._edges: Days = np.empty(0, "M8[D]")
        self._heights = np.empty(0)
        self._range: tuple[date | None, date | None] = None, None
        self._drag: tuple[int, int] | None = None
        self.setFixedHeight(56 + self.fontMetrics().height())
        self.setMouseTracking(True)
        self.setCursor(Qt.CursorShape.SplitHCursor)
        self.setAccessibleName("Rows over time")
        self.setAccessibleDescription("Drag across it, or type the first and last day below.")

    def set_days(self, days: Days, counts: Ints) -> None:
        self._heights, self._drag = np.empty(0), None
        if len(days):
            self._edges = bar_edges(days, counts)
            edges = self._edges.astype(np.int64) - 0.5
            self._heights = np.histogram(days.astype(np.int64), edges, weights=counts)[0]
        self.setVisible(bool(len(days)))
        self.update()

    def set_range(self, since: date | None, until: date | None) -> None:
        self._range = since, until
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not len(self._heights):
            return
        dark, count = is_dark(self.palette()), len(self._heights)
        floor, step = self.height() - self.fontMetrics().height() - 2, self.width() / count
        since, until = self._days_of(*self._drag) if self._drag else self._range
        with QPainter(self) as painter:
            painter.fillRect(0, 0, self.width(), floor, self.palette().base())
            for bar, rows in enumerate(self._heights):
                first, last = self._span(bar, bar)
                chosen = (since is None or last >= since) and (until is None or first <= until)
                color = series_color(0, dark) if chosen else self.palette().mid().color()
                height = max(1, (floor - 3) * rows / self._heights.max()) if rows else 0
                width = step - 1 if step > 4 else step
                painter.fillRect(QRectF(bar * step, floor - height, width, height), color)
            painter.setPen(QColor(map_colors(dark).faint_ink))
            first, last = self._span(0, count - 1)
            sides = (
                Qt.AlignmentFlag.AlignLeft,
                Qt.AlignmentFlag.AlignHCenter,
                Qt.AlignmentFlag.AlignRight,
            )
            for side, text in zip(sides, (first, "drag to choose", last), strict=True):
                painter.drawText(self.rect(), side | Qt.AlignmentFlag.AlignBottom, str(text))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if len(self._heights) and event.button() == Qt.MouseButton.LeftButton:
            self._drag = self._bar_at(event), self._bar_at(event)
            self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if not len(self._heights):
            return
        bar = self._bar_at(event)
        period = " to ".join(dict.fromkeys(map(str, self._span(bar, bar))))
        self.setToolTip(f"{period}: {plural(int(self._heights[bar]), 'row')}")
        if self._drag:
            self._drag = self._drag[0], bar
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._drag:
            chosen, self._drag = self._days_of(self._drag[0], self._bar_at(event)), None
            self.range_chosen.emit(*chosen)

    def _bar_at(self, event: QMouseEvent) -> int:
        count = len(self._heights)
        return min(max(int(event.position().x() / self.width() * count), 0), count - 1)

    def _span(self, first: int, last: int) -> tuple[date, date]:
        return self._edges[first].item(), (self._edges[last + 1] - 1).item()

    def _days_of(self, one: int, other: int) -> tuple[date | None, date | None]:
        """Dragged across all of the bars, it chooses every day, also those too far off to draw."""
        first, last = sorted((one, other))
        return (None, None) if last - first + 1 == len(self._heights) else self._span(first, last)
