"""The nearest neighbour index: areal or linear, of any order, for one file or two."""

import math
from functools import partial
from typing import Annotated

import numpy as np
import polars as pl
from pydantic import Field

from pinstat.arrays import Floats
from pinstat.compute.progress import Progress
from pinstat.messages import PinstatError, plural
from pinstat.report.parts import Column, Findings, Graph, Series, Table, Value
from pinstat.routines.citations import fourth_manual, through
from pinstat.routines.common import simulation, snapping
from pinstat.routines.common.result_layers import row_columns
from pinstat.routines.distance import nn_wording
from pinstat.routines.distance.nn_chance import Chance
from pinstat.routines.distance.nn_comparison import compare
from pinstat.routines.distance.nn_sample import Sample
from pinstat.routines.distance.nn_yardsticks import Yardstick, rectangle, yardsticks
from pinstat.routines.inputs import Inputs
from pinstat.routines.measures import NUMBER
from pinstat.routines.registry import Input, Method, Options, Tab, routine
from pinstat.routines.setup import Runs
from pinstat.settings import Labels
from pinstat.space.metric_space import Metric
from pinstat.stats.distance.borders import Correction
from pinstat.stats.distance.nearest_neighbor import NeighborDistances, NeighborSearch

_PREFIX = "Nna"
_CORRECTIONS = {
    "none": "None",
    "rectangular": "Rectangular",
    "circular": "Circular",
    "border": "The study area's own border",
}


class NearestNeighborOptions(Options):
    orders: int = Field(
        1,
        ge=1,
        le=10_000,
        title="Neighbours",
        description="Also measure to the second nearest neighbour, the third, and so on to this.",
    )
    correction: Annotated[Correction, Labels(_CORRECTIONS)] = Field(
        "none",
        title="Edge correction",
        description="Assume a neighbour just across the border of a rectangle, of a circle, or "
        "of the study area itself.",
    )
    runs: Runs = 0
    keep_random: simulation.KeepRandom = False


@routine(
    "nearest-neighbor",
    title="Nearest neighbour index",
    question="Do incidents lie closer to their neighbours than chance would put them?",
    tab=Tab.DISTANCE_ANALYSIS,
    order=10,
    prefix=_PREFIX,
    uses=(Input.METRIC, Input.SECONDARY),
    least_points=2,
    method=Method(
        summary="The average distance from each incident to the nearest other is compared with "
        "that among points scattered at random. An index under 1 means clustered, and over 1 "
        "spread out.",
        formula=(
            "Index = the mean distance to the nearest neighbour / the expected distance",
            "Expected = 0.5·√(A/N); with indirect distance, 0.5·L/(N − 1) for streets of length L",
            "Z = (mean − expected) / (0.26136/√(N²/A)); against a length of streets, t = (mean − "
            "expected) / (s/√N), where s is the standard deviation of the distances",
            "Network distance gets both indices: that of the area, and that of the streets",
        ),
        sources=(
            through("Clark and Evans (1954), and Hammond and McCullagh (1978)", fourth_manual(6)),
        ),
        page="distance/nearest-neighbor",
    ),
)
def run(inputs: Inputs, options: NearestNeighborOptions, progress: Progress) -> Findings:
    _check(inputs, options)
    metric, runs = inputs.measurement.metric, options.runs
    network = snapping.network_of(inputs, progress) if inputs.streets else None
    search = NeighborSearch(inputs.study_area, metric, options.orders, options.correction, network)
    measures = yardsticks(inputs)
    leading = next(each for each in measures if not math.isnan(each.size))

    own = 1 / (1 + runs)
    sample = Sample.of(inputs, inputs.points, search, progress.part(0, own))
    found, rest = sample.found, progress.part(own, 1)
    values = _observed(inputs, sample)
    for yardstick in (*measures, *rectangle(inputs)):
        values += yardstick.values(inputs, found)
    tables, chance = [_each_point(inputs, sample)], None
    simulated: dict[str, tuple[str, Floats]] = {}
    if runs:
        step = rest.part(0, 0.3 if inputs.secondary else 1)
        chance = Chance.simulated(inputs, search, leading, found, runs, step)
        values += chance.values(inputs, found)
        simulated["index"] = "Index", chance.indices.simulated[:, 0]
        if options.keep_random:
            scatter = partial(
                simulation.sample_points, network or inputs.study_area, len(inputs.points)
            )
            tables.append(simulation.random_points(inputs, _PREFIX, runs, progress, scatter))
    sentence = nn_wording.sentence(inputs, search, leading, found, chance)
    notes, samples = list(nn_wording.notes(inputs, search, sample, chance)), [sample]
    columns = _order_columns(inputs, measures, found, chance)

    if inputs.secondary:
        points, outside = inputs.secondary_within
        other = Sample.of(inputs, points, search, progress.silent())
        compared = compare(inputs, search, leading, (sample, other), runs, rest.part(0.3, 1))
        sentence += f" {compared.sentence}"
        values += compared.values
        simulated |= compared.simulated
        notes += [*outside, *other.notes]
        samples.append(other)
        index = leading.index(other.found)
        columns.append(NUMBER.column("secondary_index", "Secondary file's index", index))
    if simulated:
        tables.insert(0, simulation.percentile_table("Among random points", _PREFIX, **simulated))
    tables.insert(0, Table("orders", "Index of each order", columns, f"{_PREFIX}Orders"))
    graphs = [_order_graph(leading, samples, chance)] if options.orders > 1 else []
    graphs.append(_histogram(inputs, found))
    return Findings(sentence, values, tables, graphs=graphs, notes=notes)


def _check(inputs: Inputs, options: NearestNeighborOptions) -> None:
    files = [inputs.points, *([inputs.secondary_within[0]] if inputs.secondary else [])]
    for points in files:
        if len(points) <= options.orders:
            raise PinstatError(
                f"{points.source.path.name} gives {plural(len(points), 'point')}, and the "
                f"neighbour of order {options.orders:,} needs at least {options.orders + 1:,}. "
                "Ask for fewer neighbours, or use more points.",
                setting="orders",
            )
    metric = inputs.measurement.metric
    if metric is Metric.INDIRECT and not (inputs.measurement.network_length or inputs.streets):
        raise PinstatError(
            "With indirect distance the index is the linear one, which needs the length of the "
            "streets. Give it or a file of streets, or use direct distance.",
            setting="network_length",
        )
    in_the_area = options.runs and not inputs.streets
    if metric is Metric.DIRECT or in_the_area or options.correction != "none":
        inputs.require_area()
    if options.keep_random:
        simulation.check_saved_size(len(inputs.points), options.runs)


def _observed(inputs: Inputs, sample: Sample) -> list[Value]:
    length, measured = inputs.measures.length, sample.found.measured
    values = [
        length.value("mean", "Mean nearest neighbour distance", sample.found.means[0]),
        length.value("sd", "Standard deviation", float(measured.std(ddof=1))),
        length.value("min", "Shortest", measured.min()),
        length.value("max", "Longest", measured.max()),
    ]
    if sample.pattern.locations:
        values += snapping.snap_values(inputs, sample.pattern.locations)
    if inputs.measurement.metric is Metric.INDIRECT:
        values.append(inputs.measures.area.value("area", "Study area", inputs.study_area.size))
    return values


def _each_point(inputs: Inputs, sample: Sample) -> Table:
    length, nearest = inputs.measures.length, sample.found.nearest
    columns = [*row_columns(inputs), length.column("distance", "Nearest neighbour", nearest)]
    if sample.pattern.locations:
        columns.append(
            length.column("snap", "To its street", sample.pattern.locations.snap_distance)
        )
    return Table("points", "Each point", columns, f"{_PREFIX}Points", inputs.points.rows)


def _order_columns(
    inputs: Inputs, measures: list[Yardstick], found: NeighborDistances, chance: Chance | None
) -> list[Column]:
    columns = [
        Column("order", "Order", pl.Series(np.arange(1, len(found.means) + 1)), decimals=0),
        inputs.measures.length.column("mean", "Mean distance", found.means),
        *(column for yardstick in measures for column in yardstick.columns(inputs, found)),
    ]
    if inputs.measurement.metric is Metric.NETWORK:
        columns.append(Column("points", "Points measured", pl.Series(found.counts)))
    return columns + (chance.columns if chance else [])


def _order_graph(yardstick: Yardstick, samples: list[Sample], chance: Chance | None) -> Graph:
    orders = np.arange(1.0, len(samples[0].found.means) + 1)
    curves = [Series(each.name, "line", orders, yardstick.index(each.found)) for each in samples]
    curves.append(Series("Expected by formula", "level", np.ones(1), np.ones(1)))
    if chance:
        curves += simulation.envelope_bands(chance.indices, orders, 1, "Random points")
    label = "Linear index" if yardstick.linear else "Index"
    return Graph("Index of each order", "Order of the neighbour", label, curves)


def _histogram(inputs: Inputs, found: NeighborDistances) -> Graph:
    length, nearest = inputs.measures.length, found.measured
    top = float(np.percentile(nearest, 99, method="higher")) or 1.0
    counts, edges = np.histogram(nearest, 40, (0, top))
    bars = Series("Points", "bars", (edges[:-1] + edges[1:]) / 2 / length.divisor, counts * 1.0)
    label = f"Distance to the nearest neighbour ({length.unit})"
    return Graph("Nearest neighbour distances, to the 99th percentile", label, "Points", [bars])
