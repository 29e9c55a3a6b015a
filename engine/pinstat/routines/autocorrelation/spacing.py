"""How far apart a study's zones are: by a ruler, or along the streets."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

import numpy as np

from pinstat.arrays import Floats, Ints
from pinstat.compute.progress import Progress
from pinstat.messages import Note
from pinstat.report.parts import Value
from pinstat.routines.autocorrelation.study import Study
from pinstat.routines.common.snapping import snap_to_streets, snap_values
from pinstat.space.ground import Metric
from pinstat.stats.autocorrelation import nearness
from pinstat.stats.autocorrelation.correlogram import largest_distance
from pinstat.stats.autocorrelation.streets import StreetZones
from pinstat.stats.autocorrelation.weights import Weights
from pinstat.stats.distance.matrix import RuledDistances
from pinstat.stats.groups import Places
from pinstat.stats.search.ruler import Ruler
from pinstat.stats.search.tree import Tree


class RuledZones:
    """Answers for direct and indirect distance what `StreetZones` does for paths."""

    def __init__(self, study: Study, progress: Progress) -> None:
        ground, metric = study.inputs.ground, study.inputs.measurement.metric
        self._uv, self._progress = study.uv, progress.silent()
        self.distances = RuledDistances.between(ground, metric, study.uv, study.uv)
        self._ruler: Ruler = self.distances.ruler
        self.reachable: Ints = np.full(len(study), len(study) - 1)

    @cached_property
    def _tree(self) -> Tree:
        return Tree(self._ruler, *self._uv, self._progress)

    @property
    def rounding(self) -> float:
        # The centroids of a ring and of the zone inside it may differ by rounding alone.
        return 1e-9 * float(np.ptp(self._tree.axes, axis=1).max()) + self._ruler.rounding

    def largest(self, threads: int, progress: Progress) -> float:
        return largest_distance(self.distances, threads, progress)

    def reach(self, order: int, threads: int, progress: Progress) -> Floats:
        return nearness.reach_of(self._tree, order, threads, progress)

    def band(self, distance: float, threads: int, progress: Progress) -> Weights:
        return nearness.band(self._ruler, Places.of(*self._uv), distance, threads, progress)

    def nearest(self, k: int, most: int, threads: int, progress: Progress) -> Weights | None:
        return nearness.nearest(self._tree, Places.of(*self._uv), k, most, threads, progress)


Zones: TypeAlias = RuledZones | StreetZones


@dataclass(frozen=True, eq=False)
class Spacing:
    zones: Zones
    """The study's, sorted."""
    values: list[Value] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)

    @classmethod
    def of(cls, study: Study, progress: Progress) -> "Spacing":
        inputs = study.inputs
        if inputs.measurement.metric is not Metric.NETWORK:
            return cls(RuledZones(study, progress))
        assert inputs.streets is not None
        spots, notes = snap_to_streets(inputs, progress, study.points)
        zones = StreetZones(inputs.network, spots[study.order])
        return cls(zones, snap_values(inputs, spots), [*inputs.streets.outlines.notes, *notes])

    @property
    def along_streets(self) -> bool:
        return isinstance(self.zones, StreetZones)

    @property
    def distances(self) -> RuledDistances | StreetZones:
        return self.zones.distances if isinstance(self.zones, RuledZones) else self.zones
