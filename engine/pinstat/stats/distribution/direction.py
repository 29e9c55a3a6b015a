"""Circular statistics (Levine 2002, chapter 4). Angles are degrees clockwise from north."""

import math
from dataclasses import dataclass

import numpy as np

from pinstat.arrays import Floats

_NO_RESULTANT = 1e-12


@dataclass(frozen=True)
class Resultant:
    angle: float
    """In [0°, 360°); NaN where the directions cancel out."""
    variance: float
    """From 0, all one way, to 1."""


def resultant(angles: Floats, weight: Floats) -> Resultant:
    """atan2(Σw·sin θ, Σw·cos θ), and 1 − |Σw·(sin θ, cos θ)| / Σw."""
    total = weight.sum()
    if not total > 0:
        return Resultant(math.nan, math.nan)
    radians = np.radians(angles)
    east, north = (float((weight * part(radians)).sum() / total) for part in (np.sin, np.cos))
    length = math.hypot(east, north)
    # Rounded first, so that a hair west of north is 0° and not 360°.
    angle = round(math.degrees(math.atan2(east, north)), 10) % 360
    return Resultant(angle if length > _NO_RESULTANT else math.nan, max(0.0, 1 - length))


@dataclass(frozen=True, eq=False)
class Directions:
    angles: Floats
    weight: Floats
    """Frequencies."""
    lengths: Floats

    @property
    def mean(self) -> Resultant:
        return resultant(self.angles, self.weight)

    @property
    def mean_by_length(self) -> Resultant:
        return resultant(self.angles, self.weight * self.lengths)

    @property
    def mean_length(self) -> float:
        if not self.angles.size:
            return math.nan
        return float(np.average(self.lengths, weights=self.weight))


def directions_from(
    origin: tuple[float, float], points: tuple[Floats, Floats], w: Floats
) -> Directions:
    """The direction of each point in a plane. A point at the origin has none, and is dropped."""
    east, north = points[0] - origin[0], points[1] - origin[1]
    away = (east != 0) | (north != 0)
    east, north = east[away], north[away]
    return Directions(np.degrees(np.arctan2(east, north)) % 360, w[away], np.hypot(east, north))


def destination(origin: tuple[float, float], angle: float, length: float) -> tuple[float, float]:
    radians = math.radians(angle)
    return origin[0] + length * math.sin(radians), origin[1] + length * math.cos(radians)


def triangulate(
    first: tuple[float, float], first_angle: float, second: tuple[float, float], second_angle: float
) -> tuple[float, float]:
    """Where the lines from two places at two angles meet; NaN if they are parallel."""
    between = math.sin(math.radians(first_angle - second_angle))
    if not abs(between) > 1e-9:
        return math.nan, math.nan
    east, north, radians = second[0] - first[0], second[1] - first[1], math.radians(second_angle)
    length = (east * math.cos(radians) - north * math.sin(radians)) / between
    return destination(first, first_angle, length)
