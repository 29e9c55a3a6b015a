"""The columns and the coordinate system that a file gives away."""

from contextlib import suppress

import numpy as np
import polars as pl

from pinstat.arrays import Floats
from pinstat.data import names
from pinstat.data.numbers import rough_numbers
from pinstat.data.setup import FileSetup
from pinstat.data.source import Source
from pinstat.messages import PinstatError
from pinstat.space.system import CoordinateSystem, lonlat

COLUMN_SETTINGS = ("x", "y", "weight", "intensity", "id", "date", "angle", "length")

_ROWS_COMPARED = 1000


def guess_columns(source: Source, setup: FileSetup) -> FileSetup:
    """The set-up with what can be told filled in, and columns spelled as the file spells them."""
    columns = source.table.columns
    found: dict[str, str | None] = {
        setting: names.matching_column(columns, name) or name
        for setting in COLUMN_SETTINGS
        if (name := getattr(setup, setting))
    }
    if setup.id is None:
        found["id"] = next(iter(names.id_columns(columns)), None)
    if setup.date is None:
        found["date"] = _date_column(source.table)
    setup = setup.model_copy(update=found)
    if setup.angle:
        return setup
    x, y = _coordinate_columns(source, setup)
    setup = setup.model_copy(update={"x": x, "y": y})
    if not (setup.crs or "").strip():
        system = told_system(source, setup)
        setup = setup.model_copy(update={"crs": system.code if system else None})
    return setup


def _date_column(table: pl.DataFrame) -> str | None:
    dated = [name for name, kind in table.schema.items() if kind in (pl.Date, pl.Datetime)]
    named = [
        name
        for name in names.date_columns(table.columns)
        if table[name].null_count() < table.height
    ]
    return next(iter(named + dated), None)


def _coordinate_columns(source: Source, setup: FileSetup) -> tuple[str | None, str | None]:
    x, y = setup.x, setup.y
    if None not in (x, y) or "" in (x, y) or (source.geometry is not None and not (x or y)):
        return x, y
    pairs = [
        pair
        for pair in names.coordinate_pairs(source.table.columns)
        if x in (None, pair[0]) and y in (None, pair[1])
    ]
    if len(pairs) < 2:
        return pairs[0] if pairs else (x, y)
    want_degrees = True
    with suppress(PinstatError):
        want_degrees = not setup.crs or CoordinateSystem.parse(setup.crs).is_geographic
    filled, degrees = {}, {}
    for pair in pairs:
        east, north = (rough_numbers(source, name, setup.decimal) for name in pair)
        filled[pair] = np.count_nonzero(np.isfinite(east + north) & (east != 0))
        degrees[pair] = looks_like_degrees(east, north)
    enough = max(filled.values()) / 2
    return max(
        pairs,
        key=lambda pair: (
            filled[pair] >= enough,
            degrees[pair] == want_degrees,
            names.names_degrees(pair[0]) == want_degrees,
        ),
    )


def looks_like_degrees(x: Floats, y: Floats) -> bool:
    """Whether most of the places, placeholders apart, are within the range of degrees."""
    placed = np.isfinite(x + y) & ~((x == y) & ((x == 0) | (x == -1)))
    within = placed & (x >= -180) & (x <= 360) & (np.abs(y) <= 90)
    return bool(2 * np.count_nonzero(within) > np.count_nonzero(placed) or not placed.any())


def told_system(source: Source, setup: FileSetup) -> CoordinateSystem | None:
    """The system of the chosen coordinates, as far as the file itself tells it."""
    if not (setup.x or setup.y):
        return source.system
    if setup.x not in source.table.columns or setup.y not in source.table.columns:
        return None
    assert setup.x is not None and setup.y is not None
    named = names.names_degrees(setup.x) and names.names_degrees(setup.y)
    if not named and source.system is None:
        return None
    x, y = (rough_numbers(source, name, setup.decimal) for name in (setup.x, setup.y))
    for system in (source.system, lonlat()):
        if system is not None and _agree_with_shapes(source, x, y, system):
            return system
    # Swapped degrees are degrees all the same, and get a message of their own.
    return lonlat() if named and (looks_like_degrees(x, y) or looks_like_degrees(y, x)) else None


def _agree_with_shapes(source: Source, x: Floats, y: Floats, system: CoordinateSystem) -> bool:
    """Whether the coordinates, taken to be in `system`, lie where the file's own shapes do."""
    if source.geometry is None or source.system is None:
        return False
    rows = np.flatnonzero(np.isfinite(x + y + source.geometry.x))
    rows = rows[:: len(rows) // _ROWS_COMPARED + 1]
    if not len(rows):
        return False
    try:
        own_x, own_y = source.system.carry(source.geometry.x[rows], source.geometry.y[rows], system)
    except PinstatError:
        return False
    if not np.isfinite([own_x, own_y]).all():
        return False
    about_ten_metres = 1e-4 if system.is_geographic else 10 / system.unit_size
    allowed = max(0.02 * np.hypot(np.ptp(own_x), np.ptp(own_y)), about_ten_metres)
    return bool(np.median(np.hypot(x[rows] - own_x, y[rows] - own_y)) <= allowed)
