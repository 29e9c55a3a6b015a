"""The incidents over time, by weekday and by hour, as plain counts in graphs and words."""

import calendar
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import timedelta

import numpy as np

from pinstat.arrays import Floats, Ints
from pinstat.briefing.timestamps import SHIFT_HOURS, Timestamps, format_day
from pinstat.messages import Note, plural
from pinstat.report.parts import Graph, Series, Tone

LEAST_TIMED = 10
"""With fewer times of day, the busiest hours are left unsaid."""
_STEPS = {1: "day", 7: "week", 28: "four weeks", 91: "13 weeks", 364: "52 weeks"}
_MOST_BARS = 62
_FEW_UNDATED = 0.05


@dataclass(frozen=True, eq=False)
class Chart:
    graph: Graph
    ticks: Mapping[float, str] = field(default_factory=dict)
    """Words for places on the X axis, in place of numbers."""
    by: str = ""
    """The title of the routine that made it."""


def recent_counts(moments: Timestamps) -> tuple[int, int] | None:
    span, daily = moments.period.span, _daily(moments)[::-1]
    return (int(daily[:span].sum()), int(daily[span : 2 * span].sum())) if span else None


def sentences(moments: Timestamps) -> Iterator[str]:
    if counts := recent_counts(moments):
        (now, before), span = counts, moments.period.span
        text = (
            f"The last {span} days had {plural(now, 'incident')}, against {before:,} in the "
            f"{span} days before"
        )
        # Two Poisson counts of one rate differ by less than this about 19 times in 20.
        slight = 0 < abs(now - before) <= 2 * math.sqrt(now + before)
        yield text + (": a difference that chance could explain." if slight else ".")
    hours, held, timed = moments.busiest_hours()
    if timed >= LEAST_TIMED:
        yield (
            f"The busiest {SHIFT_HOURS} hours are {hours}, with {held:,} of "
            f"{plural(timed, 'incident')} ({held / timed:.0%}). An even spread would put "
            f"{SHIFT_HOURS / 24:.0%} there."
        )


def notes(moments: Timestamps) -> Iterator[Note]:
    if undated := int(np.isnan(moments.day).sum()):
        yield Note(
            f"The counts by day leave out {plural(undated, 'incident')} whose date is blank, "
            "unreadable or far from the others.",
            warning=undated > _FEW_UNDATED * len(moments.day),
        )
    if 0 < (untimed := int(np.isnan(moments.hour).sum())) < len(moments.hour):
        yield Note(f"The counts by hour leave out {plural(untimed, 'incident')} without a time.")
    if moments.zone and moments.by_hour().any():
        text = "The file marks its times as UTC. They are given as written, and not as local time."
        yield Note(text, warning=True)


def charts(moments: Timestamps) -> Iterator[Chart]:
    period = moments.period
    if period.days > 1:
        yield _by_month(moments) if period.monthly else _over_time(moments)
    if period.days >= 14 and not period.monthly:
        weekday = (np.arange(period.days) + period.first.weekday()) % 7
        average = np.bincount(weekday, _daily(moments)) / np.bincount(weekday)
        graph = _bars("By day of the week", "", "Incidents on an average day", average)
        yield Chart(graph, dict(enumerate(calendar.day_abbr)))
    if (hourly := moments.by_hour()).any():
        graph = _bars("By hour", f"Hour{moments.zone}", "Incidents", hourly)
        yield Chart(graph, {hour: f"{hour:02}" for hour in range(0, 24, 3)})


def _daily(moments: Timestamps) -> Ints:
    day = moments.day
    return np.bincount(day[~np.isnan(day)].astype(np.int64), minlength=moments.period.days)


def _bars(title: str, x_label: str, y_label: str, counts: Floats | Ints) -> Graph:
    x = np.arange(len(counts), dtype=np.float64)
    return Graph(title, x_label, y_label, [Series(y_label, "bars", x, counts.astype(np.float64))])


def _over_time(moments: Timestamps) -> Chart:
    """Counted back from the last day, so that only the first bar can be of fewer days."""
    period = moments.period
    step = next((days for days in _STEPS if period.days <= _MOST_BARS * days), max(_STEPS))
    back = np.arange(period.days)[::-1] // step
    counts = np.bincount(back, _daily(moments))[::-1].astype(np.float64)
    x, name = np.arange(len(counts), dtype=np.float64), _STEPS[step]
    whole = slice(1 if (odd := period.days % step) else 0, None)
    series = [Series(f"Whole {name}", "bars", x[whole], counts[whole])]
    if odd:
        label = f"{plural(odd, 'day')} only"
        series.append(Series(label, "bars", x[:1], counts[:1], tone=Tone.UNKNOWN))
    ends = (period.last - timedelta(step * n) for n in range(len(counts)))
    ticks = {place: format_day(day, "%b") for place, day in zip(x[::-1], ends, strict=True)}
    x_label = "" if step == 1 else f"Last day of the {name}"
    return Chart(Graph(f"Incidents each {name}", x_label, "Incidents", series), ticks)


def _by_month(moments: Timestamps) -> Chart:
    first = np.datetime64(moments.period.first)
    months = (first + np.arange(moments.period.days)).astype("datetime64[M]")
    counts = np.bincount((months - months[0]).astype(np.int64), _daily(moments))
    ticks = {float(n): f"{(months[0] + n).item():%b %Y}" for n in range(len(counts))[::-1]}
    return Chart(_bars("Incidents each month", "", "Incidents", counts), ticks)
