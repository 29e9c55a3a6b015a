"""What clusters look like among random points (Levine 2002, chapter 6)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pinstat.arrays import Floats

PERCENTILES = np.array([0, 0.5, 1, 2.5, 5, 10, 90, 95, 97.5, 99, 99.5, 100])


@dataclass(frozen=True, eq=False)
class Sizes:
    """The first-order clusters of one pattern."""

    points: Floats
    area: Floats

    @property
    def density(self) -> Floats:
        """NaN for a cluster with no area."""
        return self.points / np.where(self.area > 0, self.area, np.nan)


@dataclass(frozen=True, eq=False)
class Chance:
    counts: Floats
    """The number of clusters in each run."""
    largest: Floats
    """The points of each run's largest cluster, or 0."""
    pooled: Sizes
    """The clusters of all runs together."""

    @classmethod
    def of(cls, runs: Sequence[Sizes]) -> "Chance":
        counts = np.array([len(run.points) for run in runs], dtype=np.float64)
        largest = np.array([run.points.max(initial=0) for run in runs])
        points, area = zip(*((run.points, run.area) for run in runs), strict=True)
        return cls(counts, largest, Sizes(np.concatenate(points), np.concatenate(area)))


def percentiles(values: Floats) -> Floats:
    """At `PERCENTILES`, interpolated linearly, among the values that are defined."""
    defined = values[np.isfinite(values)]
    return np.asarray(np.percentile(defined, PERCENTILES) if defined.size else PERCENTILES * np.nan)
