"""Point processes: the K of each, and its patterns in a study area.

Every process runs on past the border. It is drawn in a box around the study area and then cut to
it, so that parents and rivals outside act on the points inside.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from pinstat.arrays import Floats, Ints
from pinstat.compute.kernels import kernel, launch
from pinstat.compute.progress import Progress
from pinstat.messages import PinstatError
from pinstat.space.study_area import StudyArea, covers_xy
from pinstat.stats.distance.matrix import Coordinates
from pinstat.stats.search.metric import EUCLIDEAN, DistanceMetric
from pinstat.stats.search.strips import StripIndex

MOST_DRAWN = 10_000_000
"""The points of one pattern, with those that are thinned out or fall outside the study area."""
_CUT_AT_ONCE = 200_000
_TRIES = 1000
_SWEEPS = 60
"""How many moves each point is offered."""
_LOOKS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Process(ABC):
    intensity: float
    """Points in a unit of area."""

    @abstractmethod
    def k(self, radii: Floats) -> Floats:
        """The theoretical K."""

    @abstractmethod
    def simulate(self, area: StudyArea, random: Generator, progress: Progress) -> Coordinates:
        """Two points or more, in (u, v) coordinates."""


class Poisson(Process):
    """Complete spatial randomness, given the number of points."""

    def k(self, radii: Floats) -> Floats:
        return math.pi * radii**2

    def simulate(self, area: StudyArea, random: Generator, progress: Progress) -> Coordinates:
        return area.sample(random, round(self.intensity * area.size))


class _BufferedProcess(Process):
    @property
    @abstractmethod
    def _buffer(self) -> float:
        """From how far outside the study area the process acts on it."""

    @property
    def before_thinning(self) -> float:
        """The points that are drawn in a unit of area."""
        return self.intensity

    @abstractmethod
    def _simulate_box(self, sides: Floats, random: Generator, progress: Progress) -> Floats:
        """A row of x and a row of y, from a box with a corner at 0, 0."""

    def simulate(self, area: StudyArea, random: Generator, progress: Progress) -> Coordinates:
        low, high = np.reshape(area.shape.bounds, (2, 2))
        sides = high - low + 2 * self._buffer
        if (drawn := self.before_thinning * sides.prod()) > MOST_DRAWN:
            raise PinstatError(
                f"One pattern of this model takes about {drawn:,.0f} points in and around the "
                f"study area, past the limit of {MOST_DRAWN:,}. Use fewer points or a more "
                "compact study area, or do without simulation.",
                setting="runs",
            )
        for _ in range(_TRIES):
            points = self._simulate_box(sides, random, progress) + (low - self._buffer)[:, None]
            points = points[:, ((low <= points.T) & (high >= points.T)).all(axis=1)]
            x, y = points if area.is_rectangle else _clip_to_area(points, area, progress)
            if len(x) >= 2:
                return area.plane.unproject(x, y)
            progress.check()
        raise PinstatError(
            "The fitted model hardly ever puts two points in the study area, so it cannot be "
            "simulated. Choose another model.",
            setting="model",
        )


def _clip_to_area(points: Floats, area: StudyArea, progress: Progress) -> Floats:
    kept = []
    for block in np.array_split(points, 1 + points.shape[1] // _CUT_AT_ONCE, axis=1):
        progress.check()
        kept.append(block[:, covers_xy(area.shape, *block)])
    return np.hstack(kept)


def _poisson_points(intensity: float, sides: Floats, random: Generator) -> Floats:
    return random.random((2, random.poisson(intensity * sides.prod()))) * sides[:, None]


@dataclass(frozen=True)
class PoissonCluster(_BufferedProcess):
    """Random parents, which are not seen, each with a Poisson number N of offspring around it.

    K = πt² + E[N(N − 1)]·F(t)/(ρμ²), where F is the distribution of the distance between two
    offspring of one parent (Dixon, eq. 7). For Poisson numbers E[N(N − 1)] is μ².
    """

    parents: float
    """ρ, in a unit of area."""
    spread: float

    @property
    def offspring(self) -> float:
        """μ, the mean for one parent."""
        return self.intensity / self.parents

    @abstractmethod
    def _siblings_within(self, radii: Floats) -> Floats:
        """F."""

    @abstractmethod
    def _offsets(self, count: int, random: Generator) -> Floats: ...

    def k(self, radii: Floats) -> Floats:
        return math.pi * radii**2 + self._siblings_within(radii) / self.parents

    def _simulate_box(self, sides: Floats, random: Generator, progress: Progress) -> Floats:
        # Childless parents can far outnumber the points, so only the others are drawn. Each has
        # its first child at some time before 1, and a Poisson number in the time that is left.
        fertile = -math.expm1(-self.offspring)
        parents = _poisson_points(self.parents * fertile, sides, random)
        left = self.offspring + np.log1p(-fertile * random.random(parents.shape[1]))
        points = np.repeat(parents, 1 + random.poisson(np.maximum(left, 0)), axis=1)
        return points + self._offsets(points.shape[1], random)


class Thomas(PoissonCluster):
    """Offspring lie normally about their parent, with `spread` as σ along each axis."""

    @property
    def _buffer(self) -> float:
        return 4 * self.spread  # Farther parents give a point on the border 3 in 100,000.

    def _siblings_within(self, radii: Floats) -> Floats:
        return -np.expm1(-((radii / (2 * self.spread)) ** 2))

    def _offsets(self, count: int, random: Generator) -> Floats:
        return random.normal(0, self.spread, (2, count))


class MaternCluster(PoissonCluster):
    """Offspring lie uniformly in a disc about their parent, with `spread` as its radius."""

    @property
    def _buffer(self) -> float:
        return self.spread

    def _siblings_within(self, radii: Floats) -> Floats:
        z = np.minimum(radii / (2 * self.spread), 1)
        root = np.sqrt(1 - z**2)
        share = 4 * z**2 * np.arccos(z) + np.arcsin(z) - z * (1 + 2 * z**2) * root
        return np.asarray(np.maximum(share, 0) * 2 / math.pi)

    def _offsets(self, count: int, random: Generator) -> Floats:
        share, turn = random.random((2, count))
        angle = 2 * math.pi * turn
        return np.asarray(self.spread * np.sqrt(share) * [np.cos(angle), np.sin(angle)])


@dataclass(frozen=True)
class MaternHardCore(_BufferedProcess):
    """Matérn's first process: random points, less both of every pair closer than δ.

    The pair correlation is 0 below δ, and above it exp(ρ × the overlap of two discs of radius δ).
    """

    crowding: float
    """ρπδ², the rivals that a point expects. With the intensity it settles both ρ and δ."""

    @property
    def before_thinning(self) -> float:
        """ρ."""
        return self.intensity * math.exp(self.crowding)

    @property
    def distance(self) -> float:
        """δ."""
        return math.sqrt(self.crowding / (math.pi * self.before_thinning))

    @property
    def _buffer(self) -> float:
        return self.distance

    def k(self, radii: Floats) -> Floats:
        # The discs overlap only from δ to 2δ, so only that part of the integral needs steps.
        z = np.linspace(0.5, 1, 1025)
        overlap = 2 / math.pi * (np.arccos(z) - z * np.sqrt(1 - z**2))
        surplus = z * np.expm1(self.crowding * overlap)
        summed = np.append(0, np.cumsum((surplus[1:] + surplus[:-1]) / 2 * np.diff(z)))
        extra = 8 * self.distance**2 * np.interp(radii / (2 * self.distance), z, summed)
        return np.asarray(math.pi * (np.maximum(radii**2 - self.distance**2, 0) + extra))

    def _simulate_box(self, sides: Floats, random: Generator, progress: Progress) -> Floats:
        points = _poisson_points(self.before_thinning, sides, random)
        if not points.size:
            return points
        metric, silent = DistanceMetric(True, EUCLIDEAN, (0.0, 0.0), 0.0), progress.silent()
        strips = StripIndex(metric, points[0], points[1], self.distance)
        spans, ones = strips.spans(strips.places, silent), np.ones(points.shape[1], dtype=np.int64)
        alone = strips.count_near(self.distance**2, spans, ones, silent) == 1
        return points[:, strips.places.order[alone]]


@dataclass(frozen=True)
class Strauss(_BufferedProcess):
    """Each pair closer than δ makes a pattern γ times as likely."""

    interaction: float
    """γ, from 0 for a hard core to 1 for randomness."""
    distance: float
    """δ."""

    @property
    def crowding(self) -> float:
        """The neighbours that a point is denied. `k` is exact only as this nears 0."""
        return (1 - self.interaction) * self.intensity * math.pi * self.distance**2

    @property
    def _buffer(self) -> float:
        return self.distance

    def k(self, radii: Floats) -> Floats:
        """The approximation for sparse patterns (Dixon, eq. 5)."""
        inner = np.minimum(radii, self.distance) ** 2
        return np.asarray(math.pi * (radii**2 - inner + self.interaction * inner))

    def _simulate_box(self, sides: Floats, random: Generator, progress: Progress) -> Floats:
        """Random points, moved into a Strauss pattern on a torus, by Metropolis's method.

        Each in turn is offered a random place, and takes it with the chance γ^(close pairs gained).
        """
        count = round(self.intensity * sides.prod())
        points = random.random((2, count)) * sides[:, None]
        cell = max(self.distance, math.sqrt(sides.prod() / max(count, 1)))
        columns, rows = np.maximum(sides // cell, 1).astype(np.int64)
        # Each cell's points are a chain: `first` starts it, `following` goes on, and -1 ends it.
        first, following = np.full((columns, rows), -1), np.full(count, -2)
        step = max(1, int(_LOOKS_AT_ONCE / (1 + 18 * count / first.size)))
        for start in range(0, count * _SWEEPS, step):
            draws = random.random((min(step, count * _SWEEPS - start), 3))
            state = points, sides, first, following
            launch(progress, _offer_moves, state, self.interaction, self.distance, start, draws)
        return points


@kernel
def _offer_moves(
    state: tuple[Floats, Floats, Ints, Ints], gamma: float, delta: float, start: int, draws: Floats
) -> None:
    """In the first sweep a point is not yet in a chain (-2), and meets only those before it."""
    points, sides, first, following = state
    (columns, rows), width, height = first.shape, sides[0], sides[1]
    for move in range(len(draws)):
        i = (start + move) % points.shape[1]
        old, new = (points[0, i], points[1, i]), (draws[move, 0] * width, draws[move, 1] * height)
        gained = 0
        for sign, (x, y) in ((1, new), (-1, old)):
            column = min(int(x / width * columns), columns - 1)
            row = min(int(y / height * rows), rows - 1)
            for across in range(min(3, columns)):
                for up in range(min(3, rows)):
                    j = first[(column + across - 1) % columns, (row + up - 1) % rows]
                    while j >= 0:
                        dx, dy = abs(points[0, j] - x), abs(points[1, j] - y)
                        square = min(dx, width - dx) ** 2 + min(dy, height - dy) ** 2
                        gained += sign * (j != i and square < delta**2)
                        j = following[j]
        moves = gained <= 0 or draws[move, 2] < gamma**gained
        if following[i] != -2:
            if not moves:
                continue
            j = first[column, row]
            if j == i:
                first[column, row] = following[i]
            else:
                while following[j] != i:
                    j = following[j]
                following[j] = following[i]
        if moves:
            points[0, i], points[1, i] = new
            column = min(int(new[0] / width * columns), columns - 1)
            row = min(int(new[1] / height * rows), rows - 1)
        following[i] = first[column, row]
        first[column, row] = i
