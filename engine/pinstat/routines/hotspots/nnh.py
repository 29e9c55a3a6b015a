"""Nearest neighbour hierarchical clustering (Nnh).

Its variants for risk and for zones build on the public functions here.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, TypeAlias

import numpy as np
from pydantic import Field

from pinstat.compute.progress import Progress
from pinstat.messages import Note, PinstatError, plural
from pinstat.report.number_format import format_short
from pinstat.report.parts import Column, Findings, Value
from pinstat.routines.citations import second_manual
from pinstat.routines.common import snapping
from pinstat.routines.common.simulation import (
    KeepRandom,
    check_saved_size,
    random_points,
    sample_points,
)
from pinstat.routines.hotspots.clusters import (
    ClusterShapes,
    Shape,
    SimulationWording,
    Size,
    cluster_parts,
    membership_table,
    simulation_parts,
)
from pinstat.routines.inputs import Inputs
from pinstat.routines.measures import NUMBER, PERCENT
from pinstat.routines.registry import Input, Method, Options, Tab, routine
from pinstat.routines.setup import Runs
from pinstat.routines.suggested_defaults import rare_cluster_size
from pinstat.settings import Either, Steps
from pinstat.space.metric_space import Metric
from pinstat.space.study_area import StudyArea
from pinstat.space.units import Length
from pinstat.stats.hotspots.clusters import ClusterSimulation, ClusterSizes
from pinstat.stats.hotspots.nnh import (
    LEAST_CENTERS,
    ClusterOrder,
    FactorAt,
    Nnh,
    memberships,
    random_threshold,
    student_t,
)
from pinstat.stats.hotspots.rnnh import BaselineSurface
from pinstat.stats.network.streets import Network, NetworkLocations

STUDENT_T = (
    "t is Student's quantile at the chosen probability (120 degrees of freedom), and 0 at the "
    "default"
)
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


class NnhOptions(Options):
    distance: Annotated[Length | None, Either("Random", "Fixed", "500ft")] = Field(
        None,
        title="Threshold",
        description="Incidents closer than this are neighbours. Unless it is fixed, it is the "
        "distance to expect between neighbours among random points.",
    )
    probability: Probability = 0.5
    min_points: Annotated[int, rare_cluster_size()] = Field(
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


@dataclass(frozen=True, eq=False)
class RiskAdjustment:
    """What a baseline changes in the clustering and its report."""

    name: str
    """What a sentence calls the baseline."""
    factors: FactorAt
    higher_factors: FactorAt
    null_surface: BaselineSurface
    """The intensity that simulated points follow."""
    wording: SimulationWording
    columns: Callable[[list[ClusterOrder]], Iterable[list[Column]]]
    """More columns for the clusters of each order."""


@routine(
    "nnh",
    title="Nearest neighbour clusters",
    question="Where do many incidents lie closer together than chance would put them?",
    tab=Tab.HOT_SPOTS,
    order=30,
    prefix="Nnh",
    uses=(Input.METRIC,),
    least_points=2,
    method=Method(
        summary="The incident with the most others close by forms a cluster with them, and the "
        "search repeats among the rest until the groups become too small. Clusters that lie close "
        "together are then grouped into larger ones (nearest neighbour hierarchical clustering, "
        "Nnh).",
        formula=(
            "Two points are neighbours if d < the threshold",
            "Threshold = a fixed distance, or 0.5·√(A/N) + t·0.26136/√(N²/A) but at least 0",
            STUDENT_T,
            "Density of a cluster = its points / the area of its ellipse or hull",
        ),
        sources=(second_manual(6),),
        page="hotspots/nnh",
    ),
)
def run(inputs: Inputs, options: NnhOptions, progress: Progress) -> Findings:
    threshold = first_threshold(
        inputs, options.distance, options.probability, scatters=bool(options.runs)
    )
    return cluster_points(inputs, options, threshold, None, progress)


def cluster_points(
    inputs: Inputs,
    options: NnhOptions,
    threshold: float,
    risk: RiskAdjustment | None,
    progress: Progress,
) -> Findings:
    """The whole result of Nnh, or with `risk` of Rnnh."""
    space, count, area = inputs.space, len(inputs.points), inputs.study_area
    prefix = "Rnnh" if risk else "Nnh"
    wording = risk.wording if risk else SimulationWording()
    if options.keep_random:
        check_saved_size(count, options.runs)
    share, metric = 1 / (1 + options.runs / 4), inputs.measurement.metric
    own, along = progress.part(0, share), bool(options.runs) and not risk
    network, locations, notes = network_locations(inputs, own.part(0, 0.1), scatters=along)
    method = Nnh(space, metric, threshold, options.min_points, options.refine, network)
    over = risk.null_surface if risk else network or area
    if risk:
        method = replace(method, factors=risk.factors, higher_factors=risk.higher_factors)

    orders = method.hierarchy(
        *inputs.uv, area.size, options.probability, own.part(0, 0.8), locations
    )
    shapes = [
        ClusterShapes.of(space, order.clustering, options.shape, options.size) for order in orders
    ]
    if risk:
        shapes = [
            replace(each, columns=more)
            for each, more in zip(shapes, risk.columns(orders), strict=True)
        ]
    centered = [
        (each, order.center_u, order.center_v) for each, order in zip(shapes, orders, strict=True)
    ]
    table, layers = cluster_parts(inputs, prefix, centered, progress)
    own.update(0.95)
    tables = [table, membership_table(inputs, prefix, memberships(orders))]
    values, first = _values(inputs, orders, options.probability), shapes[0].sizes
    values += snapping.snap_values(inputs, locations) if locations else []
    sentence = _sentence(inputs, options, orders, {value.key: value for value in values}, risk)

    simulation = None
    if options.runs:
        task = partial(_simulate_run, method, over, count, options.shape, options.size)
        runs = inputs.replicates.run(task, options.runs, progress.part(share, 1))
        simulation = ClusterSimulation.of(runs)
    parts = simulation_parts(inputs, prefix, first, simulation, wording)
    sentence = f"{sentence} {parts.sentence}".strip()
    tables += parts.tables
    if options.runs and options.keep_random:
        scatter = partial(sample_points, over, count)
        tables.append(random_points(inputs, prefix, options.runs, progress, scatter))
    notes += area_notes(inputs, first, scatters=True)
    notes += order_notes(inputs, orders, first)
    return Findings(sentence, [*values, *parts.values], tables, layers, parts.graphs, notes)


def _simulate_run(
    method: Nnh,
    over: StudyArea | BaselineSurface | Network,
    count: int,
    shape: Shape,
    size: float,
    random: np.random.Generator,
    progress: Progress,
) -> ClusterSizes:
    points = over.sample(random, count)
    if isinstance(points, NetworkLocations):
        found = method.cluster(points.u, points.v, progress, points)
    else:
        found = method.cluster(*points, progress)
    return ClusterShapes.of(method.space, found, shape, size).sizes


def _values(inputs: Inputs, orders: list[ClusterOrder], probability: float) -> list[Value]:
    clustered = int(orders[0].clustering.clusters.total.sum())
    values = order_values(
        inputs,
        orders,
        Value("clustered", "Points in hot spots", clustered),
        PERCENT.value("clustered_share", "Share in hot spots", clustered / len(inputs.points)),
    )
    in_all = sum(len(order.clustering.clusters) for order in orders)
    return [
        *values,
        Value("all_clusters", "Clusters of all orders", in_all),
        NUMBER.value("t", "t of the random threshold", student_t(probability)),
    ]


def _sentence(
    inputs: Inputs,
    options: NnhOptions,
    orders: list[ClusterOrder],
    values: dict[str, Value],
    risk: RiskAdjustment | None,
) -> str:
    first, noun = orders[0].clustering.clusters, inputs.noun
    lead = f"Allowing for {risk.name}, " if risk else ""
    if not len(first):
        within = "its threshold" if risk else format_short(values["threshold"])
        return (
            f"{lead}{'no' if lead else 'No'} {noun} has enough others within {within} to make a "
            f"cluster of {options.min_points:,}."
        )
    several = len(first) > 1
    sentence = (
        f"{lead}{plural(len(first), 'hot spot')} {'hold' if several else 'holds'} "
        f"{format_short(values['clustered'])} of the {plural(len(inputs.points), noun)} "
        f"({format_short(values['clustered_share'])})"
    )
    return sentence + (f", and the largest has {first.total.max():,.0f}." if several else ".")


def first_threshold(
    inputs: Inputs, distance: Length | None, probability: float, *, scatters: bool
) -> float:
    """The first order's threshold. `scatters` says whether random points will need room too."""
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
    """The streets and the points' locations on them, if distance is measured along them."""
    if inputs.measurement.metric is not Metric.NETWORK:
        return None, None, []
    locations, notes = snapping.snap_to_streets(inputs, progress)
    return inputs.network, locations, notes + (snapping.street_notes(inputs) if scatters else [])


def order_values(inputs: Inputs, orders: list[ClusterOrder], *held: Value) -> list[Value]:
    """The thresholds and counts of all orders. `held` says what the first one's clusters hold."""
    measures, first = inputs.measures, orders[0].clustering
    values = [
        measures.length.value("threshold", "Threshold", first.threshold),
        measures.area.value("study_area", "Study area", inputs.study_area.size),
        Value("clusters", "Hot spots (first-order clusters)", len(first.clusters)),
        *held,
        Value("orders", "Orders", len(orders) if len(first.clusters) else 0),
    ]
    for number, order in enumerate(orders[1:], 2):
        threshold = order.clustering.threshold
        values += [
            Value(
                f"clusters_{number}", f"Clusters of order {number}", len(order.clustering.clusters)
            ),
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
    if still_moving := sum(order.clustering.still_moving for order in orders):
        text = (
            f"{plural(still_moving, 'zone' if zonal else 'point')} kept moving in and out of "
            "clusters as the centres moved, and stayed as the last round left them."
        )
        yield Note(text, "refine", warning=still_moving > 0.05 * len(inputs.points))
