"""Point processes: the K of each, and its patterns in a study area.

Every process runs on past the border. It is drawn in a box around the study area and then cut to
it, so that parents and rivals outside act on the points inside.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from pinstat.arrays import Floats
from pinstat.compute.progress import Progress
from pinstat.messages import PinstatError
from pinstat.space.study_area import StudyArea, covers_xy
from pinstat.stats.distance import inhibition

MOST_DRAWN = 10_000_000
"""The points of one pattern, with those that are thinned out or fall outside the study area."""
_CUT_AT_ONCE = 200_000
_TRIES = 1000


@dataclass(frozen=True)
class Process(ABC):
    intensity: float
    """Points in a unit of area."""

    @abstractmethod
    def k(self, radii: Floats) -> Floats:
        """The theoretical K."""

    @abstractmethod
    def pattern(
        self, area: StudyArea, random: np.random.Generator, progress: Progress
    ) -> tuple[Floats, Floats]:
        """Two points or more, in (u, v) coordinates."""


@dataclass(frozen=True)
class Poisson(Process):
    """Complete spatial randomness, given the number of points."""

    def k(self, radii: Floats) -> Floats:
        return math.pi * radii**2

    def pattern(
        self, area: StudyArea, random: np.random.Generator, progress: Progress
    ) -> tuple[Floats, Floats]:
        return area.sample(random, round(self.intensity * area.size))


@dataclass(frozen=True)
class _Interacting(Process):
    @property
    @abstractmethod
    def _reach(self) -> float:
        """From how far outside the study area the process acts on it."""

    @property
    def _drawn(self) -> float:
        """The points that are drawn in a unit of area."""
        return self.intensity

    @abstractmethod
    def _fill(self, sides: Floats, random: np.random.Generator, progress: Progress) -> Floats:
        """A row of x and a row of y, from a box with a corner at 0, 0."""

    def pattern(
        self, area: StudyArea, random: np.random.Generator, progress: Progress
    ) -> tuple[Floats, Floats]:
        low, high = np.reshape(area.shape.bounds, (2, 2))
        sides = high - low + 2 * self._reach
        if (drawn := self._drawn * sides.prod()) > MOST_DRAWN:
            raise PinstatError(
                f"One pattern of this model takes about {drawn:,.0f} points in and around the "
                f"study area, past the limit of {MOST_DRAWN:,}. Use fewer points or a more "
                "compact study area, or do without simulation.",
                setting="runs",
            )
        for _ in range(_TRIES):
            points = self._fill(sides, random, progress) + (low - self._reach)[:, None]
            points = points[:, ((low <= points.T) & (high >= points.T)).all(axis=1)]
            x, y = points if area.is_rectangle else _cut(points, area, progress)
            if len(x) >= 2:
                return area.plane.unproject(x, y)
            progress.check()
        raise PinstatError(
            "The fitted model hardly ever puts two points in the study area, so it cannot be "
            "simulated. Choose another model.",
            setting="model",
        )


def _cut(points: Floats, area: StudyArea, progress: Progress) -> Floats:
    kept = []
    for block in np.array_split(points, 1 + points.shape[1] // _CUT_AT_ONCE, axis=1):
        progress.check()
        kept.append(block[:, covers_xy(area.shape, *block)])
    return np.hstack(kept)


def _scattered(intensity: float, sides: Floats, random: np.random.Generator) -> Floats:
    return random.random((2, random.poisson(intensity * sides.prod()))) * sides[:, None]


@dataclass(frozen=True)
class PoissonCluster(_Interacting):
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
    def _offsets(self, count: int, random: np.random.Generator) -> Floats: ...

    def k(self, radii: Floats) -> Floats:
        return math.pi * radii**2 + self._siblings_within(radii) / self.parents

    def _fill(self, sides: Floats, random: np.random.Generator, progress: Progress) -> Floats:
        # Childless parents can far outnumber the points, so only the others are drawn. Each has
        # its first child at some time before 1, and a Poisson number in the time that is left.
        fertile = -math.expm1(-self.offspring)
        parents = _scattered(self.parents * fertile, sides, random)
        left = self.offspring + np.log1p(-fertile * random.random(parents.shape[1]))
        points = np.repeat(parents, 1 + random.poisson(np.maximum(left, 0)), axis=1)
        return points + self._offsets(points.shape[1], random)


@dataclass(frozen=True)
class Thomas(PoissonCluster):
    """Offspring lie normally about their parent, with `spread` as σ along each axis."""

    @property
    def _reach(self) -> float:
        return 4 * self.spread  # Farther parents give a point on the border 3 in 100,000.

    def _siblings_within(self, radii: Floats) -> Floats:
        return -np.expm1(-((radii / (2 * self.spread)) ** 2))

    def _offsets(self, count: int, random: np.random.Generator) -> Floats:
        return random.normal(0, self.spread, (2, count))


@dataclass(frozen=True)
class DiscCluster(PoissonCluster):
    """Offspring lie uniformly in a disc about their parent, with `spread` as its radius."""

    @property
    def _reach(self) -> float:
        return self.spread

    def _siblings_within(self, radii: Floats) -> Floats:
        z = np.minimum(radii / (2 * self.spread), 1)
        root = np.sqrt(1 - z**2)
        share = 4 * z**2 * np.arccos(z) + np.arcsin(z) - z * (1 + 2 * z**2) * root
        return np.asarray(np.maximum(share, 0) * 2 / math.pi)

    def _offsets(self, count: int, random: np.random.Generator) -> Floats:
        share, turn = random.random((2, count))
        angle = 2 * math.pi * turn
        return np.asarray(self.spread * np.sqrt(share) * [np.cos(angle), np.sin(angle)])


@dataclass(frozen=True)
class HardCore(_Interacting):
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
    def _reach(self) -> float:
        return self.distance

    @property
    def _drawn(self) -> float:
        return self.before_thinning

    def k(self, radii: Floats) -> Floats:
        # The discs overlap only from δ to 2δ, so only that part of the integral needs steps.
        z = np.linspace(0.5, 1, 1025)
        overlap = 2 / math.pi * (np.arccos(z) - z * np.sqrt(1 - z**2))
        surplus = z * np.expm1(self.crowding * overlap)
        summed = np.append(0, np.cumsum((surplus[1:] + surplus[:-1]) / 2 * np.diff(z)))
        extra = 8 * self.distance**2 * np.interp(radii / (2 * self.distance), z, summed)
        return np.asarray(math.pi * (np.maximum(radii**2 - self.distance**2, 0) + extra))

    def _fill(self, sides: Floats, random: np.random.Generator, progress: Progress) -> Floats:
        points = _scattered(self.before_thinning, sides, random)
        return inhibition.without_close_pairs(points, self.distance, progress)


@dataclass(frozen=True)
class Strauss(_Interacting):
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
    def _reach(self) -> float:
        return self.distance

    def k(self, radii: Floats) -> Floats:
        """The approximation for sparse patterns (Dixon, eq. 5)."""
        inner = np.minimum(radii, self.distance) ** 2
        return np.asarray(math.pi * (radii**2 - inner + self.interaction * inner))

    def _fill(self, sides: Floats, random: np.random.Generator, progress: Progress) -> Floats:
        points = random.random((2, round(self.intensity * sides.prod()))) * sides[:, None]
        inhibition.repel(points, sides, self.interaction, self.distance, random, progress)
        return points
