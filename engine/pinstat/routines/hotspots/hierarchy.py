"""What the routines of the Nnh family share: setting the method up, and reporting its orders."""

from collections.abc import Iterator
from typing import Annotated, TypeAlias

import numpy as np
from pydantic import Field

from pinstat.compute.progress import Progress
from pinstat.messages import Note, PinstatError, plural
from pinstat.report.parts import Value
from pinstat.routines.common import snapping
from pinstat.routines.inputs import Inputs
from pinstat.settings import Steps
from pinstat.space.metric_space import Metric
from pinstat.space.units import Length
from pinstat.stats.hotspots.clusters import ClusterSizes
from pinstat.stats.hotspots.nnh import LEAST_CENTERS, ClusterOrder, random_threshold
from pinstat.stats.network.streets import Network, NetworkLocations

Probability: TypeAlias = Annotated[
    float,
    Steps((0.00001, 0.0001, 0.001, 0.01, 0.05, 0.1, 0.5, 0.75, 0.9, 0.95, 0.99, 0.999)),
    Field(
        gt=0,
        lt=1,
        title="Probability",
        description="Narrows (below 0.5) or widens the random threshold, which higher orders "
        "always use.",
    ),
]


def first_threshold(
    inputs: Inputs, distance: Length | None, probability: float, *, scatters: bool
) -> float:
    """`scatters` says whether a simulation will need room for random points too."""
    in_the_area = scatters and inputs.measurement.metric is not Metric.NETWORK
    if not inputs.study_area.size and (in_the_area or not distance):
        way_out = "run no simulation" if distance else "fix the threshold"
        raise PinstatError(
            "The points lie on one spot or line, so the rectangle around them has no area for "
            f"random points to fall in. Give the study area, or {way_out}.",
            setting="area",
        )
    if distance:
        return inputs.space.length(distance)
    return random_threshold(len(inputs.points), inputs.study_area.size, probability)


def network_locations(
    inputs: Inputs, progress: Progress, *, scatters: bool
) -> tuple[Network | None, NetworkLocations | None, list[Note]]:
    """The streets and the points' spots on them, if distance is measured along them."""
    if inputs.measurement.metric is not Metric.NETWORK:
        return None, None, []
    spots, notes = snapping.snap_to_streets(inputs, progress)
    return inputs.network, spots, notes + (snapping.street_notes(inputs) if scatters else [])


def order_values(inputs: Inputs, orders: list[ClusterOrder], *held: Value) -> list[Value]:
    """`held` says what the first-order clusters hold."""
    measures, first = inputs.measures, orders[0].found
    values = [
        measures.length.value("threshold", "Threshold", first.threshold),
        measures.area.value("study_area", "Study area", inputs.study_area.size),
        Value("clusters", "Hot spots (first-order clusters)", len(first.clusters)),
        *held,
        Value("orders", "Orders", len(orders) if len(first.clusters) else 0),
    ]
    for number, order in enumerate(orders[1:], 2):
        threshold = order.found.threshold
        values += [
            Value(f"clusters_{number}", f"Clusters of order {number}", len(order.found.clusters)),
            measures.length.value(f"threshold_{number}", f"Threshold of order {number}", threshold),
        ]
    return values


def area_notes(inputs: Inputs, first: ClusterSizes, *, scatters: bool) -> Iterator[Note]:
    in_the_area = scatters and inputs.measurement.metric is not Metric.NETWORK
    yield from inputs.study_area_notes("Random thresholds" + " and simulations" * in_the_area)
    if not inputs.study_area.size and len(first.points) >= LEAST_CENTERS:
        yield Note("Higher orders were not sought, because the study area is zero.", "area")


def order_notes(inputs: Inputs, orders: list[ClusterOrder], first: ClusterSizes) -> Iterator[Note]:
    zonal = first.sums is not None
    if not len(first.points):
        yield Note("A longer threshold or a lower minimum may find clusters.", "distance")
    if flat := int(np.count_nonzero(first.area == 0)):
        lying = (
            f"{plural(flat, 'hot spot has its', 'hot spots have their')} values on one centre"
            if zonal
            else f"{plural(flat, 'hot spot lies', 'hot spots lie')} on one address"
        )
        yield Note(
            f"{lying} or line, with no area and so no density. Such a shape is drawn 1 m wide."
        )
    if unsettled := sum(order.found.unsettled for order in orders):
        text = (
            f"{plural(unsettled, 'zone' if zonal else 'point')} kept moving in and out of "
            "clusters as the centres moved, and stayed as the last round left them."
        )
        yield Note(text, "refine", warning=unsettled > 0.05 * len(inputs.points))


STUDENT_T = "t is Student's quantile at the chosen probability, and 0 at the default"
