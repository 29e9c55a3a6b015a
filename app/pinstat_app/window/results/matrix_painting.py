"""How the cells and labels of a matrix look."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QFontMetrics, QImage, QPainter, QPalette

from pinstat.arrays import Floats
from pinstat.report.matrix import Matrix
from pinstat.report.spelling import spell
from pinstat_app.render.colors import is_dark
from pinstat_app.window.results.matrix_cells import PENDING

# From near to far. Near stands out, and the theme's own text stays legible on every shade.
RAMPS = {False: ("#f08a4b", "#fbd9a0", "#fdfcf7"), True: ("#a8451a", "#57402c", "#20252b")}
_PADDING = 6
_WIDEST_LABEL = 200
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


@dataclass(frozen=True)
class Sizes:
    """In pixels. The row of labels is as high as any other."""

    width: int
    height: int
    labels: int
    """The width of the rows' labels."""

    @classmethod
    def of(cls, matrix: Matrix, font: QFontMetrics) -> "Sizes":
        row, column = (
            min(font.horizontalAdvance(side[side.str.len_bytes().arg_max() or 0]), _WIDEST_LABEL)
            for side in (matrix.row_labels, matrix.column_labels)
        )
        number = font.horizontalAdvance(spell(10 * matrix.quantile(1), matrix.shown_decimals))
        # The longest label need not be the widest.
        spare = 2 * _PADDING + font.averageCharWidth()
        return cls(max(column, number) + spare, font.height() + 6, max(row, 20) + spare)


def shades(block: Floats, far: float, palette: QPalette) -> QImage:
    """A pixel for each cell, which is clear where there is no distance."""
    stops = np.array([QColor(stop).getRgb() for stop in RAMPS[is_dark(palette)]])
    known = block >= 0
    share = np.where(known, block / far, 0)
    pixels = np.empty((*block.shape, 4), np.uint8)
    for channel in range(3):
        pixels[..., channel] = np.interp(share, np.linspace(0, 1, len(stops)), stops[:, channel])
    pixels[..., 3] = 255 * known
    height, width = block.shape
    return QImage(pixels.data, width, height, 4 * width, QImage.Format.Format_RGBA8888).copy()


def draw_cells(
    painter: QPainter, area: QRect, block: Floats, decimals: int, palette: QPalette
) -> None:
    """The numbers of a block that fills `area`, and the lines between them."""
    width, height = area.width() // block.shape[1], area.height() // block.shape[0]
    line = palette.text().color()
    line.setAlpha(28)
    for x in range(area.left() + width - 1, area.right() + 1, width):
        painter.fillRect(x, area.top(), 1, area.height(), line)
    for y in range(area.top() + height - 1, area.bottom() + 1, height):
        painter.fillRect(area.left(), y, area.width(), 1, line)
    painter.setPen(palette.text().color())
    flags = _RIGHT.value
    for down, distances in enumerate(block.tolist()):
        y = area.top() + down * height
        for across, distance in enumerate(distances):
            text = "…" if distance == PENDING else spell(distance, decimals)
            painter.drawText(area.left() + across * width, y, width - _PADDING, height, flags, text)


def draw_label(painter: QPainter, place: QRect, text: str, lit: bool, palette: QPalette) -> None:
    painter.fillRect(place, palette.mid())
    painter.fillRect(place.adjusted(0, 0, -1, -1), palette.highlight() if lit else palette.window())
    painter.setPen((palette.highlightedText() if lit else palette.windowText()).color())
    place = place.adjusted(_PADDING, 0, -_PADDING, 0)
    # IDs tend to differ at their ends.
    text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, place.width())
    painter.drawText(place, _RIGHT.value | Qt.TextFlag.TextSingleLine.value, text)
