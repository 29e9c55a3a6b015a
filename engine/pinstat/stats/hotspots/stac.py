"""STAC: circles on the nodes of a grid, the fullest of them merged where they share a point
(Block and Block, in Levine 2002, chapter 7)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pinstat.arrays import Bounds, Floats, Ints, Mask
from pinstat.compute.kernels import kernel, launch
from pinstat.compute.progress import Progress
from pinstat.messages import PinstatError
from pinstat.space.metric_space import Metric, Plane
from pinstat.stats.groups import Places
from pinstat.stats.hotspots.clusters import Partition
from pinstat.stats.search.kdtree import KDTree, mass_in_circles
from pinstat.stats.search.metric import pair_key

GRID = 20
TOP_CIRCLES = 25
LEAST_IN_CIRCLE = 2
MOST_NODES = 100_000_000
_NODES_AT_ONCE = 250_000


@dataclass(frozen=True)
class Scan:
    """Nodes at the centres of the cells of a rectangle in the plane."""

    bounds: Bounds
    columns: int
    rows: int
    triangular: bool
    """The second, fourth and further even rows from the south move half a step east."""
    closed: bool = False
    """Those rows have one more node, on the western side."""

    @property
    def steps(self) -> tuple[float, float]:
        left, bottom, right, top = self.bounds
        return (right - left) / self.columns, (top - bottom) / self.rows

    @property
    def slots(self) -> int:
        return (2 * self.columns + 1) * self.rows

    def nodes(self, start: int, stop: int) -> tuple[Floats, Floats]:
        """Those in these slots, which lie half a step apart and are numbered by x and then y."""
        half, row = np.divmod(np.arange(start, min(stop, self.slots)), self.rows)
        shifted = (row % 2 == 1) & self.triangular
        used = ((half % 2 == 0) == shifted) & ((half > 0) | self.closed)
        east, north = self.steps
        return self.bounds[0] + half[used] * east / 2, self.bounds[1] + (row[used] + 0.5) * north


@dataclass(frozen=True, eq=False)
class StacResult:
    partition: Partition
    scan: Scan
    circle_u: Floats
    """The nodes of the fullest circles, fullest first."""
    circle_v: Floats
    circle_points: Ints
    circle_cluster: Ints
    """-1 where the merged circles hold too few points."""

    @property
    def peaks(self) -> Floats:
        """The points in each cluster's fullest circle."""
        peaks = np.zeros(len(self.partition.clusters) + 1)
        np.maximum.at(peaks, self.circle_cluster + 1, self.circle_points)
        return peaks[1:]


@dataclass(frozen=True)
class Stac:
    plane: Plane
    metric: Metric
    radius: float
    min_points: int = 10
    triangular: bool = False
    grid: int | None = None
    """Nodes each way. None is 20, or as many more as leave no gap between the circles."""
    circles: int = TOP_CIRCLES
    """How many of the fullest circles are kept."""

    @property
    def reach(self) -> float:
        """The radius of the circles."""
        return math.sqrt(2) * self.radius

    def leaves_gaps(self, scan: Scan) -> bool:
        """Whether a corner of the rectangle lies beyond the circle nearest to it."""
        east, north = scan.steps
        east = east if scan.triangular and not scan.closed else east / 2
        direct = self.metric is Metric.DIRECT
        return (math.hypot(east, north / 2) if direct else east + north / 2) > self.reach * 1.000001

    def scan(self, bounds: Bounds) -> Scan:
        sides = bounds[2] - bounds[0], bounds[3] - bounds[1]
        # Points on one line would otherwise fill the top circles with copies of one circle.
        least = [(self.grid or GRID) if side > 1e-9 * max(sides) else 1 for side in sides]
        scan = Scan(bounds, least[0], least[1], self.triangular)
        if self.grid or not self.leaves_gaps(scan):
            return scan
        scan = replace(scan, closed=self.triangular)
        if not self.leaves_gaps(scan):
            return scan
        # Under indirect distance a circle is a diamond, which covers a smaller square.
        step = 2 * self.radius if self.metric is Metric.DIRECT else self.reach
        columns, rows = map(max, least, (math.ceil(side / step - 1e-9) for side in sides))
        if columns * rows > MOST_NODES:
            raise PinstatError(
                f"Circles this small need over {MOST_NODES:,} nodes to cover the area, which is "
                "the limit. Choose a longer search radius, or leave out stray points.",
                setting="radius",
            )
        return replace(scan, columns=columns, rows=rows)

    def cluster(
        self, u: Floats, v: Floats, progress: Progress, bounds: Bounds | None = None
    ) -> StacResult:
        """The scan covers `bounds`, which are in the plane, or else the points' own."""
        places = Places.of(u, v)
        if bounds is None:
            east, north = self.plane.project(places.u, places.v)
            bounds = float(east.min()), float(north.min()), float(east.max()), float(north.max())
        scan = self.scan(bounds)
        tree = KDTree.of(self.plane.space, self.metric, places.u, places.v, progress.part(0, 0.3))
        node_u, node_v, points = self._fullest_circles(tree, places, scan, progress.part(0.3, 0.7))

        metric = tree.metric
        labels, axes = np.full(len(places), -1), np.array(metric.axes(places.u, places.v))
        one_member = np.empty(len(points), dtype=np.int64)
        search = metric.kind, float(metric.key_within(self.reach)), axes
        for circle, node in enumerate(np.column_stack(metric.axes(node_u, node_v))):
            progress.update(0.7 + 0.3 * circle / len(points))
            inside = np.flatnonzero(launch(progress, _inside, *search, node))
            met = np.unique(labels[inside])
            labels[np.isin(labels, met[met >= 0])] = circle
            labels[inside], one_member[circle] = circle, inside[0]
        found = Partition.by_size(places, labels, self.min_points)
        rank = np.full(len(points), -1)
        rank[found.old_labels] = np.arange(len(found.old_labels))
        return StacResult(found, scan, node_u, node_v, points, rank[labels[one_member]])

    def _fullest_circles(
        self, tree: KDTree, places: Places, scan: Scan, progress: Progress
    ) -> tuple[Floats, Floats, Ints]:
        mass = places.weight.astype(np.int64)
        u, v, points = np.empty(0), np.empty(0), np.empty(0, dtype=np.int64)
        for start in range(0, scan.slots, _NODES_AT_ONCE):
            progress.update(start / scan.slots)
            east, north = scan.nodes(start, start + _NODES_AT_ONCE)
            more_u, more_v = self.plane.unproject(east, north)
            more = mass_in_circles(tree, mass, more_u, more_v, self.reach, 1, progress.silent())
            u, v, points = np.append(u, more_u), np.append(v, more_v), np.append(points, more)
            enough = np.flatnonzero(points >= LEAST_IN_CIRCLE)
            # A stable sort leaves ties by x and then y.
            top = enough[np.argsort(-points[enough], kind="stable")[: self.circles]]
            u, v, points = u[top], v[top], points[top]
        return u, v, points


@kernel
def _inside(rule: int, limit: float, axes: Floats, node: Floats) -> Mask:
    inside = np.empty(axes.shape[1], np.bool_)
    for i in range(len(inside)):
        key = pair_key(rule, node[0], node[1], node[2], axes[0, i], axes[1, i], axes[2, i])
        inside[i] = key < limit
    return inside
