"""The map's small buttons, with icons drawn in the theme's ink."""

from itertools import pairwise

from PySide6.QtCore import QPointF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPalette, QPen
from PySide6.QtWidgets import QFrame, QToolButton, QWidget

from pinstat_app.window.colors import is_dark, map_colors
from pinstat_app.window.map.style import faded

# Strokes as x, y, x, y, ... about the middle of the button.
_STROKES: dict[str, list[tuple[float, ...]]] = {
    "in": [(-5, 0, 5, 0), (0, -5, 0, 5)],
    "out": [(-5, 0, 5, 0)],
    "all": [(6 * x, 2 * y, 6 * x, 6 * y, 2 * x, 6 * y) for x in (-1, 1) for y in (-1, 1)],
    "selection": [(0, -7, 0, -4), (0, 7, 0, 4), (-7, 0, -4, 0), (7, 0, 4, 0)],
    "save": [(0, -6, 0, 2), (-3, -1, 0, 2, 3, -1), (-6, 3, -6, 6, 6, 6, 6, 3)],
    "layer": [(2, 2, 6, 6)],
}
_CIRCLES = {"selection": (0.0, 4.0), "layer": (-1.5, 4.5)}


class MapButton(QToolButton):
    def __init__(self, icon: str, name: str, keys: str) -> None:
        super().__init__()
        self._icon = icon
        self.setObjectName(f"map-{icon}")
        self.setAccessibleName(name)
        self.setToolTip(f"{name} ({keys})")
        self.setAutoRaise(True)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setFixedSize(QSize(24, 24))

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        ink = self.palette().color(QPalette.ColorGroup.Active, QPalette.ColorRole.WindowText)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(self.width() / 2, self.height() / 2)
            pen = QPen(faded(ink, 1 if self.isEnabled() else 0.3), 1.5)
            pen.setCapStyle(Qt.PenCapStyle.RoundCap)
            painter.setPen(pen)
            for stroke in _STROKES[self._icon]:
                for start, end in pairwise(zip(stroke[::2], stroke[1::2], strict=True)):
                    painter.drawLine(QPointF(*start), QPointF(*end))
            if self._icon in _CIRCLES:
                middle, radius = _CIRCLES[self._icon]
                painter.drawEllipse(QPointF(middle, middle), radius, radius)


class Card(QFrame):
    """A plate that floats on the map, and keeps the mouse from reaching the map beneath."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)

    def paintEvent(self, event: QPaintEvent) -> None:
        colors = map_colors(is_dark(self.palette()))
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(faded(colors.boundary, 0.6))
            painter.setBrush(QColor(colors.land))
            painter.drawRoundedRect(self.rect().toRectF().adjusted(0.5, 0.5, -0.5, -0.5), 4, 4)
