"""The legend of a picture, and the swatches and keys that the window's legend shares."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QLinearGradient, QPainter, QPen

from pinstat.report.parts import Tone
from pinstat_app.render.classification import LARGEST_DISC, LegendKey, Look
from pinstat_app.render.colors import map_colors, shade_color
from pinstat_app.render.geometry import PointSet
from pinstat_app.render.map_painter import MapPainter
from pinstat_app.render.scene import Role, Scene, SceneEntry
from pinstat_app.render.style import SymbolStyle, class_style, layer_style, with_opacity
from pinstat_app.render.text import one_line
from pinstat_app.render.viewport import Viewport

SWATCH = 18
KEY_WIDTH = round(2 * LARGEST_DISC) + 4
_ROW, _PAD = 20, 8
_BESIDE_TEXT = SWATCH + 4 * _PAD


def legend_width(scene: Scene, font: QFont, map_width: float) -> int:
    """How far a painted legend reaches into a map of this width."""
    entries, measure = scene.visible_entries(), QFontMetrics(font).horizontalAdvance
    widths = [measure(one_line(entry.layer.title)) for entry in entries]
    widths += [measure(key.text) + KEY_WIDTH for entry in entries for key in entry.layer.keys]
    return int(min(max(max(widths, default=0) + 6, 170), map_width * 0.4)) + _BESIDE_TEXT


def paint_legend(
    painter: QPainter,
    scene: Scene,
    fullest: dict[str, int],
    width: int,
    room: float,
    dark: bool,
) -> float:
    """Paints it in the top left corner, shrunk to `room` if it is taller. Returns its bottom."""
    text_width = width - _BESIDE_TEXT
    colors, entries, metrics = map_colors(dark), scene.visible_entries(), painter.fontMetrics()
    height = _ROW * (len(entries) + len(fullest)) + _PAD
    height += sum(key_height(key) for entry in entries for key in entry.layer.keys)
    painter.translate(_PAD, _PAD)
    shrink = min(1.0, max(room / height, 0.1))
    painter.scale(shrink, shrink)
    painter.setPen(with_opacity(colors.boundary, 0.6))
    painter.setBrush(with_opacity(colors.land, 0.94))
    painter.drawRoundedRect(QRectF(0.5, 0.5, text_width + SWATCH + 3 * _PAD, height), 4, 4)
    top = _PAD / 2
    for entry in entries:
        most = fullest.get(entry.layer.key)
        paint_swatch(painter, QPointF(_PAD, top + 1), entry, dark, bool(most))
        lines = [(one_line(entry.layer.title), colors.ink)]
        if most:
            lines.append((binned_note(most), colors.faint_ink))
        for text, color in lines:
            painter.setPen(QColor(color))
            fitting = metrics.elidedText(text, Qt.TextElideMode.ElideMiddle, text_width)
            painter.drawText(QPointF(SWATCH + 2 * _PAD, top + 14.5), fitting)
            top += _ROW
        for key in entry.layer.keys:
            paint_key(painter, QPointF(SWATCH + _PAD, top), entry, key, dark)
            painter.setPen(QColor(colors.ink))
            room_left = text_width + 2 * _PAD - KEY_WIDTH
            fitting = metrics.elidedText(
                one_line(key.text), Qt.TextElideMode.ElideMiddle, room_left
            )
            baseline = top + key_height(key) / 2 + 4.5
            painter.drawText(QPointF(SWATCH + _PAD + KEY_WIDTH, baseline), fitting)
            top += key_height(key)
    return height * shrink + _PAD


def binned_note(most: int) -> str:
    return f"binned: 1 to {most:,} a cell"


def paint_swatch(
    painter: QPainter, corner: QPointF, entry: SceneEntry, dark: bool, binned: bool
) -> None:
    style, items, role = layer_style(entry, dark), entry.layer.items, entry.layer.role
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
    elif entry.layer.keys and entry.layer.keys[0].look.radius:
        _symbol(painter, box.center(), class_style(entry, Look(Tone.HOT, 5), dark), dark)
    elif classes := entry.layer.classes:
        shades = list(dict.fromkeys(key.look.shade for key in classes.keys))[::-1]
        for i, shade in enumerate(shades):
            stripe = box.adjusted(i * box.width() / len(shades), 0, 0, 0)
            painter.fillRect(stripe, shade_color(shade, dark))
    elif isinstance(items, PointSet):
        _symbol(painter, box.center(), style, dark)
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


def key_height(key: LegendKey) -> int:
    return max(16, round(2 * (key.look.radius or 0)) + 4)


def paint_key(
    painter: QPainter, corner: QPointF, entry: SceneEntry, key: LegendKey, dark: bool
) -> None:
    """The sample of one class, in a box of `KEY_WIDTH` by its `key_height`."""
    style = class_style(entry, key.look, dark)
    box = QRectF(corner.x() + 6.5, corner.y() + 1.5, KEY_WIDTH - 13, key_height(key) - 3)
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(style.color, max(style.width, 1)))
    if isinstance(entry.layer.items, PointSet):
        _symbol(painter, box.center(), style, dark)
    elif style.fill:
        painter.setBrush(style.fill)
        painter.drawRect(box)
    else:
        painter.drawLine(box.bottomLeft(), box.topRight())
    painter.restore()


def _symbol(painter: QPainter, middle: QPointF, style: SymbolStyle, dark: bool) -> None:
    roomy = MapPainter(painter, Viewport(width=1000, height=1000), dark)
    roomy.symbols(np.array([middle.x()]), np.array([middle.y()]), style)
