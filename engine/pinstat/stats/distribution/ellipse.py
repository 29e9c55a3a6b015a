"""The standard deviational ellipse (Levine 2002, chapter 4), from the principal axes."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import shapely

from pinstat.arrays import Floats, Mask, Shapes
from pinstat.compute.progress import Progress
from pinstat.space.metric_space import MetricSpace
from pinstat.stats.groups import Groups

_VERTICES = 120
_RINGS_AT_ONCE = 4096
_THINNEST = 1e-6
"""Points lie on a line when their spread across it is this share of their spread along it."""

LEAST_HALF_WIDTH = 0.51
"""Metres. A shape with no area is drawn at least a metre across, so that a GIS accepts it."""


@dataclass(frozen=True, eq=False)
class Ellipses:
    u: Floats
    v: Floats
    rotation: Floats
    """The clockwise turn of the Y axis, in [0°, 90°). Either axis may be the longer."""
    x_axis: Floats
    """Semi-axis along the turned X axis."""
    y_axis: Floats

    @property
    def area(self) -> Floats:
        return np.pi * self.x_axis * self.y_axis

    def scale(self, factor: float) -> Self:
        return replace(self, x_axis=self.x_axis * factor, y_axis=self.y_axis * factor)


def ellipses(space: MetricSpace, groups: Groups, constraints: int = 2) -> Ellipses:
    """Each group's ellipse: semi-axes √(2·Σw·t² / (Σw − constraints)), t the offset along each.

    A group too light for that divisor, such as a pair, is divided by its whole weight.
    """
    u, v = groups.center
    east, north = space.offsets(groups.u, groups.v, u[groups.owner], v[groups.owner])
    rotation, along_x, along_y = _principal_axes(groups, east, north)
    flat = collinear(groups)
    x_longer = along_x > along_y
    along_x, along_y = np.where(flat & ~x_longer, 0, along_x), np.where(flat & x_longer, 0, along_y)
    freedom = np.where(groups.total > constraints, groups.total - constraints, groups.total)
    x_axis, y_axis = np.sqrt(2 * along_x / freedom), np.sqrt(2 * along_y / freedom)
    return Ellipses(u, v, np.degrees(rotation), x_axis, y_axis)


def collinear(groups: Groups) -> Mask:
    """Which groups lie on one spot or one line, to the precision of their coordinates."""
    # Judged in the coordinates themselves: the plane about a centre bends a line of degrees.
    u, v = groups.center
    _, *squares = _principal_axes(groups, groups.u - u[groups.owner], groups.v - v[groups.owner])
    narrow, wide = np.sqrt(np.sort(squares, axis=0) / groups.total)
    rounding = 4 * np.spacing(np.maximum(np.abs(u), np.abs(v)))
    return np.asarray(narrow <= np.maximum(_THINNEST * wide, rounding))


def _principal_axes(groups: Groups, east: Floats, north: Floats) -> tuple[Floats, Floats, Floats]:
    """The turn in radians, and Σw·t² along the turned X and Y axes."""
    xx, yy, xy = groups.sum(east**2), groups.sum(north**2), groups.sum(east * north)
    # Without this, rounding would turn an upright ellipse by 89.999…° and swap its axes.
    upright = np.abs(xy) <= 1e-12 * (xx + yy)
    turn = np.where(upright, 0.0, np.arctan2(2 * xy, yy - xx) / 2 % (np.pi / 2))
    along_x, along_y = _rotate(east, north, turn[groups.owner])
    return turn, groups.sum(along_x**2), groups.sum(along_y**2)


def _rotate(east: Floats, north: Floats, turn: Floats) -> tuple[Floats, Floats]:
    cos, sin = np.cos(turn), np.sin(turn)
    return east * cos - north * sin, east * sin + north * cos


def share_inside(space: MetricSpace, groups: Groups, shapes: Ellipses) -> Floats:
    """The share of each group's weight that its ellipse covers; NaN if it has no area."""
    own = groups.owner
    east, north = space.offsets(groups.u, groups.v, shapes.u[own], shapes.v[own])
    along_x, along_y = _rotate(east, north, np.radians(shapes.rotation[own]))
    x_axis, y_axis = shapes.x_axis[own], shapes.y_axis[own]
    inside = np.hypot(along_x * y_axis, along_y * x_axis) <= x_axis * y_axis
    return np.where(shapes.area > 0, groups.sum(inside.astype(float)) / groups.total, np.nan)


def ellipse_polygons(
    space: MetricSpace, shapes: Ellipses, progress: Progress | None = None
) -> Shapes:
    """In the file's coordinates."""
    angle = np.linspace(0, 2 * np.pi, _VERTICES, endpoint=False)
    least = LEAST_HALF_WIDTH / space.metres
    polygons = np.empty(len(shapes.u), dtype=object)
    for start in range(0, len(polygons), _RINGS_AT_ONCE):
        if progress:
            progress.check()
        block = slice(start, start + _RINGS_AT_ONCE)
        along_x = np.maximum(shapes.x_axis[block, None], least) * np.cos(angle)
        along_y = np.maximum(shapes.y_axis[block, None], least) * np.sin(angle)
        east, north = _rotate(along_x, along_y, -np.radians(shapes.rotation[block, None]))
        ring = space.from_offsets(shapes.u[block, None], shapes.v[block, None], east, north)
        polygons[block] = space.shapes_to_xy(np.asarray(shapely.polygons(np.stack(ring, -1))))
    return polygons
