"""The land inside the city limits, less the sea, the river and the lake."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely import LineString, Polygon
from shapely.geometry.base import BaseGeometry

from pinstat_resources.sample_city import plan
from pinstat_resources.sample_city.arrays import Floats


@dataclass(frozen=True)
class Land:
    dry: BaseGeometry
    water: BaseGeometry
    arterials: dict[str, LineString]


def shape_land() -> Land:
    shore = _roughen(_smooth(plan.SHORE), 20)
    sea = Polygon([*shore, (shore[-1, 0], -500), (shore[0, 0], -500)])
    course = _smooth(plan.RIVER)
    widths = np.interp(course[:, 1], (1300, 2300, 5000), (135, 65, 38))
    discs = shapely.buffer(shapely.points(course), widths)
    river = shapely.union_all(shapely.convex_hull(shapely.union(discs[:-1], discs[1:])))
    lake = Polygon(_roughen(_smooth(plan.LAKE, closed=True), 8))
    # Growing and shrinking the water rounds the corners where the river meets the sea.
    water = shapely.union_all([sea, river, lake]).buffer(60).buffer(-60).simplify(2)
    arterials = {name: LineString(_smooth(route, 3)) for name, route in plan.ARTERIALS.items()}
    return Land(Polygon(plan.LIMITS).difference(water), water, arterials)


def _smooth(route: plan.Route, rounds: int = 4, *, closed: bool = False) -> Floats:
    """Round a line's corners by cutting them again and again (Chaikin's method)."""
    xy = np.array(route, dtype=float)
    for _ in range(rounds):
        start, end = (xy, np.roll(xy, -1, axis=0)) if closed else (xy[:-1], xy[1:])
        cuts = np.stack([0.75 * start + 0.25 * end, 0.25 * start + 0.75 * end], 1).reshape(-1, 2)
        xy = cuts if closed else np.vstack([xy[0], cuts, xy[-1]])
    return xy


def _roughen(xy: Floats, depth: float) -> Floats:
    """Give a smooth shore its coves and points."""
    ripple = np.sin(xy[:, ::-1] / 83 + xy / 131) + 0.5 * np.sin(xy / 47)
    return np.asarray(xy + depth * ripple)
