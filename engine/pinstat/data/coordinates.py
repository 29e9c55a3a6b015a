"""The place of each row and its coordinate system, checked against each other."""

from dataclasses import replace

import numpy as np

from pinstat.arrays import Floats, Ints, Mask
from pinstat.data import names
from pinstat.data.filters import chosen_rows, filter_notes
from pinstat.data.guess import looks_like_degrees
from pinstat.data.numbers import column_numbers, is_blank
from pinstat.data.points import Points
from pinstat.data.setup import FileSetup
from pinstat.data.source import Source
from pinstat.data.wording import left_out, quoted, rows_named
from pinstat.messages import Note, PinstatError, counted
from pinstat.space.system import CoordinateSystem


def located(source: Source, setup: FileSetup) -> Points:
    """The rows that have a usable place, with notes on the others."""
    file, notes = source.path.name, list(source.notes)
    shapes = None
    if source.geometry is not None and not (setup.x or setup.y):
        x, y, shapes = source.geometry.x, source.geometry.y, source.geometry.shapes
        placed = np.isfinite(x + y)
        if not placed.any():
            raise PinstatError(
                f"No row of {file} has a shape. Choose columns of coordinates, or another file.",
                setting="x",
            )
        if not placed.all():
            notes.append(Note(left_out(file, source.row_numbers[~placed], "with no shape")))
    else:
        x, y = _axis(source, setup, "x"), _axis(source, setup, "y")
        if setup.x == setup.y:
            raise PinstatError(
                f"Column {quoted(setup.x)} of {file} is chosen for both X and Y. Choose two "
                "different columns.",
                setting="y",
            )
        placed = np.isfinite(x + y)
        if not placed.any():
            raise PinstatError(
                f"No row of {file} has a number in both {quoted(setup.x)} and {quoted(setup.y)}. "
                "Choose other columns.",
                setting="x",
            )
        notes += _notes_on_unplaced(source, setup, x, y)
    chosen = chosen_rows(source, setup, x, y)
    notes += filter_notes(source, setup, chosen)
    rows = np.flatnonzero(placed if chosen is None else placed & chosen)
    points = Points(
        source=source,
        setup=setup,
        rows=rows,
        chosen=len(source) if chosen is None else int(chosen.sum()),
        x=x[rows],
        y=y[rows],
        system=_system(source, setup, x, y),
        shapes=None if shapes is None else shapes[rows],
        notes=tuple(notes),
    )
    points = _without_placeholders(points)
    if points.system.is_geographic:
        _check_degrees(points)
    return replace(points, notes=(*points.notes, *_doubts_on_system(points)))


def _axis(source: Source, setup: FileSetup, setting: str) -> Floats:
    file, column = source.path.name, getattr(setup, setting)
    if not column:
        wanted = f"the {setting.upper()} coordinate" if setup.x or setup.y else "the coordinates"
        raise PinstatError(
            f"No column of {file} is plainly named as {wanted}. Choose the X and Y columns. "
            + names.columns_listed(source),
            setting=setting,
        )
    numbers, cells = column_numbers(source, column, setup), source.table[column]
    text = np.flatnonzero(np.isnan(numbers) & ~is_blank(cells).to_numpy())
    if len(text) > np.count_nonzero(np.isfinite(numbers)):
        raise PinstatError(
            f"Column {quoted(column)} of {file} holds text, not coordinates, in "
            f"{counted(len(text), 'row')} of {len(cells):,}: row {source.row_numbers[text[0]]} "
            f"has {quoted(cells[int(text[0])])}. Fix the cells, or choose another column.",
            setting=setting,
        )
    return numbers


def _notes_on_unplaced(source: Source, setup: FileSetup, x: Floats, y: Floats) -> list[Note]:
    file, notes = source.path.name, []
    untold = np.isnan(x + y)
    for setting, numbers in (("x", x), ("y", y)):
        column = getattr(setup, setting)
        cells = source.table[column]
        rows: Ints = np.flatnonzero(untold & np.isnan(numbers) & ~is_blank(cells).to_numpy())
        if len(rows):
            reason = f"with text in place of a number in {quoted(column)}"
            first = f"; {'it' if len(rows) == 1 else 'the first'} has {quoted(cells[int(rows[0])])}"
            notes.append(Note(left_out(file, source.row_numbers[rows], reason, first)))
            untold[rows] = False
    if untold.any():
        notes.append(Note(left_out(file, source.row_numbers[untold], "with blank coordinates")))
    return notes


def _system(source: Source, setup: FileSetup, x: Floats, y: Floats) -> CoordinateSystem:
    if source.system is not None and setup.crs == source.system.code:
        return source.system  # A code may only approximate what the file spells out.
    if setup.crs:
        return CoordinateSystem.parse(setup.crs)
    file = source.path.name
    cause = f"{file} does not say which coordinate system it uses."
    if setup.x:
        columns = f"{quoted(setup.x)} and {quoted(setup.y)}"
        cause = f"{file} does not say which coordinate system {columns} are in."
        if source.system is not None:
            cause += " They do not agree with its shapes, so the system of the shapes is no guide."
    advice = "Name the system: a code such as EPSG:2227"
    if looks_like_degrees(x, y):
        advice = (
            "The numbers look like longitude and latitude; if they are, give lonlat. If not, "
            "give a code such as EPSG:2227"
        )
    raise PinstatError(
        f"{cause} {advice}, or the unit of a plain plane (m, km, ft, mi or nmi).", setting="crs"
    )


def _without_placeholders(points: Points) -> Points:
    if points.system.crs is None:
        return points
    marked: dict[int, Mask] = {v: (points.x == v) & (points.y == v) for v in (0, -1)}
    real = ~(marked[0] | marked[-1])
    if real.all():
        return points
    file = points.source.path.name
    if not real.any():
        raise PinstatError(
            f"Every row of {file} is at 0, 0 or -1, -1, which stand for an unknown place. "
            "Choose other columns, or another file.",
            setting="x",
        )
    # Percentiles, so that a few strays cannot stretch the data's reach over the placeholder.
    spans = [np.percentile(axis[real], [1, 99], method="nearest") for axis in (points.x, points.y)]
    a_kilometre = (0.01 if points.system.is_geographic else 1000) / points.system.unit_size
    keep, notes = np.ones(len(points), bool), []
    for value, rows in marked.items():
        gaps = [(max(low - value, value - high), (high - low) / 4) for low, high in spans]
        if rows.any() and any(gap > max(margin, a_kilometre) for gap, margin in gaps):
            keep &= ~rows
            reason = f"at {value}, {value}, a placeholder for an unknown place,"
            notes.append(Note(left_out(file, points.row_numbers[rows], reason)))
    return points.only(keep, *notes)


def _check_degrees(points: Points) -> None:
    file, setup = points.source.path.name, points.setup
    x, y = points.x * points.system.unit_size, points.y * points.system.unit_size
    east, north = (names.axis_named(name or "") for name in (setup.x, setup.y))
    crossed = east and north and east.degrees and (east.axis, north.axis) == ("y", "x")
    # A file whose own headings are the wrong way round is rightly read crosswise.
    if crossed and looks_like_degrees(y, x):
        raise PinstatError(
            f"In {file}, X is {quoted(setup.x)} and Y is {quoted(setup.y)}, but X must be the "
            "longitude and Y the latitude. Swap the two columns.",
            setting="x",
        )
    outside = np.flatnonzero((x < -180 - 1e-9) | (x > 360 + 1e-9) | (np.abs(y) > 90 + 1e-9))
    if not len(outside):
        return
    if looks_like_degrees(x, y):
        advice, setting = "Fix or empty those coordinates.", "file"
    elif looks_like_degrees(y, x):
        advice, setting = "X and Y seem swapped: X must be the longitude, Y the latitude.", "x"
    else:
        advice, setting = "If these are not degrees, name the system that they are in.", "crs"
    first = outside[0]
    raise PinstatError(
        f"{file} has {counted(len(outside), 'row')} beyond the range of longitude (-180 to 360) "
        f"and latitude (-90 to 90): {rows_named(points.row_numbers[outside])}, with X "
        f"{points.x[first]:.10g} and Y {points.y[first]:.10g}"
        f"{' in the first' if len(outside) > 1 else ''}. {advice}",
        setting=setting,
    )


def _doubts_on_system(points: Points) -> list[Note]:
    source, setup, system = points.source, points.setup, points.system
    file = source.path.name
    named = all(names.names_degrees(name or "") for name in (setup.x, setup.y))
    if named and not system.is_geographic and looks_like_degrees(points.x, points.y):
        text = (
            f"{quoted(setup.x)} and {quoted(setup.y)} of {file} hold longitude and latitude, but "
            f"the system given is {system.name}. Give lonlat, or choose other columns."
        )
        raise PinstatError(text, setting="crs")
    if not setup.x and source.system is not None and system.code != source.system.code:
        text = (
            f"{file} says that it is in {source.system.name}. Its numbers were taken as "
            f"{system.name} instead, without converting them."
        )
        return [Note(text, "crs", warning=True)]
    return []
