"""One file's points with their neighbours, and the notes that measuring them gives rise to."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from pinstat.compute.progress import Progress
from pinstat.data.points import Points
from pinstat.messages import Note, PinstatError, plural
from pinstat.routines.common.snapping import snap_to_streets
from pinstat.routines.inputs import Inputs
from pinstat.space.metric_space import Metric
from pinstat.stats.distance.nearest_neighbor import NeighborDistances, NeighborSearch, PointPattern


@dataclass(frozen=True, eq=False)
class Sample:
    name: str
    pattern: PointPattern
    found: NeighborDistances
    notes: list[Note]

    @classmethod
    def of(cls, inputs: Inputs, points: Points, search: NeighborSearch, progress: Progress) -> Self:
        path, own = points.source.path, points is inputs.points
        notes: list[Note] = []
        if search.metric is Metric.NETWORK:
            locations, notes = snap_to_streets(
                inputs, progress.part(0, 0.5), None if own else points
            )
            pattern, progress = PointPattern.on_streets(locations), progress.part(0.5, 1)
        else:
            pattern = PointPattern(*(inputs.uv if own else inputs.space.to_uv(points.x, points.y)))
        found = search.among(pattern, inputs.threads, progress)
        if not found.counts[0]:
            raise PinstatError(
                f"No street leads from any point of {path.name} to another. Streets join only "
                "where they share a vertex, so split them at their crossings in a GIS, or choose "
                "another distance.",
                setting="network",
            )
        name = inputs.names[0 if own else 1]
        return cls(name, pattern, found, [*notes, *_unreached(path.name, found)])


def _unreached(name: str, found: NeighborDistances) -> Iterator[Note]:
    first, last = (len(found.nearest) - int(found.counts[order]) for order in (0, -1))
    if first:
        yield Note(
            f"Left out of the mean distances: {plural(first, 'point')} of {name} from which no "
            "street leads to any other.",
            "network",
        )
    if last > first:
        yield Note(
            f"Each order's mean is of the points with a path to that many others. At order "
            f"{len(found.counts):,}, that leaves out {plural(last, 'point')} of {name}.",
            "network",
        )
