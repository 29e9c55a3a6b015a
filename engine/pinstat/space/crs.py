"""Coordinate systems: degrees, a named projection, or a plain plane with a unit."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError

from pinstat.arrays import Floats, Shapes
from pinstat.messages import PinstatError
from pinstat.space.units import METRES, UNIT_NAMES, Unit, parse_unit

_DEGREES = {"lonlat", "longlat", "latlon", "degrees", "wgs84"}


@dataclass(frozen=True)
class CoordinateSystem:
    """What a file's x and y mean. X is always east or longitude, whatever the authority says."""

    proj: CRS | None
    """As pyproj knows it. None for a plain plane, which has a unit but no place on the Earth."""
    plane_unit: Unit | None = None

    @classmethod
    def parse(cls, text: str) -> Self:
        """The system that `EPSG:2227`, `lonlat`, `ft`, or the text of a .prj file names."""
        text = text.strip()
        if unit := parse_unit(text):
            return cls(None, unit)
        if "".join(filter(str.isalnum, text.lower())) in _DEGREES:
            text = "EPSG:4326"
        try:
            crs = CRS.from_user_input(f"EPSG:{text}" if text.isdigit() else text)
        except CRSError:
            raise PinstatError(
                f'"{text[:60]}" is not a known coordinate system. Give a code such as EPSG:2227, '
                "lonlat for degrees, or the unit of a plain plane: m, km, ft, mi or nmi.",
                setting="crs",
            ) from None
        if crs.is_compound:
            crs = crs.sub_crs_list[0]
        if crs.is_geographic or crs.is_projected:
            return cls(crs.to_2d() if len(crs.axis_info) > 2 else crs)
        if crs.is_engineering and crs.axis_info:
            for unit, metres in METRES.items():
                if math.isclose(crs.axis_info[0].unit_conversion_factor, metres, rel_tol=1e-5):
                    return cls(None, unit)
        raise PinstatError(
            f'"{crs.name}" is not a system of places on a map. Choose a projected or a '
            "longitude/latitude system.",
            setting="crs",
        )

    @property
    def is_geographic(self) -> bool:
        return self.proj is not None and self.proj.is_geographic

    @cached_property
    def unit_size(self) -> float:
        """Metres in one unit of the coordinates; for a geographic system, degrees in one."""
        if self.proj is None:
            return METRES[self.plane_unit or "m"]
        factor = float(self.proj.axis_info[0].unit_conversion_factor)
        return round(math.degrees(factor), 9) if self.is_geographic else factor

    @cached_property
    def code(self) -> str:
        """The shortest text that `parse` turns back into this system."""
        if self.proj is None:
            return self.plane_unit or "m"
        authority = self.proj.to_authority()
        return ":".join(authority) if authority else self.proj.to_wkt()

    @cached_property
    def name(self) -> str:
        if self.proj is None:
            return f"a plain plane in {UNIT_NAMES[self.plane_unit or 'm']}"
        return self.proj.name if "[" in self.code else f"{self.proj.name} ({self.code})"

    @property
    def decimals(self) -> int:
        """Decimals that give a coordinate to about a decimetre or better."""
        return 6 if self.is_geographic else 5 if self.unit_size > 10 else 2

    def to_crs(self, x: Floats, y: Floats, target: "CoordinateSystem") -> tuple[Floats, Floats]:
        """The same places in another system; infinite where that system cannot hold them."""
        if self == target:
            return x, y
        if self.proj is None and target.proj is None:
            scale = self.unit_size / target.unit_size
            return x * scale, y * scale
        if self.proj is None or target.proj is None:
            raise PinstatError(
                f"Places in {self.name} cannot be matched with places in {target.name}. "
                "Name the coordinate system of both files.",
                setting="crs",
            )
        try:
            # pyproj takes an array of one element for a scalar, which numpy warns of.
            lone = np.size(x) == 1
            given = (np.ravel(x).tolist(), np.ravel(y).tolist()) if lone else (x, y)
            new_x, new_y = _transformer(self.proj, target.proj).transform(*given)
        except ProjError:
            raise PinstatError(
                f"There is no way from {self.name} to {target.name}. Choose another system.",
                setting="crs",
            ) from None
        return np.reshape(new_x, np.shape(x)), np.reshape(new_y, np.shape(y))

    def shapes_to_crs(self, shapes: Shapes, target: "CoordinateSystem") -> Shapes:
        if self == target:
            return shapes
        return shapely.transform(
            shapes, lambda xy: np.column_stack(self.to_crs(xy[:, 0], xy[:, 1], target))
        )


@lru_cache(maxsize=32)
def _transformer(source: CRS, target: CRS) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


@lru_cache(maxsize=1)
def lonlat() -> CoordinateSystem:
    """Longitude and latitude on WGS 84."""
    return CoordinateSystem.parse("lonlat")
