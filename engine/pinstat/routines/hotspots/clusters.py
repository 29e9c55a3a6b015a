"""What the cluster routines share: their shapes and tables, and the summary of Monte Carlo runs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Literal, Self, TypeAlias

import numpy as np
import polars as pl
from pydantic import Field

from pinstat.arrays import Floats, Ints
from pinstat.compute.progress import Progress
from pinstat.messages import Note, plural
from pinstat.report.number_format import format_number, format_short
from pinstat.report.parts import Column, Findings, Graph, Layer, Listing, Series, Table, Value
from pinstat.routines.common.result_layers import rank_column, row_columns, xy_columns
from pinstat.routines.inputs import Inputs
from pinstat.routines.measures import ANGLE, NUMBER, P_VALUE, PERCENT
from pinstat.settings import Labels, Steps
from pinstat.space.metric_space import MetricSpace
from pinstat.stats.distribution.ellipse import Ellipses, ellipse_polygons, ellipses
from pinstat.stats.distribution.hull import hull_areas, hull_polygons
from pinstat.stats.groups import Groups
from pinstat.stats.hotspots import clusters
from pinstat.stats.hotspots.clusters import ClusterSimulation, ClusterSizes
from pinstat.stats.hotspots.nnh import Clustering, ZoneValues
from pinstat.stats.significance import LEVEL, p_value

Shape: TypeAlias = Annotated[
    Literal["ellipse", "hull"],
    Labels({"ellipse": "Ellipses", "hull": "Convex hulls"}),
    Field(title="Draw as", description="The shape of a cluster, which gives it its area."),
]
Size: TypeAlias = Annotated[
    float,
    Steps((1, 1.5, 2), "X"),
    Field(gt=0, le=3, title="Ellipse size", description="In standard deviations: 1, 1.5 or 2."),
]
WideSize: TypeAlias = Annotated[
    float,
    Steps((1, 1.5, 2, 2.5, 3), "X"),
    Field(gt=0, le=3, title="Ellipse size", description="In standard deviations: 1 to 3."),
]


@dataclass(frozen=True, eq=False)
class ClusterShapes:
    """The clusters of one order, with the shape that the user chose for them."""

    space: MetricSpace
    groups: Groups
    shape: Shape
    size: float
    weighted: Groups | None = None
    """What gives the ellipses, if not `groups`."""
    sums: ZoneValues | None = None
    """For clusters of zones."""
    columns: Sequence[Column] = ()
    """The routine's own, for the table and the layer."""

    @classmethod
    def of(cls, space: MetricSpace, found: Clustering, shape: Shape, size: float) -> Self:
        return cls(space, found.clusters, shape, size, found.weighted, found.sums)

    @cached_property
    def ellipses(self) -> Ellipses:
        return ellipses(self.space, self.weighted or self.groups).scale(self.size)

    @cached_property
    def sizes(self) -> ClusterSizes:
        if not len(self.groups):
            return ClusterSizes(np.empty(0), np.empty(0), self.sums)
        area = hull_areas(self.space, self.groups) if self.shape == "hull" else self.ellipses.area
        return ClusterSizes(self.groups.total, area, self.sums)


def cluster_parts(
    inputs: Inputs,
    prefix: str,
    orders: Sequence[tuple[ClusterShapes, Floats, Floats]],
    progress: Progress,
    only_order: str | None = None,
) -> tuple[Table, list[Layer]]:
    """The table of all clusters, and a layer for each order, from its clusters and centres.

    A method without higher orders titles its layer by `only_order`, and its files have no number.
    """
    layers, start = [], 0
    for order, (shapes, u, v) in enumerate(orders, 1):
        progress.check()
        attributes = _columns(inputs, order, shapes, u, v)
        progress.check()
        count, hulls = len(shapes.groups), shapes.shape == "hull"
        kind, stem = "Hull" if hulls else "Ell", prefix if only_order else f"{prefix}{order}"
        title = "Hot spots" if order == 1 else f"Groups of hot spots (order {order})"
        layers.append(
            Layer(
                f"{'C' if hulls else ''}{stem}",
                only_order or title,
                "polygon",
                hull_polygons(shapes.space, shapes.groups)
                if hulls
                else ellipse_polygons(shapes.space, shapes.ellipses, progress),
                [f"{stem}{kind}{number}" for number in range(1, count + 1)],
                attributes,
                table="clusters",
                rows=range(start, start + count),
                filled=order == 1,
                listing=_listing(attributes) if order == 1 else None,
            )
        )
        start += count
    columns = [
        replace(parts[0], data=pl.concat([part.data for part in parts]))
        for parts in zip(*(layer.attributes for layer in layers), strict=True)
    ]
    return Table("clusters", "Clusters", columns), layers


def _listing(attributes: Sequence[Column]) -> Listing:
    """The largest first: clusters of zones by their total, and others by their points."""
    data = {column.key: column.data for column in attributes}
    size = "total" if "total" in data else "points"
    order = np.argsort(-data[size].to_numpy(), kind="stable")
    return Listing((size, "zones", "relative_risk", "p", "cluster"), order, "points")


def _columns(
    inputs: Inputs, order: int, shapes: ClusterShapes, u: Floats, v: Floats
) -> list[Column]:
    measures, axes, count = inputs.measures, shapes.ellipses, len(shapes.groups)
    members = Column("points", "Points", pl.Series(shapes.sizes.points.astype(np.int64)))
    return [
        Column("order", "Order", pl.Series(np.full(count, order))),
        rank_column("cluster", "Cluster", count),
        *([members, *shapes.columns] if shapes.sums is None else shapes.columns),
        measures.area.column("area", "Area", shapes.sizes.area),
        measures.density.column("density", "Density", shapes.sizes.density),
        *xy_columns(inputs, *shapes.space.to_xy(axes.u, axes.v), "mean_", "Mean "),
        ANGLE.column("rotation", "Rotation", axes.rotation),
        measures.length.column("x_axis", "X semi-axis", axes.x_axis),
        measures.length.column("y_axis", "Y semi-axis", axes.y_axis),
        *xy_columns(inputs, *shapes.space.to_xy(u, v), "center_", "Centre "),
        *([] if shapes.sums is None else [replace(members, label="Members")]),
    ]


def held_values(held: Floats, count: int) -> list[Value]:
    """`held` has the points of each hot spot, out of `count`."""
    return [
        Value("clustered", "Points in hot spots", int(held.sum())),
        PERCENT.value("clustered_share", "Share in hot spots", held.sum() / count),
    ]


def held_sentence(held: Floats, count: int, whole: str) -> str:
    share = format_short(held_values(held, count)[1])
    spots = plural(len(held), "hot spot holds", "hot spots hold")
    largest = f", and the largest has {held.max():,.0f}" * (len(held) > 1)
    return f"{spots} {held.sum():,.0f} of the {whole} ({share}){largest}."


def flat_notes(sizes: ClusterSizes, noun: str = "hot spot") -> Iterator[Note]:
    if flat := int(np.count_nonzero(sizes.area == 0)):
        lying = f"{plural(flat, f'{noun} lies', f'{noun}s lie')} on one address"
        if sizes.sums is not None:
            lying = f"{plural(flat, f'{noun} has its', f'{noun}s have their')} values on one centre"
        yield Note(
            f"{lying} or line, with no area and so no density. Such a shape is drawn 1 m wide."
        )


def membership_table(inputs: Inputs, prefix: str, labels: Sequence[Ints]) -> Table:
    columns, rows = [*row_columns(inputs), *membership_columns(labels)], inputs.points.rows
    return Table("points", "Each incident's cluster", columns, f"{prefix}Points", rows)


def membership_columns(labels: Sequence[Ints]) -> list[Column]:
    """Each row's cluster of each order, blank where it is in none."""
    columns = []
    for order, label in enumerate(labels, 1):
        key = "cluster" if order == 1 else f"cluster_{order}"
        title = "Cluster" if order == 1 else f"Order {order}"
        columns.append(Column(key, title, pl.Series(label + 1).replace(0, None), decimals=0))
    return columns


@dataclass(frozen=True)
class SimulationWording:
    """What a routine calls its simulated data, and the score by which a cluster is large."""

    random: str = "random points"
    score: str = "Points"
    amount: str = "{} points"


def size_graph(
    sizes: ClusterSizes, simulation: ClusterSimulation | None, wording: SimulationWording
) -> Graph:
    numbers = np.arange(1.0, len(sizes.points) + 1)
    series = [Series("Found", "bars", numbers, sizes.score)]
    if simulation is not None and (level := np.percentile(simulation.largest, 95)):
        label = f"Largest among {wording.random} (95th percentile)"
        series.append(Series(label, "level", numbers[:1], np.array([level])))
    return Graph("Size of the clusters", "Cluster", wording.score, series)


def simulation_parts(
    inputs: Inputs,
    prefix: str,
    found: ClusterSizes,
    runs: Sequence[ClusterSizes],
    wording: SimulationWording,
) -> Findings:
    """The clusters' sizes beside those of the Monte Carlo runs. Without runs, only their graph."""
    simulation = ClusterSimulation.of(runs) if runs else None
    graphs = [size_graph(found, simulation, wording)] if len(found.points) else []
    if simulation is None:
        return Findings("", [], graphs=graphs)
    table = simulation_table(inputs, prefix, simulation, wording)
    p = p_value(len(found.points), simulation.counts)
    p_largest = p_value(found.score.max(initial=0), simulation.largest)
    values = [
        Value("runs", "Simulation runs", len(runs)),
        P_VALUE.value("p", "p of so many clusters", p),
        P_VALUE.value("p_largest", "p of so large a cluster", p_largest),
    ]
    fewest, most = int(simulation.counts.min()), int(simulation.counts.max())
    gave = "none" if not most else f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"
    sentence = (
        f"{wording.random.capitalize()} gave {gave} in {plural(len(runs), 'run')} "
        f"(p = {format_number(p, digits=2)})"
    )
    if most:
        # At a wide threshold chance makes many clusters too, and only their size sets them apart.
        largest = wording.amount.format(format_number(float(simulation.largest.max()), digits=3))
        sentence += f", the largest with {largest} (p = {format_number(p_largest, digits=2)})"
    counts, times = np.unique(simulation.counts, return_counts=True)
    bars = Series("Runs", "bars", counts, times.astype(np.float64))
    graphs.append(Graph(table.title, "Clusters in a run", "Runs", [bars]))
    conclusion = f" {_conclusion(p, p_largest, len(runs))}" if len(found.points) else ""
    return Findings(f"{sentence}.{conclusion}", values, [table], graphs=graphs)


def _conclusion(p: float, p_largest: float, runs: int) -> str:
    if 1 / (runs + 1) > LEVEL:
        return "That is too few runs to rule out chance."
    if p <= LEVEL and p_largest <= LEVEL:
        return "Chance would seldom make so many, or one so large."
    if p <= LEVEL:
        return "Chance would seldom make so many, though it could make any one of them."
    if p_largest <= LEVEL:
        return "Chance would seldom make one so large, though it could make as many."
    return "So chance could explain what was found."


def simulation_table(
    inputs: Inputs, prefix: str, simulation: ClusterSimulation, wording: SimulationWording
) -> Table:
    measures, pooled = inputs.measures, simulation.pooled
    held = {"points": pooled.points}
    if (sums := pooled.sums) is not None:
        held = {"zones": pooled.points, "total": sums.value}
        held |= {} if sums.baseline is None else {"excess": sums.score}
    columns = [
        NUMBER.column("percentile", "Percentile", clusters.PERCENTILES),
        NUMBER.column("clusters", "Clusters", clusters.percentiles(simulation.counts)),
        measures.area.column("area", "Area", clusters.percentiles(pooled.area)),
        *(
            NUMBER.column(key, key.capitalize(), clusters.percentiles(sizes))
            for key, sizes in held.items()
        ),
        measures.density.column("density", "Density", clusters.percentiles(pooled.density)),
    ]
    return Table("simulation", f"Clusters among {wording.random}", columns, f"{prefix}Sim")
