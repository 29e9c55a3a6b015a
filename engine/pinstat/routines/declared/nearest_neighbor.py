"""The nearest neighbour index: areal or linear, of any order, for one file or two."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated

import numpy as np
import polars as pl
from pydantic import Field

from pinstat.arrays import Floats
from pinstat.compute.progress import Progress
from pinstat.messages import Note, PinstatError, counted
from pinstat.report.parts import Column, Findings, Graph, Series, Table, Value
from pinstat.report.spelling import roughly, spell, spell_p
from pinstat.routines import simulation
from pinstat.routines.inputs import Inputs
from pinstat.routines.measures import NUMBER, P_VALUE
from pinstat.routines.registry import Input, Options, Tab, routine
from pinstat.routines.setup import Runs
from pinstat.routines.sketches import row_columns
from pinstat.settings import Labels
from pinstat.space.ground import Metric
from pinstat.space.study_area import StudyArea
from pinstat.stats.distance import neighbors
from pinstat.stats.distance.borders import Correction
from pinstat.stats.distance.neighbors import Neighbors, NeighborSearch
from pinstat.stats.groups import Places
from pinstat.stats.significance import Envelope, normal_p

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
    prefix=_PREFIX,
    uses=(Input.METRIC, Input.SECONDARY),
    least_points=2,
)
def run(inputs: Inputs, options: NearestNeighborOptions, progress: Progress) -> Findings:
    count, length = len(inputs.points), inputs.measures.length
    _check(inputs, options)
    search = NeighborSearch(
        inputs.study_area, inputs.measurement.metric, options.orders, options.correction
    )
    own = 1 / (1 + options.runs)
    found = search.among(*inputs.uv, inputs.threads, progress.part(0, own))
    expected = _expected(inputs, count, options.orders)
    index, orders = found.means / expected, np.arange(1, options.orders + 1, dtype=np.float64)
    values = [*_observed(inputs, found), *_tests(inputs, found)]
    sentence = _sentence(inputs, {value.key: value for value in values})
    notes = list(_notes(inputs, options))
    columns = [
        Column("order", "Order", pl.Series(orders.astype(np.int64)), decimals=0),
        length.column("mean", "Mean distance", found.means),
        length.column("expected", "Expected distance", expected),
        NUMBER.column("index", "Index", index),
    ]
    curves = [
        Series(inputs.points.source.path.stem, "line", orders, index),
        Series("Random", "level", np.ones(1), np.ones(1)),
    ]
    each = [*row_columns(inputs), length.column("distance", "Nearest neighbour", found.nearest)]
    tables = [Table("points", "Each point", each, f"{_PREFIX}Points", inputs.points.rows)]

    rest = progress.part(own, 1)
    if options.runs:
        step = rest.part(0, 0.3 if inputs.secondary else 1)
        means = inputs.replicates.run(partial(search.by_chance, count), options.runs, step)
        chance = Envelope(np.array(means) / expected)
        p = chance.p(index)
        values += [
            Value("runs", "Simulation runs", options.runs),
            P_VALUE.value("p_simulated", "p by simulation, two-tailed", p[0]),
        ]
        low, high = (spell(float(chance.percentiles[end][0]), digits=3) for end in (0, 100))
        sentence += f" Random points gave indices from {low} to {high} ({spell_p(p[0])})."
        columns += [NUMBER.column("p", "p", p), *simulation.envelope_columns(chance, NUMBER)]
        curves += simulation.envelope_bands(chance, orders, 1, "Random points")
        first = "Index", chance.simulated[:, 0]
        tables.insert(0, simulation.percentile_table("Among random points", _PREFIX, index=first))
        if options.keep_random:
            tables.append(simulation.random_points(inputs, _PREFIX, options.runs, progress))
    if inputs.secondary:
        compared = _compare(inputs, search, index[0], options.runs, rest.part(0.3, 1))
        sentence += f" {compared.sentence}"
        values += compared.values
        notes += inputs.secondary_within[1]
        columns.append(NUMBER.column("secondary_index", "Secondary file's index", compared.index))
        curves.insert(1, Series(inputs.secondary.source.path.stem, "line", orders, compared.index))
    tables.insert(0, Table("orders", "Index of each order", columns, f"{_PREFIX}Orders"))
    graphs = [Graph("Index of each order", "Order of the neighbour", "Index", curves)]
    graphs = [*graphs[: options.orders > 1], _histogram(inputs, found.nearest)]
    return Findings(sentence, values, tables, graphs=graphs, notes=notes)


def _check(inputs: Inputs, options: NearestNeighborOptions) -> None:
    files = [inputs.points, *([inputs.secondary_within[0]] if inputs.secondary else [])]
    for points in files:
        if len(points) <= options.orders:
            raise PinstatError(
                f"{points.source.path.name} gives {counted(len(points), 'point')}, and the "
                f"neighbour of order {options.orders:,} needs at least {options.orders + 1:,}. "
                "Ask for fewer neighbours, or use more points.",
                setting="orders",
            )
    linear = inputs.measurement.metric is Metric.INDIRECT
    if linear and not inputs.measurement.network_length:
        raise PinstatError(
            "With indirect distance the index is the linear one, which needs the length of the "
            "streets. Give it, or use direct distance.",
            setting="network_length",
        )
    if not linear or options.runs or options.correction != "none":
        inputs.require_area()
    if options.keep_random:
        simulation.check_saved_size(len(inputs.points), options.runs)


def _street_length(inputs: Inputs) -> float | None:
    """Only for the linear index."""
    given = inputs.measurement.network_length
    linear = inputs.measurement.metric is Metric.INDIRECT
    return inputs.ground.length(given) if given and linear else None


def _expected(inputs: Inputs, count: int, orders: int) -> Floats:
    if streets := _street_length(inputs):
        return neighbors.expected_linear_distance(count, streets, orders)
    return neighbors.expected_distance(count, inputs.study_area.size, orders)


def _observed(inputs: Inputs, found: Neighbors) -> list[Value]:
    length = inputs.measures.length
    return [
        length.value("mean", "Mean nearest neighbour distance", found.means[0]),
        length.value("sd", "Standard deviation", float(found.nearest.std(ddof=1))),
        length.value("min", "Shortest", found.nearest.min()),
        length.value("max", "Longest", found.nearest.max()),
    ]


def _tests(inputs: Inputs, found: Neighbors) -> list[Value]:
    if streets := _street_length(inputs):
        area = inputs.measures.area.value("area", "Study area", inputs.study_area.size)
        return [area, *_linear(inputs, found, streets)]
    values = _areal(inputs, found, inputs.study_area.size)
    if inputs.outline is None and inputs.measurement.area is None:
        return values
    rectangle = _areal(inputs, found, StudyArea.around(inputs.plane, *inputs.uv).size or math.nan)
    return values + [
        replace(value, key=f"rectangle_{value.key}", label=f"Points' rectangle: {value.label}")
        for value in rectangle
    ]


def _areal(inputs: Inputs, found: Neighbors, area: float) -> list[Value]:
    count, length = len(found.nearest), inputs.measures.length
    expected = neighbors.expected_distance(count, area, 1)[0]
    error = neighbors.standard_error(count, area)
    z = (found.means[0] - expected) / error
    return [
        inputs.measures.area.value("area", "Area", area),
        length.value("expected", "Expected if random", expected),
        length.value("dispersed", "Expected if even", neighbors.dispersed_distance(count, area)),
        *_verdict(inputs, found.means[0] / expected, error, ("z", "Z", z), normal_p(z)),
    ]


def _linear(inputs: Inputs, found: Neighbors, streets: float) -> list[Value]:
    from scipy.special import stdtr

    count, length = len(found.nearest), inputs.measures.length
    expected = neighbors.expected_linear_distance(count, streets, 1)[0]
    error = float(found.nearest.std(ddof=1)) / math.sqrt(count)
    t = (found.means[0] - expected) / error if error else math.nan
    p = 2 * float(stdtr(count - 1, -abs(t)))
    return [
        length.value("network_length", "Street length", streets),
        length.value("expected", "Expected if random", expected),
        length.value("dispersed", "Expected if even", 2 * expected),
        *_verdict(inputs, found.means[0] / expected, error, ("t", "t", t), p),
    ]


def _verdict(
    inputs: Inputs, index: float, error: float, statistic: tuple[str, str, float], p: float
) -> list[Value]:
    return [
        NUMBER.value("index", "Index", index),
        inputs.measures.length.value("se", "Standard error", error),
        NUMBER.value(*statistic),
        P_VALUE.value("p", "p, two-tailed", p),
        P_VALUE.value("p_one_tailed", "p, one-tailed", p / 2),
    ]


def _sentence(inputs: Inputs, values: dict[str, Value]) -> str:
    index, p = values["index"].value, values["p"].value
    assert isinstance(index, float)
    subject = f"The {counted(len(inputs.points), inputs.noun)}"
    if not index:
        return f"{subject} all have a neighbour on the same spot, or lie on the assumed border."
    lie = f"{subject} lie {roughly(values['mean'])} from their nearest neighbours on average"
    if not isinstance(p, float):
        return f"{lie}, where chance expects {roughly(values['expected'])}."
    if p > 0.05:
        return f"{lie}, which chance could explain ({spell_p(p)})."
    times, how = (1 / index, "closer together") if index < 1 else (index, "farther apart")
    return f"{lie}: {spell(times, digits=3)} times {how} than chance would put them ({spell_p(p)})."


@dataclass(frozen=True)
class _Compared:
    sentence: str
    values: list[Value]
    index: Floats


def _compare(
    inputs: Inputs, search: NeighborSearch, first: float, runs: int, progress: Progress
) -> _Compared:
    points = inputs.secondary_within[0]
    uv, count = inputs.ground.inward(points.x, points.y), len(inputs.points)
    expected = _expected(inputs, len(points), search.orders)
    index = search.among(*uv, inputs.threads, progress.silent()).means / expected
    ratio = first / index[0] if index[0] else math.nan
    values = [
        Value("secondary_n", "Points of the secondary file", len(points)),
        NUMBER.value("secondary_index", "Secondary file's index", index[0]),
        NUMBER.value("ratio", "Ratio of the indices", ratio),
    ]
    sentence = (
        f"Their index is {spell(float(first), digits=3)}, and that of {points.source.path.stem} "
        f"is {spell(float(index[0]), digits=3)}"
    )
    if runs and index[0]:
        pooled = np.hstack([inputs.uv, uv])
        task = partial(replace(search, orders=1).ratios_by_chance, pooled, count)
        ratios = np.array(inputs.replicates.run(task, runs, progress))
        p = Envelope(ratios * expected[0] / _expected(inputs, count, 1)[0]).p([ratio, ratio])
        values += [
            P_VALUE.value("p_ratio", "p of the ratio, if both are random", p[0]),
            P_VALUE.value("p_ratio_labelling", "p of the ratio, if both are of one pattern", p[1]),
        ]
        could = "could" if p[1] > 0.05 else "could hardly"
        sentence += f", a difference that two samples of one pattern {could} show ({spell_p(p[1])})"
    return _Compared(f"{sentence}.", values, index)


def _histogram(inputs: Inputs, nearest: Floats) -> Graph:
    length = inputs.measures.length
    top = float(np.percentile(nearest, 99, method="higher")) or 1.0
    counts, edges = np.histogram(nearest, 40, (0, top))
    bars = Series("Points", "bars", (edges[:-1] + edges[1:]) / 2 / length.divisor, counts * 1.0)
    label = f"Distance to the nearest neighbour ({length.unit})"
    return Graph("Nearest neighbour distances, to the 99th percentile", label, "Points", [bars])


def _notes(inputs: Inputs, options: NearestNeighborOptions) -> Iterator[Note]:
    if _street_length(inputs) is None or options.runs:
        yield from inputs.assumed_area("Expected distances and simulations")
    piles = Places.of(*inputs.uv).weight
    if sharing := int(piles[piles > 1].sum()):
        yield Note(
            f"{counted(sharing, 'point')} are coincident: each shares its place with another, and "
            "is at distance 0 from it. Geocoding to addresses or blocks alone can lower the index."
        )
    if options.orders > max(1, len(inputs.points) / 40):
        text = "Orders past 2.5% of the points are biased by the edge of the study area."
        yield Note(text, "orders")
    if options.correction in ("rectangular", "circular") and not inputs.study_area.is_rectangle:
        text = f"The {options.correction} correction assumes a shape, though the border is known."
        yield Note(text, "correction")
