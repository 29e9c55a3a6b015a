"""Where the random patterns of a test of distances come from."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.random import Generator

from pinstat.arrays import Floats
from pinstat.compute.progress import Progress
from pinstat.space.study_area import StudyArea
from pinstat.stats.network.streets import Network, NetworkLocations


class PointModel(Protocol):
    """A null model: it draws points in (u, v) coordinates, or on the streets."""

    def sample(self, random: Generator, count: int) -> tuple[Floats, Floats]: ...

    def sample_on(
        self, network: Network, random: Generator, count: int, progress: Progress
    ) -> NetworkLocations: ...


@dataclass(frozen=True)
class BoundingRectangle(StudyArea):
    """A rectangle that was drawn around the points, so that one lies on each of its sides."""

    def sample(self, random: Generator, count: int) -> tuple[Floats, Floats]:
        """Uniform points, conditional on having this rectangle around them."""
        shares, (low, high) = random.random((count, 2)), np.reshape(self.shape.bounds, (2, 2))
        shares = (shares - shares.min(axis=0)) / np.ptp(shares, axis=0)
        return self.plane.unproject(*(low + shares * (high - low)).T)
