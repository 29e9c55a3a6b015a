"""Circles of one size that do not overlap, and together hold as much as can be found."""

import numpy as np
import shapely

from pinstat.arrays import Floats, Ints
from pinstat.compute.progress import Progress
from pinstat.space.ground import Ground, Metric
from pinstat.stats.groups import Places
from pinstat.stats.hotspots.packing import Circles, Packing
from pinstat.stats.search.circles import mass_in_circles
from pinstat.stats.search.ruler import Ruler
from pinstat.stats.search.tree import Tree

_MOST_PAIRS = 50_000
_INSET = 0.9995
"""Places put on a rim lie this far out, so that the polygon drawn for the circle covers them."""


class Coverage:
    """What a circle of this radius holds of the places' mass, wherever it is laid."""

    def __init__(
        self,
        ground: Ground,
        places: Places,
        mass: Ints,
        radius: float,
        threads: int,
        progress: Progress,
    ) -> None:
        self.ground, self.places, self.radius = ground, places, radius
        self._mass, self._threads = mass, threads
        ruler = Ruler.among(ground, Metric.DIRECT, places.u, places.v)
        self.packing = Packing(ruler, radius)
        self._tree = Tree(ruler, places.u, places.v, progress.part(0, 0.2))
        self.on_places = self.at(places.u, places.v, progress.part(0.2, 1))

    def at(self, u: Floats, v: Floats, progress: Progress, mass: Ints | None = None) -> Circles:
        mass = self._mass if mass is None else mass
        held = mass_in_circles(self._tree, mass, u, v, self.radius, self._threads, progress)
        return Circles(u, v, held)

    def greedy(self, most: int, progress: Progress) -> Circles:
        """Centred on places, the fullest first."""
        return self.on_places[self.packing.greedy(self.on_places, most, progress)]

    def best(self, most: int, progress: Progress) -> Circles:
        """Centred anywhere, the fullest first. They never hold less than `greedy`'s."""
        anchors = self.greedy(2 * most + 20, progress)
        found = anchors[np.arange(min(most, len(anchors)))]
        lattice = self._around(anchors, 2.0, 8, progress.part(0, 0.1))
        pool = Circles.joined(self.on_places, lattice, self._rims(anchors, progress.part(0.1, 0.2)))
        # A circle with under half the mass of the emptiest is seldom worth a search.
        least = found.mass[-1] // 2 if len(found) == most else 0
        pool = pool[np.flatnonzero(pool.mass > least)]

        starts = found, pool[self.packing.greedy(pool, most, progress)]
        ends = [
            self.packing.improved(pool, start, most, progress.part(0.2 + 0.3 * k, 0.5 + 0.3 * k))
            for k, start in enumerate(starts)
        ]
        found = max(ends, key=lambda circles: int(circles.mass.sum()))
        nearby = self._around(found, 0.25, 48, progress.part(0.8, 0.85))
        pool = Circles.joined(pool, nearby[np.flatnonzero(nearby.mass)])
        found = self.packing.improved(pool, found, most, progress.part(0.85, 1))
        found = self._centered(found, progress)
        return found[np.lexsort((found.v, found.u, -found.mass))]

    def _around(self, circles: Circles, reach: float, fineness: int, progress: Progress) -> Circles:
        """A lattice about each centre, out to `reach` radii, with `fineness` steps a radius."""
        steps = np.arange(-round(reach * fineness), round(reach * fineness) + 1) / fineness
        east, north = (axis.ravel() for axis in np.meshgrid(steps, steps))
        inside = np.hypot(east, north) <= reach
        # Stretched a little, so that nodes two radii apart are clear of each other.
        east, north = (axis[inside] * self.radius * 1.0001 for axis in (east, north))
        u, v = self.ground.shifted(circles.u[:, None], circles.v[:, None], east, north)
        return self.at(u.ravel(), v.ravel(), progress)

    def _rims(self, anchors: Circles, progress: Progress) -> Circles:
        """The circles through two places near an anchor, for as many anchors as is cheap.

        A lone circle can always slide until two of its places are on its rim, so these include
        the fullest, however narrowly it fits.
        """
        from scipy.spatial import KDTree

        ruler, places, reach = self.packing.ruler, self.places, self.radius * _INSET
        axes = np.column_stack(ruler.axes(places.u, places.v))
        tree, pairs, left = KDTree(axes, balanced_tree=False), [np.empty((0, 2), int)], _MOST_PAIRS
        for center in np.column_stack(ruler.axes(anchors.u, anchors.v)):
            progress.check()
            near = np.sort(tree.query_ball_point(center, 3 * self.radius))
            if len(near) ** 2 <= 8 * left:
                found = KDTree(axes[near]).query_pairs(2 * reach, output_type="ndarray")
                pairs.append(near[found])
                left -= len(found)
        one, other = np.unique(np.concatenate(pairs), axis=0).T
        u, v = places.u[one], places.v[one]
        east, north = self.ground.offsets(places.u[other], places.v[other], u, v)
        squared = np.maximum(east**2 + north**2, (1e-9 * reach) ** 2)
        aside = np.sqrt(np.maximum(reach**2 / squared - 0.25, 0)) * [[1], [-1]]
        u, v = self.ground.shifted(u, v, east / 2 - aside * north, north / 2 + aside * east)
        return self.at(u.ravel(), v.ravel(), progress)

    def _centered(self, circles: Circles, progress: Progress) -> Circles:
        """Each moved to the middle of the places that it holds, if its neighbours leave room."""
        ground, places, radius = self.ground, self.places, self.radius
        u, v, mass = circles.u.copy(), circles.v.copy(), circles.mass.copy()
        northward = np.argsort(places.v)
        rising = places.v[northward]
        for i in range(len(circles)):
            band = ground.shifted(u[i], v[i], 0.0, np.array([-1.01, 1.01]) * radius)[1]
            near = northward[
                np.searchsorted(rising, band[0]) : rising.searchsorted(band[1], "right")
            ]
            offsets = np.column_stack(ground.offsets(places.u[near], places.v[near], u[i], v[i]))
            held = offsets[np.hypot(*offsets.T) <= radius * (1 + 1e-6)]
            if not len(held):
                continue
            # A line through the places is much quicker to build than a set of points.
            around = shapely.minimum_bounding_circle(shapely.linestrings([*held[:1], *held]))
            middle = np.reshape(shapely.bounds(around), (2, 2)).mean(axis=0)
            moved = self.at(*ground.shifted(u[i], v[i], middle[:1], middle[1:]), progress.silent())
            away = np.delete(ground.distance(u, v, moved.u, moved.v), i)
            if moved.mass[0] >= mass[i] and (away >= self.packing.gap).all():
                u[i], v[i], mass[i] = moved.u[0], moved.v[0], moved.mass[0]
        return Circles(u, v, mass)
