"""A surface, prepared to be drawn as an image and asked for the cell under the pointer."""

import numpy as np
import shapely
from numpy.typing import NDArray
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QImage

from pinstat.arrays import Floats, Ints
from pinstat.report.surface import Surface
from pinstat_app.window.map.theme import NO_CLASS, Classes
from pinstat_app.window.map.view import View

_LEAST_PIXELS = 2_000_000
"""Cells that are not upright are drawn from finer pixels, which keeps their widths even."""


class CellSet:
    """Its items are the cells of the grid."""

    has_areas = True

    def __init__(self, surface: Surface, classes: Classes) -> None:
        self.surface, self._frame = surface, surface.frame(_LEAST_PIXELS)
        if surface.is_upright:
            shades = classes.member.reshape(surface.values.shape)[::-1]
        else:
            member = np.append(classes.member, np.uint8(NO_CLASS))
            shades = np.vstack([member[surface.cells_at(*xy)] for xy in self._frame.strips()])
        self._shades: NDArray[np.uint8] = shades.astype(np.uint8, copy=False)

    def __len__(self) -> int:
        return self.surface.values.size

    def boxes(self, indices: Ints | None = None) -> Floats:
        """Four rows (left, bottom, right, top): of these cells, or else one column for all."""
        if indices is not None:
            return np.asarray(shapely.bounds(self.surface.squares(indices)).T)
        frame = self._frame
        right, top = frame.left + frame.side * frame.columns, frame.bottom + frame.side * frame.rows
        return np.array([[frame.left], [frame.bottom], [right], [top]])

    def at(self, x: float, y: float) -> int | None:
        """The cell at this place, if it has a value."""
        left, bottom, right, top = self.boxes()[:, 0]
        if not (left <= x <= right and bottom <= y <= top):
            return None
        cell = int(self.surface.cells_at(np.array([x]), np.array([y]))[0])
        return cell if cell >= 0 and np.isfinite(self.surface.values.flat[cell]) else None

    def image(self, view: View, ratio: float, colors: list[QColor]) -> tuple[QRectF, QImage] | None:
        """The part in view, with a pixel for each of the device's, and where it goes."""
        frame, (left, top) = self._frame, view.place(0, 0)
        x = left + (np.arange(view.width * ratio) + 0.5) / (ratio * view.x_scale)
        y = top - (np.arange(view.height * ratio) + 0.5) / (ratio * view.scale)
        columns = np.floor((x - frame.left) / frame.side)
        rows = frame.rows - 1 - np.floor((y - frame.bottom) / frame.side)
        across = np.flatnonzero((columns >= 0) & (columns < frame.columns))
        down = np.flatnonzero((rows >= 0) & (rows < frame.rows))
        if not (len(across) and len(down)):
            return None
        seen = self._shades[rows[down].astype(int)].take(columns[across].astype(int), axis=1)
        image = QImage(
            seen.data, len(across), len(down), len(across), QImage.Format.Format_Indexed8
        )
        image.setColorTable([color.rgba() for color in colors] + [0] * (256 - len(colors)))
        where = QRectF(*(np.array([across[0], down[0], len(across), len(down)]) / ratio).tolist())
        return where, image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
