"""Euclidean and Manhattan distance in the form that kernels use, in a plane and on the sphere.

A place has three *axes*, and a pair has a *key* that grows with its distance: the square of a
straight line or chord, or an indirect distance itself.
"""

import math
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np

from pinstat.arrays import Floats
from pinstat.compute.kernels import kernel
from pinstat.messages import PinstatError
from pinstat.space.metric_space import EARTH_RADIUS, Euclidean, Metric, MetricSpace, Sphere

EUCLIDEAN, MANHATTAN, MANHATTAN_ON_SPHERE = range(3)

_SHORT_CHORD = EARTH_RADIUS / 8
"""Up to this, six terms of the arcsine's series are exact."""

Axes: TypeAlias = tuple[Floats, Floats, Floats]


@dataclass(frozen=True)
class DistanceMetric:
    flat: bool
    kind: int
    middle: tuple[float, float]
    rounding: float
    """How far binary rounding can move a distance: 0.3 − 0.1 falls short of 0.2."""

    @classmethod
    def for_points(cls, space: MetricSpace, metric: Metric, u: Floats, v: Floats) -> Self:
        """The metric for places in the neighbourhood of these."""
        if metric is Metric.NETWORK:
            raise PinstatError(
                "This cannot be measured along streets. Choose direct or indirect distance.",
                setting="metric",
            )
        flat = isinstance(space, Euclidean)
        kind = EUCLIDEAN if metric is Metric.DIRECT else MANHATTAN if flat else MANHATTAN_ON_SPHERE
        rounding = 4 * math.ulp(float(max(np.abs(u).max(), np.abs(v).max()))) if flat else 0.0
        # The middle of the range, because the order of rows can change the last digit of a mean.
        middle = float(u.min() + u.max()) / 2, float(v.min() + v.max()) / 2
        return cls(flat, kind, middle, rounding)

    def axes(self, u: Floats, v: Floats) -> Axes:
        if self.kind == MANHATTAN_ON_SPHERE:
            return np.radians(u) * EARTH_RADIUS, np.radians(v) * EARTH_RADIUS, np.zeros(len(u))
        return self.plane_axes(u, v)

    def plane_axes(self, u: Floats, v: Floats) -> Axes:
        """Along the first two of these, no places are farther apart than they are by the metric."""
        return (u, v, np.zeros(len(u))) if self.flat else Sphere.east_north_up(u, v, *self.middle)

    def key(self, distance: float | Floats) -> Floats:
        distance = np.asarray(distance, dtype=np.float64)
        if self.kind != EUCLIDEAN:
            return distance
        if self.flat:
            return distance**2
        chord = 2 * EARTH_RADIUS * np.sin(distance / (2 * EARTH_RADIUS))
        return np.square(np.where(distance > math.pi * EARTH_RADIUS, distance, chord))

    def key_below(self, distance: float | Floats) -> Floats:
        """Keys under this are of pairs at d < distance. A pair at the distance itself is not."""
        return self.key(np.maximum(distance - self._slack(distance), np.divide(distance, 2)))

    def key_within(self, distance: float | Floats) -> Floats:
        """Keys under this are of pairs at d ≤ distance."""
        return self.key(np.maximum(distance + self._slack(distance), 1e-100))

    def _slack(self, distance: float | Floats) -> Floats:
        return np.asarray(np.maximum(self.rounding, 4 * np.spacing(distance)))

    def distance(self, keys: Floats) -> Floats:
        if self.kind != EUCLIDEAN:
            return keys
        chords = np.sqrt(keys)
        if self.flat:
            return chords
        if chords.max(initial=0) < EARTH_RADIUS / 100:
            # The arcsine's series is exact here, and several times quicker.
            sine = keys * (0.25 / EARTH_RADIUS**2)
            return chords * (1 + sine * (1 / 6 + sine * (3 / 40)))
        return 2 * EARTH_RADIUS * np.arcsin(np.minimum(chords / (2 * EARTH_RADIUS), 1))


@kernel
def pair_key(kind: int, x0: float, y0: float, z0: float, x: float, y: float, z: float) -> float:
    """The key of a pair."""
    if kind == EUCLIDEAN:
        return (x - x0) ** 2 + (y - y0) ** 2 + (z - z0) ** 2
    shrink = 1.0 if kind == MANHATTAN else _cosine((y + y0) / (2 * EARTH_RADIUS))
    return abs(x - x0) * shrink + abs(y - y0)


@kernel
def to_distances(kind: int, flat: bool, keys: Floats) -> None:
    """`DistanceMetric.distance` for kernels, in place."""
    if kind != EUCLIDEAN:
        return
    if flat:
        for j in range(len(keys)):
            keys[j] = math.sqrt(keys[j])
        return
    far = 0
    for j in range(len(keys)):
        far += keys[j] >= _SHORT_CHORD**2
    if far:
        for j in range(len(keys)):
            keys[j] = 2 * EARTH_RADIUS * math.asin(min(math.sqrt(keys[j]) / (2 * EARTH_RADIUS), 1))
        return
    for j in range(len(keys)):
        sine = keys[j] * (0.25 / EARTH_RADIUS**2)
        tail = 15 / 336 + sine * (105 / 3456 + sine * (945 / 42240))
        keys[j] = math.sqrt(keys[j]) * (1 + sine * (1 / 6 + sine * (3 / 40 + sine * tail)))


@kernel
def _cosine(latitude: float) -> float:
    """Taylor's series, which is exact up to a pole and, unlike a call of cos, vectorises."""
    square, series = latitude * latitude, 1.0
    for term in (20 * 19, 18 * 17, 16 * 15, 14 * 13, 12 * 11, 10 * 9, 8 * 7, 6 * 5, 4 * 3, 2):
        series = 1 - square * (1 / term) * series
    return series
