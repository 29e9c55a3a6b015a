"""Hot spots that are new, lasting or gone between two periods."""

from typing import Annotated

import numpy as np
import polars as pl
from pydantic import Field

from pinstat.arrays import Floats, Ints, Mask
from pinstat.compute.progress import Progress
from pinstat.data.points import Fault
from pinstat.messages import Note, plural
from pinstat.report import parts
from pinstat.report.number_format import format_number
from pinstat.report.parts import Column, Findings, Graph, Listing, Series, Tone, Value
from pinstat.routines.common.periods import Periods, Split, split_periods
from pinstat.routines.common.result_layers import listed_shapes, rank_column, xy_columns
from pinstat.routines.hotspots import rankings
from pinstat.routines.inputs import Inputs
from pinstat.routines.measures import NUMBER, P_VALUE, PERCENT
from pinstat.routines.registry import Input, Method, Options, Tab, routine
from pinstat.routines.suggested_defaults import rare_count_in_circle
from pinstat.space.units import Length
from pinstat.stats.groups import Places
from pinstat.stats.hotspots.patrol import CircleCoverage
from pinstat.stats.spacetime.change import Change, ChangeClass, least_hot_count

_PREFIX = "Change"
_TONES = {
    ChangeClass.NEW: Tone.NEW,
    ChangeClass.GONE: Tone.GONE,
    ChangeClass.LASTING: Tone.LASTING,
    ChangeClass.UNCLEAR: Tone.UNKNOWN,
}
_TRENDS = np.array(["fell", "no clear change", "rose"])
_FEW_REPEATS, _MOST_REPEATS = 0.01, 0.75


class ChangeOptions(Options):
    split: Split = None
    diameter: rankings.Diameter = Length(400, "m")
    top: int = Field(
        20,
        ge=1,
        le=10_000,
        title="Hot spots in a period",
        description="A circle is hot in a period if it is among this many of the fullest.",
    )
    min_points: Annotated[
        int, rare_count_in_circle(rankings.DIAMETER, radii=0.5, most=5, periods=2)
    ] = Field(
        5,
        ge=1,
        le=10**9,
        title="Minimum points",
        description="A circle with fewer incidents in a period is not hot in it.",
    )
    once_a_day: bool = Field(
        True,
        title="Count a place once a day",
        description="Rows of one place and day count as one incident, as when each victim or "
        "charge has a row.",
    )


@routine(
    "change",
    title="Change in hot spots",
    question="Which hot spots are new, which have lasted, and which are gone?",
    tab=Tab.HOT_SPOTS,
    order=10,
    prefix=_PREFIX,
    needs=(Input.PLACES, Input.DATES),
    least_points=2,
    upset_by=(Fault.PILED,),
    method=Method(
        summary="Circles are laid over the busiest places, and each circle's share of all "
        "incidents is compared before and after a chosen date. A hot spot is called new or gone "
        "only if its share changed by more than chance explains.",
        formula=(
            "Expected = a circle's earlier count × (later / earlier incidents outside it)",
            "Ratio = its later count / expected",
            "p = Fisher's exact test, two-sided, of earlier and later against inside and outside",
            "Adjusted p = Σ, over all the circles, of the probability that each gives a p so small",
        ),
        page="spacetime/change",
    ),
)
def run(inputs: Inputs, options: ChangeOptions, progress: Progress) -> Findings:
    radius = rankings.radius_of(inputs, options.diameter)
    periods = split_periods(inputs.points, options.split)
    dated = ~np.isnan(periods.day)
    places = Places.of(inputs.uv[0][dated], inputs.uv[1][dated])
    place, day, notes = _events(places, periods.day[dated], options.once_a_day)
    pooled = np.bincount(place)
    recent = np.bincount(place[day >= 0], minlength=len(places))
    totals = len(place) - int(recent.sum()), int(recent.sum())

    # The circles are laid on both periods together, so their choice cannot favour either.
    coverage = CircleCoverage(
        inputs.space, places, pooled, radius, inputs.threads, progress.part(0, 0.7)
    )
    circles = coverage.greedy(len(places), progress)
    later = coverage.at(circles.u, circles.v, progress.part(0.7, 0.9), recent).mass
    change = Change(circles.mass - later, later, totals)
    least_hot = [
        least_hot_count(counts, options.top, options.min_points)
        for counts in (change.earlier, later)
    ]
    classes = change.classify(change.earlier >= least_hot[0], later >= least_hot[1])

    rows = np.concatenate([np.flatnonzero(marked) for marked in classes.values()])
    found = {kind: int(marked.sum()) for kind, marked in classes.items()}
    names = np.repeat([kind.value for kind in found], list(found.values()))
    u, v = circles.u[rows], circles.v[rows]
    columns = [
        rank_column("spot", "Hot spot", len(rows)),
        Column("class", "Class", pl.Series(names, dtype=pl.String)),
        *(column.at(rows) for column in _test_columns(change)),
        *xy_columns(inputs, *inputs.space.to_xy(u, v)),
    ]
    theme = parts.CategorizedTheme("class", {kind.value: tone for kind, tone in _TONES.items()})
    style = {"filled": True, "theme": theme, "listing": Listing(("class", "earlier", "later"))}
    title, shapes = "Hot spots of either period", rankings.discs(inputs, u, v, radius)
    table, layer = listed_shapes("spots", title, columns, _PREFIX, shapes, **style)

    trend = totals[1] / periods.lengths[1] / (totals[0] / periods.lengths[0]) - 1
    values = [
        *periods.values,
        Value("counted", "Incidents counted", len(place)),
        Value("counted_earlier", "Counted earlier", totals[0]),
        Value("counted_later", "Counted later", totals[1]),
        PERCENT.value("trend", "Change in those counted a day", trend),
        *(Value(kind.value, f"{kind.capitalize()} hot spots", n) for kind, n in found.items()),
        Value("changed", "Hot spots whose share changed", int(abs(change.direction[rows]).sum())),
        Value("tested", "Circles tested", len(circles)),
        Value("hot_earlier", "Count that is hot earlier", least_hot[0]),
        Value("hot_later", "Count that is hot later", least_hot[1]),
    ]
    graphs = [_graph(change, classes)] if len(rows) else []
    sentence = _sentence(options, periods, found, trend)
    if not len(rows):
        notes.append(Note("A wider circle or a lower minimum may find hot spots.", "diameter"))
    return Findings(sentence, values, [table], [layer], graphs, [*periods.notes, *notes])


def _events(places: Places, day: Floats, once_a_day: bool) -> tuple[Ints, Floats, list[Note]]:
    """The place and day of each incident that counts."""
    key = places.of_point * int(np.ptp(day) + 1) + (day - day.min()).astype(np.int64)
    firsts = np.unique(key, return_index=True)[1]
    repeats = len(day) - len(firsts)
    text = f"{plural(repeats, 'row has', 'rows have')} the place and day of another"
    if not once_a_day:
        text += ". If such rows are of one event, the test finds change that is not there."
        note = Note(text, "once_a_day", repeats > _FEW_REPEATS * len(day), "Count them once")
        return places.of_point, day, [note] if repeats else []
    text += ". A place counts once a day, since such rows are often of one event."
    if coarse := repeats > _MOST_REPEATS * len(day):
        text += " If these are separate events with rough places or dates, count every row."
    note = Note(text, "once_a_day", coarse)
    return places.of_point[firsts], day[firsts], [note] if repeats else []


def _test_columns(change: Change) -> list[Column]:
    p, adjusted = change.tests
    return [
        Column("earlier", "Earlier", pl.Series(change.earlier)),
        Column("later", "Later", pl.Series(change.later)),
        NUMBER.column("expected", "Expected later", change.expected),
        NUMBER.column("ratio", "Later / expected", change.ratio),
        P_VALUE.column("p", "p", p),
        P_VALUE.column("p_adjusted", "Adjusted p", adjusted),
        Column("trend", "Share", pl.Series(_TRENDS[change.direction + 1])),
    ]


def _graph(change: Change, classes: dict[ChangeClass, Mask]) -> Graph:
    series, start = [], 0
    earlier, later = change.earlier.astype(np.float64), change.later.astype(np.float64)
    for kind, marked in classes.items():
        if count := int(marked.sum()):
            rows, counts = np.arange(start, start + count), (earlier[marked], later[marked])
            series.append(Series(kind.value, "points", *counts, rows=rows, tone=_TONES[kind]))
            start += count
    ends = np.array([0, earlier.max()])
    trend = Series(
        "With the overall trend", "line", ends, ends * change.totals[1] / change.totals[0]
    )
    return Graph("Counts in the two periods", "Earlier", "Later", [trend, *series], "spots")


def _sentence(
    options: ChangeOptions, periods: Periods, found: dict[ChangeClass, int], trend: float
) -> str:
    if not sum(found.values()):
        return (
            f"No circle {rankings.length_text(options.diameter)} across has "
            f"{plural(options.min_points, 'incident')} in either period."
        )
    moved = f"{'rose' if trend > 0 else 'fell'} by {format_number(abs(100 * trend), digits=2)}%"
    once = ", counting a place once a day" * options.once_a_day
    sentence = (
        f"In the {plural(periods.lengths[1], 'day')} from {periods.split}, incidents a day "
        f"{moved if trend else 'stayed level'} against the "
        f"{plural(periods.lengths[0], 'day')} before{once}. "
        f"Allowing for that, {plural(found[ChangeClass.NEW], 'hot spot is', 'hot spots are')} "
        f"new, {found[ChangeClass.LASTING]:,} lasting and {found[ChangeClass.GONE]:,} gone."
    )
    if unclear := found[ChangeClass.UNCLEAR]:
        sentence += (
            f" {plural(unclear, 'more is', 'more are')} hot in one period only, with no "
            "clear change to match."
        )
    return sentence
