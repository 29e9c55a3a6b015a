"""The convex hull: the smallest convex polygon that holds a group's points."""

import numpy as np
import shapely

from pinstat.arrays import Floats, Shapes
from pinstat.space.ground import Ground
from pinstat.stats.distribution.ellipse import LEAST_HALF_WIDTH, collinear
from pinstat.stats.groups import Groups


def hull_areas(ground: Ground, groups: Groups) -> Floats:
    return np.where(collinear(groups), 0.0, shapely.area(_centered_hulls(ground, groups)))


def hull_polygons(ground: Ground, groups: Groups) -> Shapes:
    """In the file's coordinates, with the outermost points themselves as corners."""
    hulls = _hulls(groups, groups.u, groups.v)
    if (flat := np.flatnonzero(collinear(groups))).size:
        least = LEAST_HALF_WIDTH / ground.metres
        widened = shapely.buffer(_centered_hulls(ground, groups)[flat], least)
        offsets, owner = shapely.get_coordinates(widened, return_index=True)
        u, v = (center[flat][owner] for center in groups.center)
        corners = np.column_stack(ground.shifted(u, v, *offsets.T))
        hulls[flat] = shapely.set_coordinates(widened, corners)
    return ground.outward_shapes(hulls)


def _centered_hulls(ground: Ground, groups: Groups) -> Shapes:
    u, v = groups.center
    return _hulls(groups, *ground.offsets(groups.u, groups.v, u[groups.owner], v[groups.owner]))


def _hulls(groups: Groups, x: Floats, y: Floats) -> Shapes:
    if not len(groups):
        return np.empty(0, dtype=object)
    # A line through the points needs no object for each. It needs two, so each first is doubled.
    members = np.insert(np.arange(len(x)), groups.starts[:-1], groups.starts[:-1])
    lines = shapely.linestrings(x[members], y[members], indices=groups.owner[members])
    return np.asarray(shapely.convex_hull(lines))
