"""The centres: the mean with the spread about it, the median, and that of minimum distance."""

from dataclasses import replace

import numpy as np
import shapely

from pinstat.compute.progress import Progress
from pinstat.data.points import Fault
from pinstat.messages import Note, plural
from pinstat.report.number_format import format_short
from pinstat.report.parts import Findings, Layer, Value
from pinstat.routines.citations import second_manual, through
from pinstat.routines.common.result_layers import (
    cumulative_distance_graph,
    point_layer,
    shape_layer,
    table_of_layers,
)
from pinstat.routines.inputs import Inputs
from pinstat.routines.measures import NUMBER
from pinstat.routines.registry import Input, Method, Options, Tab, routine
from pinstat.space.metric_space import MetricSpace
from pinstat.stats.distribution import centers
from pinstat.stats.distribution.ellipse import LEAST_HALF_WIDTH, Ellipses, ellipse_polygons
from pinstat.stats.distribution.minimum_distance import minimum_distance
from pinstat.stats.groups import Groups, Places


@routine(
    "center",
    title="Mean centre and standard distance",
    question="Where is the middle of the incidents, and how far do they spread from it?",
    tab=Tab.SPATIAL_DESCRIPTION,
    order=10,
    prefix="Mcsd",
    uses=(Input.WEIGHT, Input.INTENSITY),
    method=Method(
        summary="The mean centre is the average position of the incidents, where the map would "
        "balance. The standard distance says how far from it a typical incident lies.",
        formula=(
            "Mean centre: x̄ = Σw·x / Σw and ȳ = Σw·y / Σw",
            "Standard distance = √(Σw·d² / (Σw − 2)), with d from the mean centre",
            "Deviation of X = √(Σw·(x − x̄)² / (Σw − 1)), and likewise of Y",
            "Geometric mean = exp(Σw·ln x / Σw); harmonic mean = Σw / Σ(w/x)",
            "Density = Σw / A",
        ),
        sources=(second_manual(4),),
        page="distribution/description",
    ),
)
def mean_center(inputs: Inputs, options: Options, progress: Progress) -> Findings:
    space, points, measures = inputs.space, inputs.weighted, inputs.measures
    found = centers.spread(space, points)
    progress.update(0.5)
    mean = measures.place("mean_", "Mean", found.u, found.v)
    geometric, harmonic = _other_means(inputs)
    sd_x = measures.length.value("sd_x", "Standard deviation of X", found.sd_x)
    sd_y = measures.length.value("sd_y", "Standard deviation of Y", found.sd_y)
    standard = measures.length.value(
        "standard_distance", "Standard distance", found.standard_distance
    )
    total, area = float(points.total[0]), inputs.study_area.size
    density = measures.density.value("density", "Density", total / area if area else None)

    layers = [
        *point_layer("MC", "Mean centre", mean),
        *(replace(layer, shown=False) for layer in point_layer("Gm", "Geometric mean", geometric)),
        *(replace(layer, shown=False) for layer in point_layer("Hm", "Harmonic mean", harmonic)),
    ]
    at_mean = layers[0].attributes
    shapes: list[Layer] = []
    if sd_x.value is not None:
        shapes.append(shape_layer("XYD", "X and Y deviations", _box(space, found), sd_x, sd_y))
    if standard.value is not None:
        shapes.append(shape_layer("SDD", "Standard distance", _circle(space, found), standard))
    layers += [replace(shape, attributes=[*at_mean, *shape.attributes]) for shape in shapes]
    table, layers = table_of_layers("shapes", "Centres and spreads", layers)

    sentence = (
        f"The mean centre of {plural(len(inputs.points), inputs.noun)} is at "
        f"{format_short(mean[0])}, {format_short(mean[1])}."
    )
    notes = []
    if standard.value is not None:
        sentence += f" They typically lie {format_short(standard)} from it."
    else:
        text = "A standard distance needs more than 2 points, or weights that add up to over 2."
        notes.append(Note(text))
    if any(value.value is None for value in geometric):
        text = (
            "Geometric and harmonic means are undefined where coordinates are 0 or of both signs."
        )
        notes.append(Note(text))
    values = [
        *mean,
        sd_x,
        sd_y,
        standard,
        *geometric,
        *harmonic,
        NUMBER.value("total_weight", "Total weight", total),
        measures.area.value("study_area", "Study area", area),
        density,
    ]
    distances = space.distance(points.u, points.v, found.u, found.v)
    graph = cumulative_distance_graph(inputs, "mean centre", distances, points.weight)
    return Findings(sentence, values, [table], layers, [graph], notes)


def _other_means(inputs: Inputs) -> list[tuple[Value, Value]]:
    """These depend on the origin of the coordinates, so they are of the file's own numbers."""
    coordinate, weight = inputs.measures.coordinate, inputs.weighted.weight
    x, y = inputs.points.x[inputs.nonzero_rows], inputs.points.y[inputs.nonzero_rows]
    return [
        (
            coordinate.value(f"{name}_x", f"{name.capitalize()} mean X", mean(x, weight)),
            coordinate.value(f"{name}_y", f"{name.capitalize()} mean Y", mean(y, weight)),
        )
        for name, mean in (
            ("geometric", centers.geometric_mean),
            ("harmonic", centers.harmonic_mean),
        )
    ]


def _box(space: MetricSpace, found: centers.Spread) -> shapely.Polygon:
    east, north = np.maximum([found.sd_x, found.sd_y], LEAST_HALF_WIDTH / space.metres)
    signs = np.array([[-1.0, 1, 1, -1], [-1, -1, 1, 1]])
    corners = np.column_stack(
        space.from_offsets(found.u, found.v, east * signs[0], north * signs[1])
    )
    box: shapely.Polygon = space.shapes_to_xy(np.array([shapely.Polygon(corners)]))[0]
    return box


def _circle(space: MetricSpace, found: centers.Spread) -> shapely.Polygon:
    radius = found.standard_distance
    circle = Ellipses(*(np.array([number]) for number in (found.u, found.v, 0, radius, radius)))
    polygon: shapely.Polygon = ellipse_polygons(space, circle)[0]
    return polygon


@routine(
    "median",
    title="Median centre",
    question="Which place has half of the incidents on each side?",
    tab=Tab.SPATIAL_DESCRIPTION,
    order=20,
    prefix="MdnCntr",
    uses=(Input.WEIGHT, Input.INTENSITY),
    upset_by=[Fault.PILED],
    method=Method(
        summary="One line is drawn with half of the incidents to its east, and another with half "
        "to its north. The median centre is where they cross, so a few far-off incidents hardly "
        "move it.",
        formula=(
            "Median centre = (the median of x, the median of y), each point counting w times",
        ),
        sources=(second_manual(4),),
        page="distribution/description",
    ),
)
def median_center(inputs: Inputs, options: Options, progress: Progress) -> Findings:
    points = inputs.weighted
    u = centers.median(points.u, points.weight)
    progress.update(0.5)
    x, y = inputs.measures.place("", "Median", u, centers.median(points.v, points.weight))
    sentence = (
        f"The median centre of {plural(len(inputs.points), inputs.noun)} is at {format_short(x)}, "
        f"{format_short(y)}: as much lies east of it as west, and north of it as south."
    )
    return Findings(sentence, [x, y], layers=point_layer("MdnCntr", "Median centre", (x, y)))


@routine(
    "min-distance",
    title="Centre of minimum distance",
    question="From which place is the total distance to all incidents the least?",
    tab=Tab.SPATIAL_DESCRIPTION,
    order=30,
    prefix="Mcmd",
    uses=(Input.WEIGHT, Input.INTENSITY),
    upset_by=[Fault.PILED],
    method=Method(
        summary="A trial place is moved, step by step, until the straight distances from it to "
        "all the incidents add up to as little as they can. That place is the geometric median.",
        formula=("Centre = the place with the least Σw·d, with d from that place to each point",),
        sources=(through("Kuhn and Kuenne (1962)", second_manual(4)),),
        page="distribution/description",
    ),
)
def min_distance_center(inputs: Inputs, options: Options, progress: Progress) -> Findings:
    space, points, measures = inputs.space, inputs.weighted, inputs.measures
    places = Places.of(points.u, points.v, points.weight)
    whole = Groups.single(places.u, places.v, places.weight)
    progress.update(0.3)
    u, v = (float(center[0]) for center in minimum_distance(space, whole, progress.part(0.3, 1)))
    distances = space.distance(whole.u, whole.v, u, v)
    x, y = measures.place("", "Centre", u, v)
    mean = measures.length.value("mean_distance", "Mean distance", whole.mean(distances)[0])
    sentence = (
        f"The place nearest to the {plural(len(inputs.points), inputs.noun)} as a whole is "
        f"{format_short(x)}, {format_short(y)}. On average they lie {format_short(mean)} from it."
    )
    return Findings(
        sentence,
        [x, y, mean],
        layers=point_layer("Mcmd", "Centre of minimum distance", (x, y), mean),
        graphs=[cumulative_distance_graph(inputs, "centre", distances, whole.weight)],
    )
