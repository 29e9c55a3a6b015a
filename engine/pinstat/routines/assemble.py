"""Brings the files of an analysis together: one coordinate system, one study area."""

from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from pinstat.data.coordinates import unknown_system
from pinstat.data.outlines import Outlines
from pinstat.data.points import Points, Records
from pinstat.data.problems import Fault
from pinstat.messages import Note, PinstatError, counted
from pinstat.routines.inputs import Inputs
from pinstat.routines.setup import Measurement
from pinstat.space.ground import SCALE_TOLERANCE, map_scale


def assemble(
    primary: Records,
    secondary: Points | None,
    boundary: Outlines | None,
    measurement: Measurement,
) -> Inputs:
    if not isinstance(primary, Points):
        return Inputs(primary, measurement=measurement)
    if not primary.has_system and (boundary or secondary):
        raise unknown_system(primary.source, primary.setup, primary.x, primary.y)
    notes = _scale_notes(primary) + _overruled(measurement)
    outline: BaseGeometry | None = None
    if boundary is not None:
        outline = boundary.region(primary.system, primary)
        primary = points_inside(primary, outline, "boundary", f"the boundary in {boundary.name}")
        notes += boundary.notes
    elif measurement.window is not None:
        outline = shapely.box(*measurement.window.bounds)
        primary = points_inside(primary, outline, "window", f"the rectangle {measurement.window}")
    files = boundary.source.files if boundary else ()
    if secondary is not None:
        secondary = _carried(secondary, primary)
        files += secondary.source.files
    return Inputs(primary, secondary, outline, measurement, notes=tuple(notes), other_files=files)


def _scale_notes(points: Points) -> list[Note]:
    if points.system.is_geographic:
        return []
    scale = map_scale(points.system, points.x, points.y)
    if abs(scale - 1) <= SCALE_TOLERANCE:
        return []
    text = (
        f"The scale of {points.system.name} is off by {abs(scale - 1):.0%} here, so lengths and "
        "areas were measured on the ground and not in the projection."
    )
    return [Note(text, "crs")]


def _overruled(measurement: Measurement) -> list[Note]:
    names = {"boundary": "boundary", "window": "rectangle", "area": "area"}
    given = [setting for setting in names if getattr(measurement, setting) is not None]
    return [
        Note(f"The {names[given[0]]} is the study area; the {names[other]} was not used.", other)
        for other in given[1:]
    ]


def points_inside(points: Points, outline: BaseGeometry, setting: str, name: str) -> Points:
    """A point on the border is inside."""
    shapely.prepare(outline)
    inside = shapely.intersects_xy(outline, points.x, points.y)
    # A prepared shape builds its index as it is used, so threads cannot share one.
    shapely.destroy_prepared(outline)
    if not inside.any():
        span = ",".join(f"{edge:.{points.system.decimals}f}" for edge in points.bounds)
        raise PinstatError(
            f"Every point of {points.source.path.name} lies outside {name}. The points span "
            f"{span}. Check that both are of one place, and their coordinate systems.",
            setting=setting,
        )
    if points.stray is not None and 2 * points.stray[inside].sum() > inside.sum():
        # The study area was drawn around them, so they are what is meant.
        points = replace(points, stray=None)
    if inside.all():
        return points
    outside = len(points) - int(inside.sum())
    text = f"Left out: {counted(outside, 'point')} outside {name}."
    return points.without(~inside, Fault.OUTSIDE, Note(text, setting))


def _carried(secondary: Points, primary: Points) -> Points:
    system = primary.system
    try:
        x, y = secondary.system.carry(secondary.x, secondary.y, system)
    except PinstatError as error:
        setting = "crs" if system.crs is None else "secondary_crs"
        raise PinstatError(str(error), setting=setting) from None
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        raise PinstatError(
            f"Some points of {secondary.source.path.name} cannot be carried into {system.name}. "
            "Check that file's coordinate system.",
            setting="secondary_crs",
        )
    shapes = secondary.shapes
    if shapes is not None:
        shapes = secondary.system.carry_shapes(shapes, system)
    return replace(secondary, x=x, y=y, shapes=shapes, system=system)
