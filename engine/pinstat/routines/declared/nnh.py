"""Nearest neighbour hierarchical clustering."""

from collections.abc import Iterator
from functools import partial
from typing import Annotated

import numpy as np
from pydantic import Field

from pinstat.compute.progress import Progress
from pinstat.messages import Note, PinstatError, counted
from pinstat.report.parts import Findings, Value
from pinstat.report.spelling import roughly
from pinstat.routines import clusters, snapping
from pinstat.routines.clusters import Drawn, Shape, Size
from pinstat.routines.inputs import Inputs
from pinstat.routines.measures import PERCENT
from pinstat.routines.registry import Input, Options, Tab, routine
from pinstat.routines.setup import Runs
from pinstat.routines.simulation import KeepRandom, check_saved_size, random_points
from pinstat.settings import Either, Steps
from pinstat.space.ground import Metric
from pinstat.space.study_area import StudyArea
from pinstat.space.units import Length
from pinstat.stats.hotspots.chance import Chance, Sizes
from pinstat.stats.hotspots.nnh import (
    LEAST_CENTERS,
    Nnh,
    Order,
    memberships,
    random_threshold,
)

_PROBABILITIES = (0.00001, 0.0001, 0.001, 0.01, 0.05, 0.1, 0.5, 0.75, 0.9, 0.95, 0.99, 0.999)
_PREFIX = "Nnh"


class NnhOptions(Options):
    distance: Annotated[Length | None, Either("Random", "Fixed", "500ft")] = Field(
        None,
        title="Threshold",
        description="Incidents closer than this are neighbours. Unless it is fixed, it is the "
        "distance to expect between neighbours among random points.",
    )
    probability: Annotated[float, Steps(_PROBABILITIES)] = Field(
        0.5,
        gt=0,
        lt=1,
        title="Probability",
        description="Narrows (below 0.5) or widens the random threshold, which higher orders "
        "always use.",
    )
    min_points: int = Field(
        10, ge=2, le=10**9, title="Minimum points", description="The fewest points in a cluster."
    )
    shape: Shape = "ellipse"
    size: Size = 1.0
    refine: bool = Field(
        False,
        title="Move points to the nearest centre",
        description="Give each point to the nearest cluster centre, until nothing moves.",
    )
    runs: Runs = 0
    keep_random: KeepRandom = False


@routine(
    "nnh",
    title="Nearest neighbour clusters",
    question="Where do many incidents lie closer together than chance would put them?",
    tab=Tab.HOT_SPOTS,
    prefix=_PREFIX,
    uses=(Input.METRIC,),
    least_points=2,
)
def run(inputs: Inputs, options: NnhOptions, progress: Progress) -> Findings:
    ground, count, area = inputs.ground, len(inputs.points), inputs.study_area
    _check(inputs, options)
    if options.distance:
        threshold = ground.length(options.distance)
    else:
        threshold = random_threshold(count, area.size, options.probability)
    own, metric = progress.part(0, 1 / (1 + options.runs / 4)), inputs.measurement.metric
    network, spots, scatter = None, None, None
    notes: list[Note] = []
    if metric is Metric.NETWORK:
        spots, notes = snapping.snapped(inputs, own.part(0, 0.1))
        network, scatter = inputs.network, partial(snapping.scattered, inputs)
        notes += snapping.street_notes(inputs) if options.runs else []
    method = Nnh(ground, metric, threshold, options.min_points, options.refine, network)

    orders = method.hierarchy(*inputs.uv, area.size, options.probability, own.part(0, 0.8), spots)
    drawn = [Drawn(ground, order.found.clusters, options.shape, options.size) for order in orders]
    centered = [(d, order.center_u, order.center_v) for d, order in zip(drawn, orders, strict=True)]
    table, layers = clusters.cluster_parts(inputs, _PREFIX, centered, progress)
    own.update(0.95)
    tables = [table, clusters.membership_table(inputs, _PREFIX, memberships(orders))]
    values, first = _values(inputs, orders), drawn[0].sizes
    values += snapping.snap_values(inputs, spots) if spots else []
    sentence = _sentence(inputs, options, orders, {value.key: value for value in values})

    chance, graphs = None, []
    if options.runs:
        task = partial(_among_random_points, method, area, count, options.shape, options.size)
        runs = inputs.replicates.run(
            task, options.runs, progress.part(1 / (1 + options.runs / 4), 1)
        )
        chance = Chance.of(runs)
        simulated = clusters.simulation_parts(inputs, _PREFIX, first, chance)
        sentence += f" {simulated.sentence}"
        values += simulated.values
        tables.append(simulated.table)
        graphs.append(simulated.graph)
        if options.keep_random:
            tables.append(random_points(inputs, _PREFIX, options.runs, progress, scatter))
    if len(first.points):
        graphs.insert(0, clusters.size_graph(first, chance))
    return Findings(
        sentence, values, tables, layers, graphs, [*notes, *_notes(inputs, orders, first)]
    )


def _check(inputs: Inputs, options: NnhOptions) -> None:
    in_the_area = options.runs and inputs.measurement.metric is not Metric.NETWORK
    if not inputs.study_area.size and (in_the_area or not options.distance):
        way_out = "run no simulation" if options.distance else "fix the threshold"
        raise PinstatError(
            "The points lie on one spot or line, so the rectangle around them has no area for "
            f"random points to fall in. Give the study area, or {way_out}.",
            setting="area",
        )
    if options.keep_random:
        check_saved_size(len(inputs.points), options.runs)


def _among_random_points(
    method: Nnh,
    area: StudyArea,
    count: int,
    shape: Shape,
    size: float,
    random: np.random.Generator,
    progress: Progress,
) -> Sizes:
    if method.network is None:
        found = method.cluster(*area.sample(random, count), progress)
    else:
        spots = method.network.sample(random, count)
        found = method.cluster(spots.u, spots.v, progress, spots)
    if not len(found.clusters):
        return Sizes(np.empty(0), np.empty(0))
    return Drawn(method.ground, found.clusters, shape, size).sizes


def _values(inputs: Inputs, orders: list[Order]) -> list[Value]:
    measures, first = inputs.measures, orders[0].found
    clustered = int(first.clusters.total.sum())
    values = [
        measures.length.value("threshold", "Threshold", first.threshold),
        measures.area.value("study_area", "Study area", inputs.study_area.size),
        Value("clusters", "Hot spots (first-order clusters)", len(first.clusters)),
        Value("clustered", "Points in hot spots", clustered),
        PERCENT.value("clustered_share", "Share in hot spots", clustered / len(inputs.points)),
        Value("orders", "Orders", len(orders) if clustered else 0),
    ]
    for number, order in enumerate(orders[1:], 2):
        threshold = order.found.threshold
        values += [
            Value(f"clusters_{number}", f"Clusters of order {number}", len(order.found.clusters)),
            measures.length.value(f"threshold_{number}", f"Threshold of order {number}", threshold),
        ]
    return values


def _sentence(
    inputs: Inputs, options: NnhOptions, orders: list[Order], values: dict[str, Value]
) -> str:
    first, noun = orders[0].found.clusters, inputs.noun
    if not len(first):
        return (
            f"No {noun} has enough others within {roughly(values['threshold'])} to make a cluster "
            f"of {options.min_points:,}. A longer threshold or a lower minimum may find some."
        )
    several = len(first) > 1
    sentence = (
        f"{counted(len(first), 'hot spot')} {'hold' if several else 'holds'} "
        f"{roughly(values['clustered'])} of the {counted(len(inputs.points), noun)} "
        f"({roughly(values['clustered_share'])})"
    )
    return sentence + (f", and the largest has {first.total.max():,.0f}." if several else ".")


def _notes(inputs: Inputs, orders: list[Order], first: Sizes) -> Iterator[Note]:
    network = inputs.measurement.metric is Metric.NETWORK
    yield from inputs.assumed_area("Random thresholds" + ("" if network else " and simulations"))
    if not inputs.study_area.size and len(first.points) >= LEAST_CENTERS:
        yield Note("Higher orders were not sought, because the study area is zero.", "area")
    if flat := int(np.count_nonzero(first.area == 0)):
        yield Note(
            f"{counted(flat, 'hot spot lies', 'hot spots lie')} on one address or line, with no "
            "area and so no density. Such a shape is drawn 1 m wide."
        )
    if unsettled := sum(order.found.unsettled for order in orders):
        text = (
            f"{counted(unsettled, 'point')} kept moving in and out of clusters as the centres "
            "moved, and stayed as the last round left them."
        )
        yield Note(text, "refine", warning=unsettled > 0.05 * len(inputs.points))
