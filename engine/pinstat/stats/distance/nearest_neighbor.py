"""The nearest neighbour index: distances, and their expectation under complete randomness (CSR)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from pinstat.arrays import Floats, Ints
from pinstat.compute.progress import Progress
from pinstat.space.metric_space import Metric
from pinstat.space.study_area import StudyArea
from pinstat.stats.distance.edge_correction import Correction, border_for
from pinstat.stats.distance.sampling import PointModel
from pinstat.stats.network import paths
from pinstat.stats.network.streets import Network, NetworkLocations
from pinstat.stats.search.kdtree import KDTree
from pinstat.stats.significance import normal_p

_DONNELLY_LEAST_POINTS, _DONNELLY_LEAST_SPACINGS = 20, 3


def expected_distance(count: int, area: float, orders: int) -> Floats:
    """The mean distance to the K-th neighbour among random points, for K = 1 to `orders`.

    It is K·(2K)! / ((2^K·K!)²·√(N/A)) (Thompson 1956), each term a multiple of the one before.
    """
    steps = 1 + 0.5 / np.arange(1, orders)
    return np.cumprod(np.append(0.5 * math.sqrt(area / count), steps))


def standard_error(count: int, area: float) -> float:
    """The standard error of the mean nearest neighbour distance (Clark and Evans 1954)."""
    return 0.26136 * math.sqrt(area) / count


def donnelly_moments(count: int, width: float, height: float) -> tuple[float, float] | None:
    """The mean and standard error of the mean nearest neighbour distance among random points in a
    rectangle (Donnelly 1978). None for too few points or too thin a rectangle, where they fail."""
    area, perimeter = width * height, 2 * (width + height)
    spacing = math.sqrt(area / count)
    if count < _DONNELLY_LEAST_POINTS or min(width, height) < _DONNELLY_LEAST_SPACINGS * spacing:
        return None
    mean = 0.5 * spacing + (0.0514 + 0.0412 / math.sqrt(count)) * perimeter / count
    return mean, math.sqrt(0.0703 * area + 0.037 * perimeter * spacing) / count


def expected_linear_distance(count: int, length: float, orders: int) -> Floats:
    """0.5·L/(N − K). Past the first order it is a reference, and no true expectation."""
    return 0.5 * length / (count - np.arange(1, orders + 1))


@dataclass(frozen=True, eq=False)
class PointPattern:
    """Points in (u, v) coordinates."""

    u: Floats
    v: Floats
    locations: NetworkLocations | None = None
    """Where they are on the streets, for network distance."""

    @classmethod
    def on_streets(cls, locations: NetworkLocations) -> "PointPattern":
        return cls(locations.u, locations.v, locations)

    def __len__(self) -> int:
        return len(self.u)

    def __getitem__(self, rows: Ints | slice) -> "PointPattern":
        locations = self.locations[rows] if self.locations else None
        return PointPattern(self.u[rows], self.v[rows], locations)

    def pool(self, other: "PointPattern") -> "PointPattern":
        """Both, in an order that their rows cannot change."""
        own, theirs = self.locations, other.locations
        locations = own.concatenate(theirs) if own and theirs else None
        both = PointPattern(np.append(self.u, other.u), np.append(self.v, other.v), locations)
        return both[np.lexsort((both.v, both.u))]


@dataclass(frozen=True, eq=False)
class NeighborDistances:
    nearest: Floats
    """Each point's distance to its nearest neighbour: infinite if no street leads to one."""
    means: Floats
    """The mean distance to the neighbour of each order, among the points that have one."""
    counts: Ints
    """How many points have a neighbour of each order."""

    @property
    def finite(self) -> Floats:
        """The nearest neighbour distances that exist."""
        return self.nearest[np.isfinite(self.nearest)]


@dataclass(frozen=True)
class CsrTest:
    """The mean nearest neighbour distance against complete spatial randomness."""

    expected: float
    dispersed: float
    error: float
    statistic: float
    p: float


def clark_evans_test(found: NeighborDistances, area: float) -> CsrTest:
    """The Z test of the areal index (Clark and Evans 1954)."""
    count = len(found.nearest)
    expected, error = float(expected_distance(count, area, 1)[0]), standard_error(count, area)
    z = (float(found.means[0]) - expected) / error
    # The spacing of a triangular lattice, which spreads points as far as they can be.
    dispersed = math.sqrt(2 * area / count) / math.pow(3, 0.25)
    return CsrTest(expected, dispersed, error, z, normal_p(z))


def linear_test(found: NeighborDistances, length: float) -> CsrTest:
    """The t test of the linear index (Hammond and McCullagh 1978)."""
    from scipy.special import stdtr

    mean, distances = float(found.means[0]), found.finite
    expected = float(expected_linear_distance(len(found.nearest), length, 1)[0])
    error = float(distances.std(ddof=1)) / math.sqrt(len(distances))
    # Equal distances can leave a deviation of rounding alone.
    t = (mean - expected) / error if error > 1e-10 * mean else math.nan
    return CsrTest(expected, 2 * expected, error, t, 2 * float(stdtr(len(distances) - 1, -abs(t))))


@dataclass(frozen=True)
class NeighborSearch:
    area: StudyArea
    metric: Metric
    orders: int
    correction: Correction = "none"
    network: Network | None = None
    """For network distance."""

    def measure(self, pattern: PointPattern, threads: int, progress: Progress) -> NeighborDistances:
        """With a correction, no distance is longer than the straight one to the border."""
        u, v, plane = pattern.u, pattern.v, self.area.plane
        border, nearest = border_for(self.correction, self.area, u, v), np.empty(len(u))

        def add_up(rows: Ints, distances: Floats) -> Floats:
            """A row of sums and a row of counts."""
            if border is not None:
                edge = border.distance(*plane.project(u[rows], v[rows]), distances[:, -1].max())
                shortened = np.minimum(distances, edge[:, None])
                distances = np.where(np.isinf(distances), np.inf, shortened)
            nearest[rows] = distances[:, 0]
            if np.isfinite(distances[:, -1]).all():
                return np.array([distances.sum(axis=0), np.full(self.orders, len(rows))])
            reached = np.isfinite(distances)
            return np.array([distances.sum(axis=0, where=reached), reached.sum(axis=0)])

        if self.metric is Metric.NETWORK:
            assert self.network is not None and pattern.locations is not None
            streets = self.network, pattern.locations
            blocks = paths.neighbors(*streets, self.orders, add_up, threads, progress)
        else:
            tree = KDTree.of(plane.space, self.metric, u, v, progress.part(0, 0.2))
            blocks = tree.neighbors(self.orders, add_up, threads, progress.part(0.2, 1))
        sums, counts = sum(blocks, np.zeros((2, self.orders)))
        means = sums / np.where(counts, counts, np.nan)
        return NeighborDistances(nearest, means, counts.astype(np.int64))

    def sample(
        self, model: PointModel, random: Generator, count: int, progress: Progress
    ) -> PointPattern:
        if self.network is None:
            return PointPattern(*model.sample(random, count))
        locations = model.sample_on(self.network, random, count, progress.silent())
        return PointPattern.on_streets(locations)

    def simulate(
        self, model: PointModel, count: int, random: Generator, progress: Progress
    ) -> Floats:
        """The mean distances of one random pattern."""
        return self.measure(self.sample(model, random, count, progress), 1, progress).means

    def simulate_ratios(
        self,
        model: PointModel,
        pooled: PointPattern,
        first: int,
        random: Generator,
        progress: Progress,
    ) -> tuple[float, float]:
        """The mean distance among `first` points over that among the rest: of random points, and
        of the pooled points under random labelling."""
        ratios, scattered = [], self.sample(model, random, len(pooled), progress)
        for pattern in scattered, pooled[random.permutation(len(pooled))]:
            one, other = (
                float(self.measure(part, 1, progress).means[0])
                for part in (pattern[:first], pattern[first:])
            )
            ratios.append(one / other if other else math.inf)
        return ratios[0], ratios[1]
