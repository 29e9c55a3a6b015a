"""Each group's points at their true distance and bearing from its centre."""

import math

import numpy as np

from pinstat.arrays import Floats, Ints
from pinstat.compute.kernels import kernel, launch
from pinstat.compute.progress import Progress
from pinstat.space.ground import EARTH_RADIUS, Flat, Ground
from pinstat.stats.groups import Groups

_SMALL_ANGLE = 0.1
"""Radians, up to which the series below are exact."""


def about_centers(
    ground: Ground, groups: Groups, u: Floats, v: Floats, progress: Progress
) -> tuple[Floats, Floats]:
    """`Ground.radial`, without a call of trigonometry for each point where all are near."""
    if not isinstance(ground, Flat):
        east, north = np.empty((2, len(groups.u)))
        if not launch(progress, _on_sphere, groups.u, groups.v, groups.starts, u, v, east, north):
            return east, north
    sizes = np.diff(groups.starts)
    return ground.radial(groups.u, groups.v, np.repeat(u, sizes), np.repeat(v, sizes))


@kernel
def _on_sphere(
    u: Floats, v: Floats, starts: Ints, u0: Floats, v0: Floats, east: Floats, north: Floats
) -> int:
    """Returns how many points are too far from their centre to be right."""
    far = 0
    for group in range(len(u0)):
        own = slice(starts[group], starts[group + 1])
        far += _about(u[own], v[own], u0[group], v0[group], east[own], north[own])
    return far


@kernel
def _about(u: Floats, v: Floats, u0: float, v0: float, east: Floats, north: Floats) -> int:
    sine, cosine, far = math.sin(math.radians(v0)), math.cos(math.radians(v0)), 0
    for i in range(len(u)):
        turn, rise = (u[i] - u0) * (math.pi / 180), (v[i] - v0) * (math.pi / 180)
        far += abs(turn) + abs(rise) > _SMALL_ANGLE
        parallel = cosine * (1 - _versine(rise)) - sine * _sine(rise)
        x, y = parallel * _sine(turn), _sine(rise) + parallel * _versine(turn) * sine
        stretch = EARTH_RADIUS * _arc_over_sine(x * x + y * y)
        east[i], north[i] = x * stretch, y * stretch
    return far


@kernel
def _sine(angle: float) -> float:
    s = angle * angle
    return angle * (1 - s * (1 / 6 - s * (1 / 120 - s * (1 / 5040 - s * (1 / 362_880)))))


@kernel
def _versine(angle: float) -> float:
    """1 − cos."""
    s = angle * angle
    return s * (1 / 2 - s * (1 / 24 - s * (1 / 720 - s * (1 / 40_320 - s * (1 / 3_628_800)))))


@kernel
def _arc_over_sine(s: float) -> float:
    """From the square of the sine."""
    tail = 35 / 1152 + s * (63 / 2816 + s * (231 / 13_312))
    return 1 + s * (1 / 6 + s * (3 / 40 + s * (5 / 112 + s * tail)))
