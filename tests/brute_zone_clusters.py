"""Slow, plain clusters of zones, in exact fractions. They share no code with the library."""

import math
from fractions import Fraction

import numpy as np

from brute_force import direct, minimum_distance


def exact(values):
    return np.array([Fraction(str(value)) for value in values])


def excess(value, baseline):
    value, baseline = exact(value), exact(baseline)
    return value - baseline * value.sum() / baseline.sum()


def clusters(xy, value, threshold, fewest, least=0, *, over=None, refine=False, distance=direct):
    """The rows of each cluster, in the order found. `over` is each zone's excess."""
    amount = exact(value)
    score = amount if over is None else over

    def stands(rows):
        enough = len(rows) >= fewest and amount[rows].sum() >= Fraction(str(least))
        return enough and (over is None or score[rows].sum() > 0)

    near = distance(xy[:, None], xy[None]) < threshold
    left, groups = np.ones(len(xy), bool), []
    while True:
        circles = {i: np.flatnonzero(near[i] & left) for i in np.flatnonzero(left)}
        seeds = [(-score[rows].sum(), *xy[i], i) for i, rows in circles.items() if stands(rows)]
        if not seeds:
            break
        groups.append(list(circles[min(seeds)[-1]]))
        left[groups[-1]] = False
    while refine and groups:
        apart = distance(xy[:, None], centers(xy, value, groups)[None])
        nearest = np.where(apart.min(axis=1) < threshold, apart.argmin(axis=1), -1)
        moved = [list(np.flatnonzero(nearest == k)) for k in range(len(groups))]
        refine, groups = moved != groups, [rows for rows in moved if stands(rows)]
    return groups


def centers(xy, value, groups):
    return np.array([minimum_distance(xy[rows], value[rows].astype(float)) for rows in groups])


def ellipse_area(xy, value):
    """At 1X, from the determinant of the weighted scatter."""
    offsets = xy - np.average(xy, axis=0, weights=value)
    scatter = (offsets * value[:, None]).T @ offsets
    return math.pi * math.sqrt(np.linalg.det(2 * scatter / (value.sum() - 2)))
