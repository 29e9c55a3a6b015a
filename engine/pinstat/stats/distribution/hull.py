"""The convex hull: the smallest convex polygon that holds a group's points."""

import numpy as np
import shapely

from pinstat.arrays import Floats, Shapes
from pinstat.space.metric_space import MetricSpace
from pinstat.stats.distribution.ellipse import LEAST_HALF_WIDTH, collinear
from pinstat.stats.groups import Groups


def hull_areas(space: MetricSpace, groups: Groups) -> Floats:
    return np.where(collinear(groups), 0.0, shapely.area(_centered_hulls(space, groups)))


def hull_polygons(space: MetricSpace, groups: Groups) -> Shapes:
    """In the file's coordinates, with the outermost points themselves as corners."""
    hulls = _hulls(groups, groups.u, groups.v)
    if (flat := np.flatnonzero(collinear(groups))).size:
        least = LEAST_HALF_WIDTH / space.metres
        widened = shapely.buffer(_centered_hulls(space, groups)[flat], least)
        offsets, owner = shapely.get_coordinates(widened, return_index=True)
        u, v = (center[flat][owner] for center in groups.center)
        corners = np.column_stack(space.from_offsets(u, v, *offsets.T))
        hulls[flat] = shapely.set_coordinates(widened, corners)
    return space.shapes_to_xy(hulls)


def _centered_hulls(space: MetricSpace, groups: Groups) -> Shapes:
    u, v = groups.center
    return _hulls(groups, *space.offsets(groups.u, groups.v, u[groups.owner], v[groups.owner]))


def _hulls(groups: Groups, x: Floats, y: Floats) -> Shapes:
    if not len(groups):
        return np.empty(0, dtype=object)
    # A line through the points needs no object for each. It needs two, so each first is doubled.
    members = np.insert(np.arange(len(x)), groups.starts[:-1], groups.starts[:-1])
    lines = shapely.linestrings(x[members], y[members], indices=groups.owner[members])
    return np.asarray(shapely.convex_hull(lines))
