"""The secondary file's K, as a baseline that is measured in the primary's study area."""

from dataclasses import dataclass, replace

import numpy as np

from pinstat.arrays import Floats, Mask
from pinstat.compute.progress import Progress
from pinstat.data.points import Points
from pinstat.messages import Note, PinstatError, plural
from pinstat.routines.common.snapping import snap_to_streets
from pinstat.routines.inputs import Inputs
from pinstat.routines.setup import setting_name
from pinstat.space.metric_space import Metric
from pinstat.space.study_area import covers_xy
from pinstat.stats.distance.ripley import KEstimator


@dataclass(frozen=True, eq=False)
class Baseline:
    name: str
    count: int
    k: Floats


def baseline(
    inputs: Inputs, estimator: KEstimator, progress: Progress
) -> tuple[Baseline | None, list[Note]]:
    if inputs.secondary is None:
        return None, []
    name, inside = inputs.secondary.source.path.name, _inside(inputs, inputs.secondary)
    count, notes = int(inside.sum()), []
    if count < 2:
        text = (
            f"There is no baseline curve: it needs 2 points, and {name} has {count} in the study "
            "area. Check that both files are of one place, and their coordinate systems."
        )
        return None, [Note(text, "secondary", warning=True)]
    if outside := len(inside) - count:
        notes.append(
            Note(f"Left out: {plural(outside, 'point')} of {name} outside the study area.")
        )
    points = inputs.secondary.only(inside)
    if estimator.metric is Metric.NETWORK:
        notes += snap_to_streets(inputs, progress.silent(), points)[1]
    uv = inputs.space.to_uv(points.x, points.y)
    k = estimator.k(*uv, progress, _weights(inputs, points), inputs.threads)
    return Baseline(inputs.names[1], count, k), notes


def _inside(inputs: Inputs, points: Points) -> Mask:
    """A bare area has no border to cut at, and is taken to be that of both files."""
    if inputs.outline is not None:
        return covers_xy(inputs.outline, points.x, points.y)
    if inputs.measurement.area:
        return np.ones(len(points), dtype=np.bool_)
    flat = inputs.plane.project(*inputs.space.to_uv(points.x, points.y))
    return covers_xy(inputs.study_area.shape, *flat)


def _weights(inputs: Inputs, points: Points) -> Floats:
    try:
        return replace(inputs, primary=points).frequencies
    except PinstatError as error:
        setting = error.setting and setting_name("secondary", error.setting)
        raise PinstatError(f"Secondary file: {error}", setting=setting) from None
