"""Images of more points than Qt could draw one by one."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QImage

from pinstat.arrays import Floats

_LEVELS = np.linspace(0, 1, 256)
# The optical depth at which a pixel counts as opaque.
_OPAQUE = 5.0


def _offsets(reach: float) -> NDArray[np.int64]:
    """Down and across from the middle, for each pixel of a square stamp."""
    whole = math.ceil(reach)
    return np.indices((2 * whole + 1, 2 * whole + 1), dtype=np.int64) - whole


def dot(radius: float, square: bool) -> Floats:
    """A stamp: how much of each pixel about its middle a filled symbol covers."""
    dy, dx = _offsets(radius)
    distance: Floats = np.maximum(abs(dx), abs(dy)) / 0.88 if square else np.hypot(dx, dy)
    return np.clip(radius + 0.5 - distance, 0, 1)


def ring(outline: shapely.Geometry, width: float) -> Floats:
    """The stamp of a line about the origin."""
    dy, dx = _offsets(abs(shapely.bounds(outline)).max() + width / 2)
    distance: Floats = np.asarray(shapely.distance(outline, shapely.points(np.dstack([dx, dy]))))
    return np.clip(width / 2 + 0.5 - distance, 0, 1)


def stamped(
    across: Floats, down: Floats, stamp: Floats, color: QColor, opacity: float, ratio: float
) -> tuple[QRectF, QImage]:
    """The stamp at each point, as if painted one over another, and where the image belongs.

    `ratio` is the number of the device's pixels, which the stamp is made of, in one of the map's.
    """
    reach = len(stamp) // 2
    column, row = np.floor(across * ratio).astype(np.int64), np.floor(down * ratio).astype(np.int64)
    left, top = int(column.min()) - reach, int(row.min()) - reach
    width, height = int(column.max()) + reach + 1 - left, int(row.max()) + reach + 1 - top
    pixels, counts = np.unique((row - top) * width + column - left, return_counts=True)

    dy, dx = _offsets(reach).reshape(2, -1)
    cover = stamp.ravel() * min(opacity, 0.99)
    # Optical depths add up where opacities would have to be multiplied.
    depths = np.round(-np.log1p(-cover) * 255 / _OPAQUE).astype(np.uint32)
    # Capped, so that a pile darkens its dot without making the smooth rim ragged.
    weights = np.minimum(counts, 4).astype(np.uint32)
    depth = np.zeros(width * height, np.uint32)
    for offset, each in zip((dy * width + dx)[depths > 0], depths[depths > 0], strict=True):
        np.add.at(depth, pixels + offset, weights * each)

    alpha = np.round(255 * -np.expm1(-_LEVELS * _OPAQUE)).astype(np.uint32)
    table = (alpha << 24 | color.rgb() & 0xFFFFFF).astype(np.uint32)
    image = _image(table.take(depth, mode="clip").reshape(height, width))
    return QRectF(left / ratio, top / ratio, width / ratio, height / ratio), image


def binned(
    across: Floats, down: Floats, cell: float, origin: tuple[float, float], ramp: Sequence[str]
) -> tuple[QRectF, QImage, int]:
    """Counts in square cells on a logarithmic ramp, where they belong, and the highest count.

    A corner of a cell lies on `origin`, so that cells keep their points as the map is panned.
    """
    left = float(across.min() - (across.min() - origin[0]) % cell)
    top = float(down.min() - (down.min() - origin[1]) % cell)
    column, row = ((across - left) / cell).astype(np.int32), ((down - top) / cell).astype(np.int32)
    width, height = int(column.max()) + 1, int(row.max()) + 1
    counts = np.bincount(row * width + column, minlength=width * height)
    most = int(counts.max())
    level = np.log(np.maximum(counts, 1), dtype=np.float32) * (255 / math.log(max(most, 2)))

    stops = [QColor(color).rgb() for color in ramp]
    table = np.full(256, 0xFF000000, np.uint32)
    for shift in (16, 8, 0):
        channel = [stop >> shift & 0xFF for stop in stops]
        table |= (
            np.interp(_LEVELS, np.linspace(0, 1, len(ramp)), channel).astype(np.uint32) << shift
        )
    pixels = table.take(level.astype(np.int32), mode="clip") * (counts > 0)
    where = QRectF(left, top, width * cell, height * cell)
    return where, _image(pixels.reshape(height, width)), most


def occupied(across: Floats, down: Floats, cell: float) -> tuple[Floats, Floats]:
    """One point for each square cell that holds any."""
    column = ((across - across.min()) / cell).astype(np.int32)
    row = ((down - down.min()) / cell).astype(np.int32)
    holder = np.full((row.max() + 1, column.max() + 1), -1)
    holder[row, column] = np.arange(len(across))
    kept = holder[holder >= 0]
    return across[kept], down[kept]


def _image(argb: NDArray[np.uint32]) -> QImage:
    height, width = argb.shape
    borrowed = QImage(argb.data, width, height, 4 * width, QImage.Format.Format_ARGB32)
    return borrowed.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
