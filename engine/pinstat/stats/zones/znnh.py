"""The null models of Znnh (Levine 2013, chapter 9): values permuted, zones scattered, or counts
drawn multinomially from a baseline."""

from dataclasses import dataclass, replace
from typing import Literal, Self, TypeAlias

import numpy as np

from pinstat.arrays import Floats
from pinstat.space.study_area import StudyArea
from pinstat.stats.hotspots.nnh import ZoneValues
from pinstat.stats.network.streets import Network, NetworkLocations

ZoneNullModel: TypeAlias = Literal["permute", "scatter", "multinomial"]


@dataclass(frozen=True, eq=False)
class ZonePattern:
    """Zones in (u, v) coordinates. Draws follow their order, so rows must not decide that."""

    u: Floats
    v: Floats
    attribute: ZoneValues
    locations: NetworkLocations | None = None

    def simulate(
        self, null: ZoneNullModel, over: StudyArea | Network, random: np.random.Generator
    ) -> Self:
        """One Monte Carlo run's zones. `over` is where scattered ones fall."""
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
        if isinstance(over, Network):
            locations = over.sample(random, count)
            return replace(self, u=locations.u, v=locations.v, locations=locations)
        u, v = over.sample(random, count)
        return replace(self, u=u, v=v)
