"""What clusters look like among random points (Levine 2002, chapter 6)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pinstat.arrays import Floats
from pinstat.stats.hotspots.attribute import Attribute
from pinstat.stats.significance import p_value

PERCENTILES = np.array([0, 0.5, 1, 2.5, 5, 10, 90, 95, 97.5, 99, 99.5, 100])


@dataclass(frozen=True, eq=False)
class Sizes:
    """The first-order clusters of one pattern."""

    points: Floats
    area: Floats
    sums: Attribute | None = None
    """For clusters of zones, which `points` then counts."""

    @property
    def score(self) -> Floats:
        """What makes a cluster large."""
        return self.points if self.sums is None else self.sums.score

    @property
    def density(self) -> Floats:
        """NaN for a cluster with no area."""
        held = self.points if self.sums is None else self.sums.value
        return held / np.where(self.area > 0, self.area, np.nan)


@dataclass(frozen=True, eq=False)
class Chance:
    counts: Floats
    """The number of clusters in each run."""
    largest: Floats
    """The score of each run's largest cluster, or 0."""
    pooled: Sizes
    """The clusters of all runs together."""

    @classmethod
    def of(cls, runs: Sequence[Sizes]) -> "Chance":
        counts = np.array([len(run.points) for run in runs], dtype=np.float64)
        largest = np.array([run.score.max(initial=0) for run in runs])
        points, area = zip(*((run.points, run.area) for run in runs), strict=True)
        sums = [run.sums for run in runs if run.sums is not None]
        joined = Attribute.joined(sums) if sums else None
        return cls(counts, largest, Sizes(np.concatenate(points), np.concatenate(area), joined))

    def p_of(self, scores: Floats) -> Floats:
        """For each score, the chance that a pattern has any cluster as large."""
        distinct, which = np.unique(scores, return_inverse=True)
        return np.array([p_value(score, self.largest) for score in distinct])[which]


def percentiles(values: Floats) -> Floats:
    """At `PERCENTILES`, interpolated linearly, among the values that are defined."""
    defined = values[np.isfinite(values)]
    return np.asarray(np.percentile(defined, PERCENTILES) if defined.size else PERCENTILES * np.nan)
