"""What the routines built on Ripley's K share: their radii, edge correction and cautions."""

import math
from typing import Annotated

import numpy as np
import shapely
from pydantic import Field

from pinstat.compute.progress import Progress
from pinstat.messages import Note, PinstatError, plural
from pinstat.routines.common.snapping import snap_to_streets, street_notes
from pinstat.routines.inputs import Inputs
from pinstat.routines.registry import Options
from pinstat.routines.suggested_defaults import RunCost
from pinstat.settings import Either, Labels
from pinstat.space.metric_space import Metric
from pinstat.space.units import Length
from pinstat.stats.distance.edge_correction import CircularBorder, RectangularBorder
from pinstat.stats.distance.ripley import KCorrection, KEstimator, NetworkKEstimator, even_radii

MOST_SIMULATED_VALUES = 20_000_000
RUN_COST = RunCost(fixed=5e-4, per_point=1e-6, per_pair=5e-10, network_per_point=2e-5)
_CORRECTIONS = {
    "none": "None",
    "rectangular": "Rectangular",
    "circular": "Circular",
    "isotropic": "Isotropic (Ripley's)",
}
PAIR_SYMBOLS = (
    "[d ≤ t] is 1 for a pair within the radius t and otherwise 0; e is the edge correction"
)


class KOptions(Options):
    max_distance: Annotated[Length | None, Either("From the area", "Fixed", "1mi")] = Field(
        None,
        title="Largest radius",
        description="How far to look from each point. Without it, a third of the square root of "
        "the study area.",
    )
    bins: int = Field(
        100, ge=1, le=10_000, title="Radii", description="How many even steps lead to the largest."
    )
    correction: Annotated[KCorrection, Labels(_CORRECTIONS)] = Field(
        "none",
        title="Edge correction",
        description="Make up for the neighbours beyond the border: of an assumed rectangle or "
        "circle, or (isotropic) of the study area itself.",
    )


def k_estimator(inputs: Inputs, options: KOptions, progress: Progress) -> KEstimator:
    inputs.require_area()
    area, given = inputs.study_area, options.max_distance
    if (runs := getattr(options, "runs", 0)) * options.bins > MOST_SIMULATED_VALUES:
        raise PinstatError(
            f"{runs:,} runs at {options.bins:,} radii are past the limit of "
            f"{MOST_SIMULATED_VALUES:,} simulated values. Ask for fewer radii or runs.",
            setting="bins",
        )
    largest = inputs.space.length(given) if given else math.sqrt(area.size) / 3
    radii, metric = even_radii(largest, options.bins), inputs.measurement.metric
    if metric is Metric.NETWORK:
        return NetworkKEstimator.for_network(inputs.network, area, radii, inputs.threads, progress)
    border = None
    if options.correction in ("rectangular", "circular"):
        shape = CircularBorder if options.correction == "circular" else RectangularBorder
        border = shape.for_points(area, *inputs.uv)
    return KEstimator(area, metric, radii, options.correction, border)


def ignores_edge(estimator: KEstimator) -> bool:
    """Along streets, the expectation meets the same edge as the points."""
    return estimator.correction == "none" and estimator.metric is not Metric.NETWORK


def k_notes(
    inputs: Inputs, options: KOptions, estimator: KEstimator, count: int, progress: Progress
) -> list[Note]:
    """`count` is the number of points in the smallest set."""
    if estimator.metric is Metric.NETWORK:
        notes = _network_notes(inputs, options, progress.silent())
    else:
        notes = _area_notes(inputs, options, estimator)
    if count < max(options.bins, 30):
        text = (
            f"With {plural(count, 'point')} for {plural(options.bins, 'radius', 'radii')}, each "
            "value rests on few pairs. Read the curve as a whole, and against a simulation."
        )
        notes.append(Note(text, "bins", warning=True))
    return notes


def _network_notes(inputs: Inputs, options: KOptions, progress: Progress) -> list[Note]:
    text = "L and the excess compare K with that of random points on the streets, and not with πt²."
    notes = [*snap_to_streets(inputs, progress)[1], *street_notes(inputs), Note(text, "metric")]
    if options.correction != "none":
        text = (
            f"The {options.correction} correction was not used: along streets, the random points "
            "allow for the edge."
        )
        notes.append(Note(text, "correction"))
    return [*notes, *inputs.drawn_filter_notes()]


def _area_notes(inputs: Inputs, options: KOptions, estimator: KEstimator) -> list[Note]:
    notes, area = inputs.study_area_notes("K and its simulations"), inputs.study_area
    left, bottom, right, top = area.shape.bounds
    half = min(right - left, top - bottom) / 2
    if estimator.radii[-1] > half * (1 + 1e-9):
        limit = inputs.measures.rough_length(half)
        text = (
            f"Radii past {limit}, half the shorter side of the study area, say more about its "
            "edge than about the points."
        )
        notes.append(Note(text, "max_distance", warning=True))
    if estimator.border and not area.is_rectangle:
        text = (
            f"The {options.correction} correction assumes a shape, though the border is known. "
            "The isotropic one follows the border."
        )
        notes.append(Note(text, "correction"))
    if inputs.outline is None and inputs.measurement.area:
        flat = inputs.plane.project(*inputs.uv)
        held = shapely.intersects_xy(area.shape.buffer(1e-6 * half), *flat)
        if outside := int(np.count_nonzero(~held)):
            text = (
                f"A rectangle of the given area leaves {plural(outside, 'point')} outside. They "
                "count, but edge corrections and simulations are truer with a boundary."
            )
            notes.append(Note(text, "boundary"))
    if estimator.metric is Metric.INDIRECT:
        text = (
            "Within an indirect distance t lies a diamond, so L and the excess compare K with "
            "its area 2t², and not with πt²."
        )
        notes.append(Note(text, "metric"))
    return notes
