"""Finds the zone of each of the primary file's points, with the notes that a result then owes."""

from dataclasses import dataclass, field

import numpy as np
import shapely

from pinstat.arrays import Floats, Ints
from pinstat.compute.progress import Progress
from pinstat.data.points import Points
from pinstat.messages import Note, PinstatError, cite_rows, plural
from pinstat.routines.common.snapping import snap_to_streets
from pinstat.routines.inputs import Inputs
from pinstat.space.metric_space import Metric


@dataclass(frozen=True, eq=False)
class Assigned:
    zone: Ints
    """Negative for a point that has none."""
    distance: Floats | None = None
    notes: list[Note] = field(default_factory=list)


def by_center(inputs: Inputs, zones: Points, progress: Progress) -> Assigned:
    along_streets = inputs.measurement.metric is Metric.NETWORK
    found = (_along_streets if along_streets else _by_ruler)(inputs, zones, progress)
    if _has_polygons(zones):
        text = "Each point went to the nearest centre, which may not be that of its own polygon."
        found.notes.append(Note(text, "method"))
    return found


def _has_polygons(zones: Points) -> bool:
    return zones.shapes is not None and bool((shapely.get_dimensions(zones.shapes) == 2).any())


def _along_streets(inputs: Inputs, zones: Points, progress: Progress) -> Assigned:
    from pinstat.stats.network.paths import nearest_targets

    locations, notes = snap_to_streets(inputs, progress.part(0, 0.7))
    centers, more = snap_to_streets(inputs, progress.part(0.7, 0.8), zones)
    zone, distance = nearest_targets(inputs.network, locations, centers, progress.part(0.8, 1))
    if (stranded := zone < 0).all():
        raise PinstatError(
            f"No path leads from any point to a zone of {zones.source.path.name}. Streets join "
            "only where they share a vertex, so check the street file, or choose another distance.",
            setting="network",
        )
    left = _unassigned(inputs.points, np.flatnonzero(stranded), "with no path to any zone")
    return Assigned(zone, distance, [*left, *notes, *more])


def _by_ruler(inputs: Inputs, zones: Points, progress: Progress) -> Assigned:
    from pinstat.stats.distance.assignment import nearest_centers
    from pinstat.stats.search.metric import DistanceMetric

    notes, name = [], zones.source.path.name
    centers = inputs.space.to_uv(zones.x, zones.y)
    metric = DistanceMetric.for_points(inputs.space, inputs.measurement.metric, *inputs.uv)
    zone, distance = nearest_centers(metric, inputs.uv, centers, inputs.threads, progress)
    spans = (
        inputs.space.distance(u.min(), v.min(), u.max(), v.max()) for u, v in (inputs.uv, centers)
    )
    if distance.min() > max(sum(spans), 10_000 / inputs.space.metres):
        text = (
            f"Every point lies far from all the zones of {name}. Check that both files are of one "
            "place, and their coordinate systems."
        )
        notes.append(Note(text, "secondary_crs", warning=True))
    return Assigned(zone, distance, notes)


def by_polygon(inputs: Inputs, zones: Points, progress: Progress) -> Assigned:
    from pinstat.stats.distance.assignment import point_in_polygon

    points, name, crs = inputs.points, zones.source.path.name, inputs.points.crs
    if zones.shapes is None or not _has_polygons(zones):
        raise PinstatError(
            f"{name} holds no polygons. Assign to the nearest centre, or choose a GIS file of "
            "polygons.",
            setting="method",
        )
    period = 360 / crs.unit_size if crs.is_geographic else None
    zone, shared = point_in_polygon(points.x, points.y, zones.shapes, period, progress)
    if (outside := zone < 0).all():
        raise PinstatError(
            f"No point of {points.source.path.name} lies in a polygon of {name}. Check that both "
            "files are of one place, and their coordinate systems.",
            setting="secondary",
        )
    notes = _unassigned(points, np.flatnonzero(outside), "in no polygon")
    if shared.any():
        text = (
            "On a shared border, or where zones overlap: "
            f"{plural(int(shared.sum()), 'point')}. Each counts once, in the first of its zones."
        )
        notes.append(Note(text))
    if (metric := inputs.measurement.metric) != Metric.DIRECT:
        notes.append(Note(f"Assigning by polygon does not use {metric} distance.", "metric"))
    return Assigned(zone, None, notes)


def _unassigned(points: Points, rows: Ints, why: str) -> list[Note]:
    if not len(rows):
        return []
    text = (
        f"Not assigned: {plural(len(rows), 'point')} {why} ({cite_rows(points.row_numbers[rows])})."
    )
    return [Note(text, warning=len(rows) > len(points) / 20)]
