"""The small pictures and words that stand for a layer in a legend."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QLinearGradient, QPainter, QPen

from pinstat_app.window.colors import map_colors
from pinstat_app.window.map.drawing import Drawing
from pinstat_app.window.map.geometry import PointSet
from pinstat_app.window.map.layer import Role
from pinstat_app.window.map.scene import Entry
from pinstat_app.window.map.style import style_of
from pinstat_app.window.map.view import View

SWATCH = 18


def one_line(text: str) -> str:
    """Without line breaks, and the control characters that an SVG file may not hold."""
    return " ".join("".join(each if each.isprintable() else " " for each in text).split())


def binned_note(most: int) -> str:
    return f"binned: 1 to {most:,} a cell"


def paint_swatch(
    painter: QPainter, corner: QPointF, entry: Entry, dark: bool, binned: bool
) -> None:
    style, items, role = style_of(entry, dark), entry.layer.items, entry.layer.role
    box = QRectF(corner.x() + 1.5, corner.y() + 3.5, SWATCH - 3, SWATCH - 7)
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    pen = QPen(style.color, max(style.width, 1.3))
    if style.dashed:
        pen.setDashPattern([2.0, 2.0])
    painter.setPen(pen)
    painter.setBrush(style.fill or Qt.BrushStyle.NoBrush)
    if binned:
        ramp = QLinearGradient(box.topLeft(), box.topRight())
        for i, color in enumerate(style.ramp):
            ramp.setColorAt(i / (len(style.ramp) - 1), QColor(color))
        painter.fillRect(box, ramp)
    elif isinstance(items, PointSet):
        roomy = Drawing(painter, View(width=1000, height=1000), dark)
        roomy.symbols(np.array([box.center().x()]), np.array([box.center().y()]), style)
    elif role is Role.GRID:
        for part in (0.25, 0.75):
            x, y = box.left() + part * box.width(), box.top() + part * box.height()
            painter.drawLine(QPointF(x, box.top()), QPointF(x, box.bottom()))
            painter.drawLine(QPointF(box.left(), y), QPointF(box.right(), y))
    elif len(items) and not items.has_areas:
        painter.drawLine(box.bottomLeft(), box.topRight())
    elif role.is_result:
        painter.drawEllipse(box)
    else:
        painter.setBrush(QColor(map_colors(dark).land))
        painter.drawRect(box)
    painter.restore()
