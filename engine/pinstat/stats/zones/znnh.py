"""The null models of Znnh (Levine 2013, chapter 9): values permuted, zones scattered, or counts
drawn multinomially from a baseline. And the test of its clusters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self, TypeAlias

import numpy as np

from pinstat.arrays import Floats, Ints
from pinstat.stats.hotspots.nnh import ZoneValues
from pinstat.stats.network.streets import NetworkLocations
from pinstat.stats.significance import p_value

ZoneNullModel: TypeAlias = Literal["permute", "scatter", "multinomial"]
Scatter: TypeAlias = Callable[[np.random.Generator, int], tuple[Floats, Floats] | NetworkLocations]


@dataclass(frozen=True, eq=False)
class ZonePattern:
    """Zones in (u, v) coordinates. Draws follow their order, so rows must not decide that."""

    u: Floats
    v: Floats
    attribute: ZoneValues
    locations: NetworkLocations | None = None

    def simulate(
        self, null: ZoneNullModel, scatter: Scatter | None, random: np.random.Generator
    ) -> Self:
        """One Monte Carlo run's zones. `scatter` draws the places of scattered ones."""
        count, attribute = len(self.u), self.attribute
        if null == "permute":
            return replace(self, attribute=attribute.at(random.permutation(count)))
        if null == "multinomial":
            # The total, in equal lots of about 1 that each fall on a zone by its baseline's share.
            assert attribute.baseline is not None
            total, base = attribute.totals
            lots, value = max(round(total), 1), np.zeros(count)
            # The last zone of the draw takes what rounding leaves, so it must have a baseline.
            at_risk = attribute.baseline > 0
            value[at_risk] = random.multinomial(lots, attribute.baseline[at_risk] / base)
            value *= total / lots
            return replace(self, attribute=replace(attribute, value=value))
        assert scatter is not None
        places = scatter(random, count)
        if isinstance(places, NetworkLocations):
            # Only network distance has a use for the locations.
            locations = places if self.locations else None
            return replace(self, u=places.u, v=places.v, locations=locations)
        return replace(self, u=places[0], v=places[1], locations=None)


def rank_scores(labels: Ints, values: Floats) -> Floats:
    """Each cluster's standardised (Wilcoxon) sum of ranks. A label of -1 is in no cluster."""
    _, which, ties = np.unique(values, return_inverse=True, return_counts=True)
    count = len(values)
    ranks = (np.cumsum(ties) - ties / 2 - count / 2)[which]
    sizes, sums = np.bincount(labels + 1)[1:], np.bincount(labels + 1, ranks)[1:]
    sd = np.sqrt(ranks.var() * sizes * (count - sizes) / (count - 1))
    return np.asarray(sums / np.where(sd > 0, sd, np.inf))


def joint_p(found: Floats, runs: Sequence[Floats]) -> Floats:
    """For each cluster, the chance that any cluster stands out as far by any statistic (max-T).

    Each array has a row for each cluster, and a column for each statistic. The observed map counts
    in the means and deviations like any run, so the least p is that of an exact test.
    """
    largest = np.array([each.max(axis=0, initial=0) for each in (found, *runs)])
    mean, sd = largest.mean(axis=0), largest.std(axis=0)
    sd = np.where(sd > 1e-10 * mean, sd, np.inf)
    own, simulated = (((each - mean) / sd).max(axis=1) for each in (found, largest[1:]))
    return np.array([p_value(score, simulated) for score in own])
