"""Places and rectangles as a user types them, in the coordinates of the data."""

import re
from dataclasses import astuple, dataclass, fields
from typing import Any, Self

from pydantic_core import core_schema

from pinstat.arrays import Bounds
from pinstat.space.units import typed_number


@dataclass(frozen=True)
class _Coordinates:
    def __str__(self) -> str:
        return ",".join(repr(float(number)).removesuffix(".0") for number in astuple(self))

    @classmethod
    def parse(cls, given: object) -> Self:
        if isinstance(given, cls):
            return given
        if isinstance(given, (list, tuple)):
            parts = [str(part) for part in given]
        else:
            # Between semicolons, a comma is a decimal mark.
            text = str(given).strip(" ()[]")
            parts = text.split(";") if ";" in text else re.split(r"\s*,\s*|\s+", text)
        names = [field.name.upper() for field in fields(cls)]
        if len(parts) != len(names):
            raise ValueError(f'"{given}" should be {len(names)} numbers: {",".join(names)}.')
        return cls(*map(typed_number, parts))

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(
            cls.parse, serialization=core_schema.to_string_ser_schema()
        )


@dataclass(frozen=True)
class Place(_Coordinates):
    x: float
    y: float


@dataclass(frozen=True)
class Rectangle(_Coordinates):
    """Two opposite corners, in either order."""

    x0: float
    y0: float
    x1: float
    y1: float

    def __post_init__(self) -> None:
        if self.x0 == self.x1 or self.y0 == self.y1:
            raise ValueError(f"{self} has no area. Give two opposite corners: X0,Y0,X1,Y1.")

    @property
    def bounds(self) -> Bounds:
        (left, right), (bottom, top) = sorted((self.x0, self.x1)), sorted((self.y0, self.y1))
        return left, bottom, right, top
