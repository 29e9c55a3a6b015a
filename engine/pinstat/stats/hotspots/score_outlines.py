"""Methods that draw hot spots: each gives polygons, densest first.

None is smaller than a cell. Incidents repeat on their addresses, so specks on those would hold
many of them in almost no area, and be of no use to a patrol.
"""

import math

import numpy as np
import shapely

from pinstat.arrays import Floats, Shapes
from pinstat.compute.progress import Progress
from pinstat.space.ground import Metric
from pinstat.stats.distribution.ellipse import ellipse_polygons, ellipses
from pinstat.stats.distribution.hull import hull_polygons
from pinstat.stats.groups import Groups
from pinstat.stats.hotspots.kmeans import KMeans, separation
from pinstat.stats.hotspots.mode import fuzzy_counts, ranked
from pinstat.stats.hotspots.nnh import Nnh
from pinstat.stats.hotspots.score_frame import Frame, Incidents
from pinstat.stats.hotspots.stac import Stac

MIN_POINTS = 5
_SEPARATION = 4
_QUARTER_SIDES = 8
_UNIT_DISC = 2 * _QUARTER_SIDES * math.sin(math.pi / 2 / _QUARTER_SIDES)
"""The area of the polygon that stands for a circle of radius 1."""
_MARGIN = 0.05
"""In cells. A hull's corners are addresses, which rounding must not put outside it."""
_MOST_OVERLAP = 4
"""Circles whose centres are a radius apart cover more than a quarter of their summed area."""


def least_radius(frame: Frame) -> float:
    """Of a circle with the area of a cell."""
    return frame.grid.cell / math.sqrt(_UNIT_DISC)


def fuzzy_circles(frame: Frame, past: Incidents, radius: float, progress: Progress) -> Shapes:
    """Circles on the places with the highest fuzzy counts, but for places in an earlier circle."""
    from scipy.spatial import KDTree

    places, ground = past.places, frame.grid.plane.ground
    counts = fuzzy_counts(ground, Metric.DIRECT, places, radius, progress, frame.threads)
    tree, free = KDTree(np.column_stack([places.u, places.v])), np.ones(len(places), dtype=bool)
    chosen, enough = [], _MOST_OVERLAP * frame.budget / (_UNIT_DISC * radius**2)
    for place in ranked(counts):
        if free[place]:
            progress.check()
            chosen.append(place)
            free[tree.query_ball_point(tree.data[place], radius)] = False
            if len(chosen) > enough:
                break
    return _discs(places.u[chosen], places.v[chosen], radius)


def nnh_hulls(frame: Frame, past: Incidents, threshold: float, progress: Progress) -> Shapes:
    method = Nnh(frame.grid.plane.ground, Metric.DIRECT, threshold, MIN_POINTS)
    clusters = method.cluster(past.east, past.north, progress).clusters
    return _densest_first(frame, clusters, progress, hulls=True)


def stac_ellipses(frame: Frame, past: Incidents, radius: float, progress: Progress) -> Shapes:
    method = Stac(frame.grid.plane, Metric.DIRECT, radius, MIN_POINTS)
    clusters = method.cluster(past.east, past.north, progress).found.clusters
    return _densest_first(frame, clusters, progress, hulls=False)


def kmeans_ellipses(frame: Frame, past: Incidents, count: float, progress: Progress) -> Shapes:
    method, east, north = (
        KMeans(frame.grid.plane, Metric.DIRECT, frame.threads),
        past.east,
        past.north,
    )
    area = frame.outline.area if frame.outline else float(np.ptp(east) * np.ptp(north))
    apart = separation(_SEPARATION, area, len(past))
    seeds = method.seeds(east, north, int(count), apart, progress)
    clusters = method.cluster(east, north, seeds, progress).found.clusters
    return _densest_first(frame, clusters, progress, hulls=False)


def _densest_first(frame: Frame, clusters: Groups, progress: Progress, *, hulls: bool) -> Shapes:
    if not len(clusters):
        return np.empty(0, dtype=object)
    ground, cell = frame.grid.plane.ground, frame.grid.cell
    if hulls:
        shapes = shapely.buffer(hull_polygons(ground, clusters), _MARGIN * cell, quad_segs=2)
    else:
        shapes = ellipse_polygons(ground, ellipses(ground, clusters), progress)
    (east, north), small = clusters.center, shapely.area(shapes) < cell**2
    for at, disc in zip(
        np.flatnonzero(small), _discs(east[small], north[small], least_radius(frame)), strict=True
    ):
        progress.check()
        shapes[at] = shapes[at].union(disc)
    # Rounded, so that equal discs tie and go by their place.
    density = np.round(clusters.total * cell**2 / shapely.area(shapes), 6)
    return np.asarray(shapes[np.lexsort((north, east, -density))])


def _discs(east: Floats, north: Floats, radius: float) -> Shapes:
    return np.asarray(shapely.buffer(shapely.points(east, north), radius, quad_segs=_QUARTER_SIDES))
