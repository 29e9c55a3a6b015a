"""Clusters zones by an attribute, or by its excess over a baseline, and tests them."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, model_validator

from pinstat.compute.progress import Progress
from pinstat.messages import Note
from pinstat.report.number_format import format_number, format_short
from pinstat.report.parts import Findings, Value
from pinstat.routines.common import snapping
from pinstat.routines.common.simulation import KeepRandom, check_saved_size
from pinstat.routines.hotspots import hierarchy
from pinstat.routines.hotspots.clusters import (
    ClusterShapes,
    Shape,
    SimulationWording,
    WideSize,
    cluster_parts,
    simulation_parts,
    size_graph,
)
from pinstat.routines.hotspots.hierarchy import Probability
from pinstat.routines.inputs import Inputs
from pinstat.routines.registry import Options
from pinstat.routines.setup import Runs
from pinstat.routines.suggested_defaults import distance_to_least_zones, least_zones
from pinstat.routines.zones.zone_amounts import Variable
from pinstat.routines.zones.zone_report import _ZoneReport
from pinstat.settings import Labels, OnlyWith
from pinstat.space.study_area import StudyArea
from pinstat.space.units import Length
from pinstat.stats.hotspots.clusters import ClusterSimulation, ClusterSizes
from pinstat.stats.hotspots.nnh import LEAST_CENTERS, Nnh, ZoneValues, memberships
from pinstat.stats.network.streets import Network
from pinstat.stats.zones.znnh import ZoneNullModel, ZonePattern

LEAST_ZONES = 3
_DISTANCE = Length(2, "mi")
_WORDINGS: dict[ZoneNullModel, SimulationWording] = {
    "permute": SimulationWording("shuffled values", "Total", "a total of {}"),
    "scatter": SimulationWording("scattered zones", "Total", "a total of {}"),
    "deal": SimulationWording("counts that follow the baseline", "Excess", "an excess of {}"),
}


class ZoneClusterOptions(Options):
    cluster_by: Annotated[Variable, Labels({"intensity": "Intensity", "weight": "Weight"})] = Field(
        "intensity",
        title="Cluster by",
        description="Which column is added up, if the file has both an intensity and a weight.",
    )
    threshold: Annotated[
        Literal["fixed", "random"], Labels({"fixed": "Fixed", "random": "Random"})
    ] = Field(
        "fixed",
        title="Threshold",
        description="A fixed distance, or the one to expect between neighbours among random "
        "points. A probability that is given without a distance chooses the random one.",
    )
    distance: Annotated[Length, distance_to_least_zones(), OnlyWith("threshold", ("fixed",))] = (
        Field(
            _DISTANCE,
            title="Distance",
            description="The fixed threshold. Zones whose centres are closer are neighbours.",
        )
    )
    probability: Probability = 0.5
    min_zones: Annotated[int, least_zones()] = Field(
        10,
        ge=LEAST_ZONES,
        le=10**9,
        title="Minimum zones",
        description="The fewest zones in a cluster.",
    )
    min_total: float = Field(
        0.0, ge=0, title="Minimum total", description="The least sum of a cluster's values."
    )
    shape: Shape = "ellipse"
    size: WideSize = 1.0
    refine: bool = Field(
        True,
        title="Move zones to the nearest centre",
        description="Give each zone to the nearest cluster centre, until nothing moves.",
    )
    runs: Runs = 0
    keep_random: KeepRandom = False

    @model_validator(mode="before")
    @classmethod
    def _probability_alone(cls, given: Any) -> Any:
        if isinstance(given, dict) and "probability" in given and "distance" not in given:
            return {"threshold": "random", **given}
        return given


def cluster_zones(
    inputs: Inputs,
    options: ZoneClusterOptions,
    variable: Variable,
    attribute: ZoneValues,
    null: ZoneNullModel,
    notes: list[Note],
    progress: Progress,
) -> Findings:
    prefix, terms = "RZnnh" if null == "deal" else "Znnh", _WORDINGS[null]
    scatters, share = bool(options.runs) and null == "scatter", 1 / (1 + options.runs / 4)
    distance = options.distance if options.threshold == "fixed" else None
    threshold = hierarchy.first_threshold(inputs, distance, options.probability, scatters=scatters)
    if options.keep_random:
        check_saved_size(len(inputs.points), options.runs)
    own = progress.part(0, share)
    network, spots, snapped = hierarchy.network_locations(
        inputs, own.part(0, 0.1), scatters=scatters
    )
    rules = options.min_zones, options.refine, network, options.min_total
    method = Nnh(inputs.space, inputs.measurement.metric, threshold, *rules)

    # In this order, neither a sum nor a random draw depends on that of the rows.
    u, v = inputs.uv
    rows = np.lexsort((attribute.value, v, u))
    rank, area = np.argsort(rows), inputs.study_area
    zones = ZonePattern(u[rows], v[rows], attribute.at(rows), spots[rows] if spots else None)
    given = own.part(0.1, 1), zones.spots, zones.attribute
    orders = method.hierarchy(zones.u, zones.v, area.size, options.probability, *given)
    drawn = [
        ClusterShapes.of(inputs.space, order.found, options.shape, options.size) for order in orders
    ]
    first, over, chance = drawn[0].sizes, network or area, None
    if options.runs:
        task = partial(_simulate_run, method, zones, null, over, options.shape, options.size)
        chance = ClusterSimulation.of(
            inputs.replicates.run(task, options.runs, progress.part(share, 1))
        )

    labels = [label[rank] for label in memberships(orders)]
    sums = [order.found.sums for order in orders if order.found.sums]
    report = _ZoneReport(inputs, variable, attribute, labels, sums, chance)
    centered = [
        (replace(each, columns=report.cluster_columns(number)), order.center_u, order.center_v)
        for number, (each, order) in enumerate(zip(drawn, orders, strict=True))
    ]
    table, layers = cluster_parts(inputs, prefix, centered, progress)
    members, shaded = report.zone_parts(prefix)
    values = [
        Value("n", "Zones used", len(rows)),
        *hierarchy.order_values(inputs, orders, *report.held.values()),
        *(snapping.snap_values(inputs, spots) if spots else []),
    ]
    tables, graphs = [table, members], []
    sentences = [
        report.sentence
        if len(first.points)
        else _no_cluster_sentence(inputs, options, null, threshold)
    ]
    if chance:
        simulated = simulation_parts(inputs, prefix, first, chance, terms)
        sentences.append(simulated.sentence)
        values += simulated.values
        tables.append(simulated.table)
        graphs.append(simulated.graph)
        if options.keep_random:
            patterns = inputs.replicates.run(
                partial(_simulate_pattern, zones, null, over), options.runs, progress.silent()
            )
            tables.append(report.random_table(prefix, patterns, rank))
    if len(first.points):
        sentences.append(report.verdict)
        graphs.insert(0, size_graph(first, chance, terms))
    notes = [*notes, *snapped, *report.notes()]
    if not distance and options.distance != _DISTANCE:
        notes.append(Note("The threshold is random, so the distance was not used.", "threshold"))
    if not distance or scatters or len(first.points) >= LEAST_CENTERS:
        notes += hierarchy.area_notes(inputs, first, scatters=scatters)
    notes += hierarchy.order_notes(inputs, orders, first)
    return Findings(" ".join(sentences), values, tables, [*layers, shaded], graphs, notes)


def _simulate_pattern(
    zones: ZonePattern,
    null: ZoneNullModel,
    over: StudyArea | Network,
    random: np.random.Generator,
    _: Progress,
) -> ZonePattern:
    return zones.drawn(null, over, random)


def _simulate_run(
    method: Nnh,
    zones: ZonePattern,
    null: ZoneNullModel,
    over: StudyArea | Network,
    shape: Shape,
    size: float,
    random: np.random.Generator,
    progress: Progress,
) -> ClusterSizes:
    zones = zones.drawn(null, over, random)
    found = method.cluster(zones.u, zones.v, progress, zones.spots, zones.attribute)
    return ClusterShapes.of(method.space, found, shape, size).sizes


def _no_cluster_sentence(
    inputs: Inputs, options: ZoneClusterOptions, null: ZoneNullModel, threshold: float
) -> str:
    within = format_short(inputs.measures.length.value("threshold", "Threshold", threshold))
    needs = [f"a total of {format_number(options.min_total)} or more"] if options.min_total else []
    needs += ["more than the baseline explains"] if null == "deal" else []
    having = f" with {' and '.join(needs)}" if needs else ""
    return (
        f"There is no cluster of {options.min_zones:,} or more zones within {within} of its "
        f"centre{having}."
    )
