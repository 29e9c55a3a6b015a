"""The centre of minimum distance: the place with the least weighted sum of distances.

Newton's method finds it in a few steps where the sum is smooth. The sum has a kink at each point,
so the nearest point is tested at every step (Kuhn 1973), and Weiszfeld's step takes over where
Newton's fails, in the form of Vardi and Zhang (2000), which can leave a point.
"""

import math
from typing import TypeAlias

import numpy as np

from pinstat.arrays import Floats, Ints, Mask
from pinstat.compute.kernels import kernel, launch, summing_kernel
from pinstat.compute.progress import Progress
from pinstat.space.metric_space import EARTH_RADIUS, Euclidean, MetricSpace
from pinstat.stats.groups import Groups

_Points: TypeAlias = tuple[Floats, Floats, Floats]
"""For kernels: east, north and weight."""
_MOST_STEPS = 500
_POINT_STEPS_AT_ONCE = 5_000_000
_SETTLED_METRES = 1e-5
_SMALL_ANGLE = 0.1
"""Radians, up to which the series of `radial_offsets` are exact."""


def minimum_distance(
    space: MetricSpace, groups: Groups, progress: Progress
) -> tuple[Floats, Floats]:
    """The centre of each group. Where a whole stretch of a line ties, it is a place on it."""
    u, v = groups.center
    # On the sphere, a plane true to distances from the estimate has the true slope there.
    for _ in range(_MOST_STEPS):
        east, north = radial_offsets(space, groups, u, v, progress)
        move_east, move_north, point = _in_plane(east, north, groups, progress)
        u, v = space.from_offsets(u, v, move_east, move_north)
        u, v = np.where(point < 0, u, groups.u[point]), np.where(point < 0, v, groups.v[point])
        settled = np.all(np.hypot(move_east, move_north) < _SETTLED_METRES)
        if isinstance(space, Euclidean) or settled:
            break
    return u, v


def _in_plane(
    east: Floats, north: Floats, groups: Groups, progress: Progress
) -> tuple[Floats, Floats, Ints]:
    """Each centre, searched from (0, 0), and the point that it falls on or else -1."""
    x, y = np.zeros((2, len(groups)))
    point, settled = np.full(len(groups), -1), np.zeros(len(groups), dtype=np.bool_)
    points, starts = (east, north, groups.weight), groups.starts
    steps = max(1, min(_MOST_STEPS, _POINT_STEPS_AT_ONCE // max(1, len(east))))
    for _ in range(0, _MOST_STEPS, steps):
        if settled.all():
            break
        progress.update(float(settled.mean()))
        launch(progress, _descend, points, starts, steps, x, y, point, settled)
    return x, y, point


@kernel
def _descend(
    points: _Points, starts: Ints, steps: int, x: Floats, y: Floats, point: Ints, settled: Mask
) -> None:
    east, north, weight = points
    for group in range(len(x)):
        first, end = starts[group], starts[group + 1]
        for _ in range(steps):
            if settled[group]:
                break
            x[group], y[group], on, settled[group] = _step(
                east[first:end], north[first:end], weight[first:end], x[group], y[group]
            )
            point[group] = first + on if on >= 0 else -1


@kernel
def _step(e: Floats, n: Floats, w: Floats, x: float, y: float) -> tuple[float, float, int, bool]:
    """A better place than (x, y), the point that it is on or -1, and whether it is the best."""
    px, py, hxx, hyy, hxy, held = _derivatives(e, n, w, x, y)
    near, total = _nearest_point(e, n, w, x, y)
    slack = 1e-12 * total
    if math.hypot(px, py) <= held + slack:
        return x, y, near if held > 0 else -1, True

    qx, qy, qxx, qyy, qxy, near_held = _derivatives(e, n, w, e[near], n[near])
    excess = math.hypot(qx, qy) - near_held
    # On a line, a point that only just holds is one end of a tie, and the middle is fairer.
    in_line = qxx * qyy - qxy * qxy <= 1e-9 * (qxx + qyy) ** 2
    if excess < -slack or (excess <= slack and not in_line):
        return e[near], n[near], near, True

    here = _total_distance(e, n, w, x, y)
    best = (here, x, y)
    determinant = hxx * hyy - hxy * hxy
    if held == 0 and determinant > 1e-14 * (hxx + hyy) ** 2:
        dx, dy = (hyy * px - hxy * py) / determinant, (hxx * py - hxy * px) / determinant
        if math.hypot(dx, dy) <= 1e-7 * here / total:
            return x + dx, y + dy, -1, True
        for halvings in range(20):
            length = _total_distance(e, n, w, x + dx, y + dy)
            if length < here - (px * dx + py * dy) / 4:
                if halvings == 0:
                    return x + dx, y + dy, -1, False
                best = (length, x + dx, y + dy)
                break
            dx, dy = dx / 2, dy / 2

    stride = (1 - held / math.hypot(px, py)) / (hxx + hyy)
    best = _line_search((e, n, w), x, y, px * stride, py * stride, best)
    if excess > slack:
        stride = excess / math.hypot(qx, qy) / (qxx + qyy)
        best = _line_search((e, n, w), e[near], n[near], qx * stride, qy * stride, best)
    return best[1], best[2], -1, best[0] >= here


@summing_kernel
def _derivatives(
    e: Floats, n: Floats, w: Floats, x: float, y: float
) -> tuple[float, float, float, float, float, float]:
    """At (x, y): the others' pull, the curvature, and the weight there."""
    px = py = hxx = hyy = hxy = held = 0.0
    for i in range(len(e)):
        dx, dy = e[i] - x, n[i] - y
        distance = math.sqrt(dx * dx + dy * dy)
        inverse = 1 / distance
        inverse = inverse if distance > 0 else 0.0
        held += 0.0 if distance > 0 else w[i]
        ex, ey, stiffness = dx * inverse, dy * inverse, w[i] * inverse
        px, py = px + w[i] * ex, py + w[i] * ey
        hxx, hyy = hxx + stiffness * ey * ey, hyy + stiffness * ex * ex
        hxy -= stiffness * ex * ey
    return px, py, hxx, hyy, hxy, held


@kernel
def _nearest_point(e: Floats, n: Floats, w: Floats, x: float, y: float) -> tuple[int, float]:
    """The point nearest to (x, y), and the weight of all."""
    near, least, total = 0, np.inf, 0.0
    for i in range(len(e)):
        square = (e[i] - x) ** 2 + (n[i] - y) ** 2
        total += w[i]
        if square < least:
            near, least = i, square
    return near, total


@kernel
def _line_search(
    points: _Points, x: float, y: float, dx: float, dy: float, best: tuple[float, float, float]
) -> tuple[float, float, float]:
    """Double a step for as long as the sum falls; keep the end if it beats `best`."""
    e, n, w = points
    length = _total_distance(e, n, w, x + dx, y + dy)
    while True:
        farther = _total_distance(e, n, w, x + 2 * dx, y + 2 * dy)
        if not farther < length:
            return (length, x + dx, y + dy) if length < best[0] else best
        length, dx, dy = farther, 2 * dx, 2 * dy


@summing_kernel
def _total_distance(e: Floats, n: Floats, w: Floats, x: float, y: float) -> float:
    length = 0.0
    for i in range(len(e)):
        length += w[i] * math.sqrt((e[i] - x) ** 2 + (n[i] - y) ** 2)
    return length


def radial_offsets(
    space: MetricSpace, groups: Groups, u: Floats, v: Floats, progress: Progress
) -> tuple[Floats, Floats]:
    """Each group's points at their true distance and bearing from its centre, as from
    `MetricSpace.azimuthal_offsets`, but without trigonometry where all are near."""
    if not isinstance(space, Euclidean):
        east, north = np.empty((2, len(groups.u)))
        points = groups.u, groups.v, groups.starts
        if not launch(progress, _offsets_on_sphere, *points, u, v, east, north):
            return east, north
    sizes = np.diff(groups.starts)
    return space.azimuthal_offsets(groups.u, groups.v, np.repeat(u, sizes), np.repeat(v, sizes))


@kernel
def _offsets_on_sphere(
    u: Floats, v: Floats, starts: Ints, u0: Floats, v0: Floats, east: Floats, north: Floats
) -> int:
    """Returns how many points are too far from their centre to be right."""
    far = 0
    for group in range(len(u0)):
        own = slice(starts[group], starts[group + 1])
        far += _group_offsets(u[own], v[own], u0[group], v0[group], east[own], north[own])
    return far


@kernel
def _group_offsets(u: Floats, v: Floats, u0: float, v0: float, east: Floats, north: Floats) -> int:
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
