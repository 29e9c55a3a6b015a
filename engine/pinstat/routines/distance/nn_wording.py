"""The nearest neighbour index in plain words: its sentence, and what to beware of."""

import math
from collections.abc import Iterator

from pinstat.messages import Note, plural
from pinstat.report.number_format import format_number, format_p
from pinstat.routines.common.snapping import street_notes
from pinstat.routines.distance.nn_chance import ENOUGH_RUNS, Chance
from pinstat.routines.distance.nn_sample import Sample
from pinstat.routines.distance.nn_yardsticks import Yardstick
from pinstat.routines.inputs import Inputs
from pinstat.space.metric_space import Metric
from pinstat.stats.distance.nearest_neighbor import NeighborDistances, NeighborSearch, PointPattern
from pinstat.stats.groups import Places


def sentence(
    inputs: Inputs,
    search: NeighborSearch,
    yardstick: Yardstick,
    found: NeighborDistances,
    chance: Chance | None,
) -> str:
    """A simulation gives the verdict where it can, since the formulas know no edge or junction."""
    mean, count = float(found.means[0]), int(found.counts[0])
    subject = f"The {plural(count, inputs.noun)}"
    if count < len(found.nearest):
        subject += " with a path to another"
    if not mean:
        return f"{subject} all have a neighbour on the same spot, or lie on the assumed border."
    network, rough = search.metric is Metric.NETWORK, inputs.measures.rough_length
    lie = f"{subject} lie {rough(mean)} from their nearest neighbours on average"
    if network:
        lie += ", along the streets"
    if search.correction != "none":
        lie += ", after the edge correction"
    if chance and chance.decides:
        where = "on the streets" if search.network else "in the study area"
        p = float(chance.p[0])
        return _verdict(lie, mean / chance.mean, f"random points {where}", p, " by simulation")

    test = yardstick.test(found)
    if network:
        index = format_number(mean / test.expected, digits=3)
        text = f"{lie}. That is a{' linear' if yardstick.linear else 'n areal'} index of {index}."
    elif math.isnan(test.p):
        text = f"{lie}, where chance expects {rough(test.expected)}."
    else:
        road = " on one road as long as the streets" if yardstick.linear else ""
        text = _verdict(lie, mean / test.expected, f"chance would put them{road}", test.p)
    if chance and chance.mean > 0:
        low, high = (
            format_number(float(chance.indices.percentiles[end][0]), digits=3) for end in (0, 100)
        )
        text += f" Random points gave indices from {low} to {high}."
    return text


def _verdict(lie: str, index: float, than: str, p: float, method: str = "") -> str:
    evidence = f"({format_p(p)}{method})"
    if p > 0.05:
        return f"{lie}, which chance could explain {evidence}."
    times, how = (1 / index, "closer together") if index < 1 else (index, "farther apart")
    return f"{lie}: {format_number(times, digits=3)} times {how} than {than} {evidence}."


def notes(
    inputs: Inputs, search: NeighborSearch, sample: Sample, chance: Chance | None
) -> Iterator[Note]:
    yield from sample.notes
    yield from _on_expectation(inputs, search, chance)
    if not (chance and chance.decides):
        yield from _on_formulas(search)
    if sharing := _coincident(sample.pattern):
        yield Note(
            f"{plural(sharing, 'point')} are coincident: each shares its place with another, and "
            "is at distance 0 from it. Geocoding to addresses or blocks alone can lower the index."
        )
    if search.orders > max(1, len(inputs.points) / 40):
        text = "Orders past 2.5% of the points are biased by the edge of the study area."
        yield Note(text, "orders")
    if search.correction in ("rectangular", "circular") and not inputs.study_area.is_rectangle:
        text = f"The {search.correction} correction assumes a shape, though the border is known."
        yield Note(text, "correction")


def _coincident(pattern: PointPattern) -> int:
    piles = Places.of(pattern.u, pattern.v).weight
    return int(piles[piles > 1].sum())


def _on_expectation(
    inputs: Inputs, search: NeighborSearch, chance: Chance | None
) -> Iterator[Note]:
    """Where the area and the length come from."""
    if search.network is None:
        if search.metric is Metric.DIRECT or chance:
            yield from inputs.study_area_notes("Expected distances and simulations")
        return
    assert inputs.streets is not None
    if search.metric is Metric.INDIRECT:
        yield from inputs.streets.outlines.notes
        yield from inputs.drawn_filter_notes()
    elif inputs.study_area.size:
        yield from inputs.study_area_notes("The areal index and its test")
    else:
        text = (
            "The points lie on one spot or line, so the rectangle around them has no area and "
            "there is no areal index. Graphs, ratios and simulations are of the linear one."
        )
        yield Note(text, "area")
    if chance or not inputs.measurement.network_length:
        yield from street_notes(inputs)


def _on_formulas(search: NeighborSearch) -> Iterator[Note]:
    """Why Z or t can mislead, which a simulation would not."""
    simulate = f"{ENOUGH_RUNS} or more simulation runs"
    if search.metric is Metric.NETWORK:
        yield Note(
            "The areal index expects straight lines, and the linear index one road without "
            f"junctions, so their tests are rough. A true test takes {simulate}.",
            "runs",
        )
    elif search.metric is Metric.INDIRECT:
        yield Note(
            "The linear index expects one road without junctions. On many streets, even random "
            f"points have an index under 1. A true test takes a file of streets and {simulate}.",
            "runs" if search.network else "network",
        )
    elif search.correction != "none":
        yield Note(
            "An edge correction shortens distances, so Z often calls even random points "
            f"clustered. A true test takes {simulate}.",
            "runs",
        )
