"""The street network: one connected whole, cut into segments that meet end to end."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry
from shapely.ops import substring

from pinstat_resources.sample_city import plan
from pinstat_resources.sample_city.arrays import Flags, Floats, Integers, Shapes, Texts
from pinstat_resources.sample_city.grids import StreetGrid
from pinstat_resources.sample_city.land import Land

_QUAY = 45
"""The strip between the water and the nearest street."""


@dataclass(frozen=True)
class Streets:
    lines: Shapes
    name: Texts
    kind: Texts
    route: Shapes
    """The whole street that each segment is a part of."""


def build_streets(land: Land, grids: list[StreetGrid], random: np.random.Generator) -> Streets:
    names, kinds, routes, built = zip(*_whole_streets(land, grids), strict=True)
    lines = _cut_at_junctions(built)
    middles = shapely.line_interpolate_point(lines, 0.5, normalized=True)
    source = shapely.STRtree(built).nearest(middles)
    name, kind = np.array(names)[source], np.array(kinds)[source]

    sparse = random.random(len(lines)) < _share_unbuilt(shapely.get_coordinates(middles))
    in_park = shapely.intersects(_parks(), middles)
    keep = (kind != "local") | ~(sparse | in_park)
    keep[keep] = _in_largest_network(lines[keep])
    kind = np.where(shapely.intersects(lines, land.water), "bridge", kind)
    return Streets(lines[keep], name[keep], kind[keep], np.array(routes)[source][keep])


def _whole_streets(
    land: Land, grids: list[StreetGrid]
) -> list[tuple[str, str, BaseGeometry, BaseGeometry]]:
    """Each street's name, kind, full route, and the part of that route which is built."""
    limits = shapely.Polygon(plan.LIMITS)
    bank = land.water.buffer(_QUAY).simplify(4)
    inland = limits.buffer(-70).difference(bank.buffer(-0.5))
    reachable = limits.buffer(-5).difference(bank.buffer(-0.5))
    streets: list[tuple[str, str, BaseGeometry, BaseGeometry]] = []
    for name, route in land.arterials.items():
        # From its first dry point to its last, and so over any water between.
        ashore = shapely.points(shapely.get_coordinates(route.intersection(reachable)))
        along = shapely.line_locate_point(route, ashore)
        streets.append((name, "arterial", route, substring(route, along.min(), along.max())))
    shores = sorted(shapely.get_parts(bank), key=lambda water: water.area)
    for name, water in zip(("Lake Circle", "Waterfront Drive"), shores, strict=True):
        route = shapely.LineString(water.exterior)
        streets.append((name, "collector", route, route.intersection(limits.buffer(-70))))
    for grid in grids:
        # A little overshoot makes sure that a street crosses the one it ends on.
        space = grid.space.buffer(0.5).intersection(inland)
        for street in grid.lines:
            built = street.line.intersection(space)
            if built.length > 60:
                streets.append((street.name, "local", street.line, built))
    return streets


def _cut_at_junctions(streets: tuple[BaseGeometry, ...]) -> Shapes:
    pieces = shapely.get_parts(shapely.union_all(streets, grid_size=0.1))
    ends = _ends(pieces)
    loose = (np.bincount(ends.ravel())[ends] == 1).any(axis=1)
    pieces = shapely.normalize(pieces[~(loose & (shapely.length(pieces) < 25))])
    # Sorted, so that the random draws do not depend on the order in which GEOS returns them.
    return np.asarray(pieces[np.lexsort(shapely.bounds(pieces).T)])


def _ends(lines: Shapes) -> Integers:
    """The numbers of the two junctions that each line joins."""
    xy = shapely.get_coordinates(shapely.get_point(lines[:, None], [0, -1]))
    return np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)[1].reshape(-1, 2)


def _share_unbuilt(xy: Floats) -> Floats:
    """Streets thin out toward the edge of town."""
    distance = np.hypot((xy[:, 0] - 3500) / 1.25, xy[:, 1] - 2000)
    return np.asarray(np.interp(distance, (900, 1900, 3100), (0.01, 0.12, 0.42)))


def _parks() -> BaseGeometry:
    parks = []
    for (x, y), width, height in plan.PARKS:
        district = min(plan.DISTRICTS, key=lambda d: np.hypot(d.centre[0] - x, d.centre[1] - y))
        park = shapely.box(x - width / 2, y - height / 2, x + width / 2, y + height / 2)
        parks.append(affinity.rotate(park, district.turn))
    return shapely.union_all(parks)


def _in_largest_network(lines: Shapes) -> Flags:
    ends = _ends(lines)
    neighbours = defaultdict(list)
    for a, b in ends.tolist():
        neighbours[a].append(b)
        neighbours[b].append(a)
    network = [-1] * len(neighbours)
    for first in neighbours:
        waiting = [first]
        while waiting:
            junction = waiting.pop()
            if network[junction] < 0:
                network[junction] = first
                waiting += neighbours[junction]
    of_line = np.array(network)[ends[:, 0]]
    return np.asarray(of_line == np.bincount(of_line).argmax())
