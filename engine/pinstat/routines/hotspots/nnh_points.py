"""Runs and reports Nnh on points, against an even spread or against a baseline."""

from dataclasses import replace
from functools import partial
from typing import Annotated

import numpy as np
from pydantic import Field

from pinstat.compute.progress import Progress
from pinstat.messages import plural
from pinstat.report.number_format import format_short
from pinstat.report.parts import Findings, Value
from pinstat.routines.common import snapping
from pinstat.routines.common.simulation import (
    KeepRandom,
    check_saved_size,
    random_points,
    sample_points,
)
from pinstat.routines.hotspots import hierarchy
from pinstat.routines.hotspots.clusters import (
    ClusterShapes,
    Shape,
    SimulationWording,
    Size,
    cluster_parts,
    membership_table,
    simulation_parts,
    size_graph,
)
from pinstat.routines.hotspots.hierarchy import Probability
from pinstat.routines.hotspots.rnnh_risk import _Risk
from pinstat.routines.inputs import Inputs
from pinstat.routines.measures import NUMBER, PERCENT
from pinstat.routines.registry import Options
from pinstat.routines.setup import Runs
from pinstat.routines.suggested_defaults import rare_cluster_size
from pinstat.settings import Either
from pinstat.space.study_area import StudyArea
from pinstat.space.units import Length
from pinstat.stats.hotspots.clusters import ClusterSimulation, ClusterSizes
from pinstat.stats.hotspots.nnh import ClusterOrder, Nnh, memberships, student_t
from pinstat.stats.hotspots.rnnh import BaselineSurface
from pinstat.stats.network.streets import Network, NetworkLocations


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


def cluster_points(
    inputs: Inputs, options: NnhOptions, threshold: float, risk: _Risk | None, progress: Progress
) -> Findings:
    space, count, area = inputs.space, len(inputs.points), inputs.study_area
    prefix = "Rnnh" if risk else "Nnh"
    terms = (
        SimulationWording("random points from the baseline")
        if risk and not risk.evenly
        else SimulationWording()
    )
    if options.keep_random:
        check_saved_size(count, options.runs)
    share, metric = 1 / (1 + options.runs / 4), inputs.measurement.metric
    own, along = progress.part(0, share), bool(options.runs) and not risk
    network, spots, notes = hierarchy.network_locations(inputs, own.part(0, 0.1), scatters=along)
    method = Nnh(space, metric, threshold, options.min_points, options.refine, network)
    over = risk.drawn_from if risk else network or area
    if risk:
        method = replace(method, stretch=risk.stretch, stretch_above=risk.baseline.spacing)

    orders = method.hierarchy(*inputs.uv, area.size, options.probability, own.part(0, 0.8), spots)
    drawn = [ClusterShapes.of(space, order.found, options.shape, options.size) for order in orders]
    if risk:
        drawn = [replace(d, columns=c) for d, c in zip(drawn, risk.columns(orders), strict=True)]
    centered = [(d, order.center_u, order.center_v) for d, order in zip(drawn, orders, strict=True)]
    table, layers = cluster_parts(inputs, prefix, centered, progress)
    own.update(0.95)
    tables = [table, membership_table(inputs, prefix, memberships(orders))]
    values, first = _values(inputs, orders, options.probability), drawn[0].sizes
    values += snapping.snap_values(inputs, spots) if spots else []
    sentence = _sentence(inputs, options, orders, {value.key: value for value in values}, risk)

    chance, graphs = None, []
    if options.runs:
        task = partial(_simulate_run, method, over, count, options.shape, options.size)
        chance = ClusterSimulation.of(
            inputs.replicates.run(task, options.runs, progress.part(share, 1))
        )
        simulated = simulation_parts(inputs, prefix, first, chance, terms)
        sentence += f" {simulated.sentence}"
        values += simulated.values
        tables.append(simulated.table)
        graphs.append(simulated.graph)
        if options.keep_random:
            scatter = partial(sample_points, over, count)
            tables.append(random_points(inputs, prefix, options.runs, progress, scatter))
    if len(first.points):
        graphs.insert(0, size_graph(first, chance, terms))
    notes += hierarchy.area_notes(inputs, first, scatters=True)
    notes += hierarchy.order_notes(inputs, orders, first)
    return Findings(sentence, values, tables, layers, graphs, notes)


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
    clustered = int(orders[0].found.clusters.total.sum())
    values = hierarchy.order_values(
        inputs,
        orders,
        Value("clustered", "Points in hot spots", clustered),
        PERCENT.value("clustered_share", "Share in hot spots", clustered / len(inputs.points)),
    )
    in_all = sum(len(order.found.clusters) for order in orders)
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
    risk: _Risk | None,
) -> str:
    first, noun = orders[0].found.clusters, inputs.noun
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
