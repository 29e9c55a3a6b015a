"""Clusters zones by an attribute, or by its excess over a baseline, and tests them."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, model_validator

from pinstat.compute.progress import Progress
from pinstat.messages import Note
from pinstat.report.parts import Findings, Value
from pinstat.report.spelling import roughly, spell
from pinstat.routines.common import snapping
from pinstat.routines.common.simulation import KeepRandom, check_saved_size
from pinstat.routines.hotspots import hierarchy
from pinstat.routines.hotspots.cluster_report import Drawn, Shape, WideSize, cluster_parts
from pinstat.routines.hotspots.cluster_simulation import Terms, simulation_parts, size_graph
from pinstat.routines.hotspots.hierarchy import Probability
from pinstat.routines.inputs import Inputs
from pinstat.routines.registry import Options
from pinstat.routines.setup import Runs
from pinstat.routines.suggested_defaults import distance_to_least_zones, least_zones
from pinstat.routines.zones.zone_amounts import Variable
from pinstat.routines.zones.zone_report import ZoneReport
from pinstat.settings import Labels, OnlyWith
from pinstat.space.study_area import StudyArea
from pinstat.space.units import Length
from pinstat.stats.hotspots.attribute import Attribute
from pinstat.stats.hotspots.chance import Chance, Sizes
from pinstat.stats.hotspots.nnh import LEAST_CENTERS, Nnh, memberships
from pinstat.stats.network.streets import Network
from pinstat.stats.zones.zone_simulation import Null, Pattern

LEAST_ZONES = 3
_DISTANCE = Length(2, "mi")
_TERMS: dict[Null, Terms] = {
    "permute": Terms("shuffled values", "Total", "a total of {}"),
    "scatter": Terms("scattered zones", "Total", "a total of {}"),
    "deal": Terms("counts that follow the baseline", "Excess", "an excess of {}"),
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


def zone_clusters(
    inputs: Inputs,
    options: ZoneClusterOptions,
    variable: Variable,
    attribute: Attribute,
    null: Null,
    notes: list[Note],
    progress: Progress,
) -> Findings:
    prefix, terms = "RZnnh" if null == "deal" else "Znnh", _TERMS[null]
    scatters, share = bool(options.runs) and null == "scatter", 1 / (1 + options.runs / 4)
    distance = options.distance if options.threshold == "fixed" else None
    threshold = hierarchy.first_threshold(inputs, distance, options.probability, scatters=scatters)
    if options.keep_random:
        check_saved_size(len(inputs.points), options.runs)
    own = progress.part(0, share)
    network, spots, snapped = hierarchy.on_streets(inputs, own.part(0, 0.1), scatters=scatters)
    rules = options.min_zones, options.refine, network, options.min_total
    method = Nnh(inputs.ground, inputs.measurement.metric, threshold, *rules)

    # In this order, neither a sum nor a random draw depends on that of the rows.
    u, v = inputs.uv
    rows = np.lexsort((attribute.value, v, u))
    rank, area = np.argsort(rows), inputs.study_area
    zones = Pattern(u[rows], v[rows], attribute.at(rows), spots[rows] if spots else None)
    given = own.part(0.1, 1), zones.spots, zones.attribute
    orders = method.hierarchy(zones.u, zones.v, area.size, options.probability, *given)
    drawn = [Drawn.of(inputs.ground, order.found, options.shape, options.size) for order in orders]
    first, over, chance = drawn[0].sizes, network or area, None
    if options.runs:
        task = partial(_by_chance, method, zones, null, over, options.shape, options.size)
        chance = Chance.of(inputs.replicates.run(task, options.runs, progress.part(share, 1)))

    labels = [label[rank] for label in memberships(orders)]
    sums = [order.found.sums for order in orders if order.found.sums]
    report = ZoneReport(inputs, variable, attribute, labels, sums, chance)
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
    sentences = [report.sentence if len(first.points) else _none(inputs, options, null, threshold)]
    if chance:
        simulated = simulation_parts(inputs, prefix, first, chance, terms)
        sentences.append(simulated.sentence)
        values += simulated.values
        tables.append(simulated.table)
        graphs.append(simulated.graph)
        if options.keep_random:
            patterns = inputs.replicates.run(
                partial(_drawn, zones, null, over), options.runs, progress.silent()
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


def _drawn(
    zones: Pattern, null: Null, over: StudyArea | Network, random: np.random.Generator, _: Progress
) -> Pattern:
    return zones.drawn(null, over, random)


def _by_chance(
    method: Nnh,
    zones: Pattern,
    null: Null,
    over: StudyArea | Network,
    shape: Shape,
    size: float,
    random: np.random.Generator,
    progress: Progress,
) -> Sizes:
    zones = zones.drawn(null, over, random)
    found = method.cluster(zones.u, zones.v, progress, zones.spots, zones.attribute)
    return Drawn.of(method.ground, found, shape, size).sizes


def _none(inputs: Inputs, options: ZoneClusterOptions, null: Null, threshold: float) -> str:
    within = roughly(inputs.measures.length.value("threshold", "Threshold", threshold))
    needs = [f"a total of {spell(options.min_total)} or more"] if options.min_total else []
    needs += ["more than the baseline explains"] if null == "deal" else []
    having = f" with {' and '.join(needs)}" if needs else ""
    return (
        f"There is no cluster of {options.min_zones:,} or more zones within {within} of its "
        f"centre{having}."
    )
