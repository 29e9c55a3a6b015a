"""MapInfo's CoordSys clause: what a coordinate system is called in a MIF file."""

import math
import re
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import pyogrio
import pyogrio.raw
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS, Geod
from pyproj.exceptions import CRSError

from pinstat.messages import Note, PinstatError
from pinstat.space.system import CoordinateSystem, lonlat

Probes = tuple[tuple[float, float], ...]
"""A few of the places that will be written."""

_METRES_TOLERATED = 3.0
"""MapInfo has one name for datums that lie a metre or two apart, such as the editions of NAD 83."""
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_UNIT = r"(?:survey ft|ft|m|km|mi|nmi|yd|in|cm|mm|ch|li|rd|degree)"
_PAIR = rf"\( ?{_NUMBER}, {_NUMBER} ?\)"
_BOUNDS = rf"(?: bounds ?(?P<bounds>{_PAIR} ?{_PAIR}))?"
_EARTH = re.compile(
    rf"(?:earth )?(?:projection )?(?P<number>\d+)(?:, (?P<datum>\d+(?:, {_NUMBER})*))?"
    rf'(?:, "?(?P<unit>{_UNIT})"?(?P<parameters>(?:, {_NUMBER})*))?{_BOUNDS}'
)
_NON_EARTH = re.compile(rf'nonearth units "?(?P<unit>{_UNIT})"?{_BOUNDS}')
_PARAMETER_COUNTS = {3: 6, 8: 5, 9: 6, 10: 1}
"""Lambert's conic, transverse Mercator, Albers's conic and Mercator."""
# It takes the false easting and northing for metres: https://github.com/OSGeo/gdal/issues/7715
_OLD_GDAL = Note(
    "A GIS built on an old GDAL (such as 3.6) puts MIF files in feet far from their place. "
    "For such a program, export as shp.",
    setting="format",
)


@dataclass(frozen=True)
class CoordSys:
    clause: str
    """Without the word CoordSys, and without bounds."""
    bounds: tuple[float, ...] = ()
    """Those that the user asked for, if any."""
    in_lonlat: bool = False
    """The shapes must first be carried to longitude and latitude."""
    notes: tuple[Note, ...] = ()

    @property
    def in_degrees(self) -> bool:
        return self.clause.startswith("Earth Projection 1,")


@lru_cache(maxsize=16)
def coordsys(
    system: CoordinateSystem | None, probes: Probes, projection: str | None, datum: int | None
) -> CoordSys:
    """The clause that the user gave, else one that is shown to put `probes` in their place."""
    own = _proposed(system.crs) if system and system.crs else None
    if projection is not None or datum is not None:
        return _checked(_overridden(own, projection, datum), system, probes)
    if system is None or system.crs is None:
        return CoordSys(f'NonEarth Units "{system.code if system else "m"}"')
    if own and _metres_off(own, system, probes) <= _METRES_TOLERATED:
        return CoordSys(own, notes=(_OLD_GDAL,) if 'ft"' in own else ())
    note = Note(
        f"No MapInfo name for {system.name} is known to be right, so the shapes in MIF files are "
        "in longitude and latitude (WGS 84). Their attributes are unchanged. To keep the "
        "coordinates, give MapInfo's projection and datum.",
        setting="mif_projection",
    )
    return CoordSys("Earth Projection 1, 104", in_lonlat=True, notes=(note,))


def _overridden(own: str | None, projection: str | None, datum: int | None) -> CoordSys:
    """What the user left out comes from the data's `own` clause."""
    known = _EARTH.fullmatch(_tidy(own or ""))
    text = _tidy(projection) if projection else known["number"] if known else None
    if text is None:
        raise _refusal("A datum needs a projection, and none follows from the data's system.")
    if plane := _NON_EARTH.fullmatch(text):
        if datum is not None:
            raise PinstatError("A NonEarth plane has no datum. Leave it out.", setting="mif_datum")
        return CoordSys(f'NonEarth Units "{plane["unit"]}"', _numbers(plane["bounds"]))
    if (given := _EARTH.fullmatch(text)) is None:
        raise _refusal(f'"{projection}" is not a MapInfo projection.')
    number, shape = int(given["number"]), given
    if not given["unit"]:
        if len(values := _numbers(given["datum"])) > 1 and values[0] not in (999, 9999):
            raise _refusal("Write the projection's unit as a word, not as a number.")
        if known and int(known["number"]) == number:
            shape = known
        elif number != 1:
            raise _refusal(f"MapInfo projection {number} needs its unit and parameters.")
    count = len(_numbers(shape["parameters"]))
    if count != (needed := _PARAMETER_COUNTS.get(number, count)):
        raise _refusal(f"MapInfo projection {number} takes {needed} parameters, not {count}.")
    datum_text = str(datum) if datum is not None else given["datum"] or (known and known["datum"])
    if not datum_text:
        raise PinstatError(
            "The data's system gives no datum. Give MapInfo's number for it, such as 74 for "
            "NAD 83 or 104 for WGS 84.",
            setting="mif_datum",
        )
    rest = f', "{shape["unit"]}"{shape["parameters"]}' if shape["unit"] else ""
    return CoordSys(f"Earth Projection {number}, {datum_text}{rest}", _numbers(given["bounds"]))


def _checked(named: CoordSys, system: CoordinateSystem | None, probes: Probes) -> CoordSys:
    """The user may know better than the data's file, so a contradiction is only a warning."""
    if named.in_degrees and any(abs(x) > 360 or abs(y) > 90 for x, y in probes):
        raise PinstatError(
            "MapInfo projection 1 is longitude and latitude, but these coordinates are not "
            "degrees. Give their own projection, or none.",
            setting="mif_projection",
        )
    if system is None or system.crs is None or named.clause.startswith("NonEarth"):
        return named
    if (metres := _metres_off(named.clause, system, probes)) <= _METRES_TOLERATED:
        return named
    effect = f"puts the shapes {metres:,.0f} m from" if metres < math.inf else "may not agree with"
    note = Note(
        f"The MapInfo projection and datum as given ({named.clause}) {effect} their place in "
        f"{system.name}. Leave both out to follow the data's system.",
        setting="mif_projection",
        warning=True,
    )
    return CoordSys(named.clause, named.bounds, notes=(note,))


def _tidy(text: str) -> str:
    words = " ".join(re.sub("['“”‘’]", '"', text.lower()).split())
    return re.sub(" ?, ?", ", ", words).removeprefix("coordsys ")


def _numbers(text: str | None) -> tuple[float, ...]:
    return tuple(map(float, re.findall(_NUMBER, text or "")))


def _refusal(cause: str) -> PinstatError:
    return PinstatError(
        f'{cause} Give the number, unit and parameters, such as 8, "m", -123, 0, 0.9996, 500000, '
        "0, or the whole CoordSys line of a MIF file in the same system.",
        setting="mif_projection",
    )


@contextmanager
def _scratch_file() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        yield Path(scratch, "probe.mif")


def _proposed(crs: CRS) -> str | None:
    """GDAL's clause. It silently calls unknown datums WGS 84, and drops some parameters."""
    with _scratch_file() as path:
        try:
            pyogrio.raw.write(
                path,
                np.array([], dtype=object),
                field_data=[np.array([], dtype=np.int32)],
                fields=["a"],
                driver="MapInfo File",
                geometry_type="Point",
                crs=crs.to_wkt(),
            )
        except (DataLayerError, DataSourceError):
            return None
        found = re.search(r"CoordSys (Earth .*?)( Bounds.*)?$", path.read_text("latin-1"), re.M)
    return found[1] if found else None


def _metres_off(clause: str, system: CoordinateSystem, probes: Probes) -> float:
    """How far from their true place a reader of `clause` would put the probes."""
    if not probes:
        return 0.0
    x, y = np.array(probes).T
    try:
        with _scratch_file() as path:
            path.write_text(f"Version 300\nCoordSys {clause}\nColumns 0\nData\n", "utf-8")
            read = CoordinateSystem(CRS.from_user_input(pyogrio.read_info(path)["crs"]))
        true, taken = system.carry(x, y, lonlat()), read.carry(x, y, lonlat())
    except (CRSError, DataLayerError, DataSourceError, PinstatError):
        return math.inf
    metres = float(np.max(Geod(ellps="WGS84").inv(*true, *taken)[2]))
    return metres if math.isfinite(metres) else math.inf
