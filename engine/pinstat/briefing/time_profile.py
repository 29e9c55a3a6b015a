"""The time profile: incidents over time, by weekday and by hour, in graphs and words."""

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
    """A graph as a briefing prints it."""

    graph: Graph
    ticks: Mapping[float, str] = field(default_factory=dict)
    """Words for places on the X axis, in place of numbers."""
    by: str = ""
    """The title of the routine that made it."""


def recent_counts(timestamps: Timestamps) -> tuple[int, int] | None:
    span, daily = timestamps.period.span, _daily(timestamps)[::-1]
    return (int(daily[:span].sum()), int(daily[span : 2 * span].sum())) if span else None


def sentences(timestamps: Timestamps) -> Iterator[str]:
    if counts := recent_counts(timestamps):
        (now, before), span = counts, timestamps.period.span
        text = (
            f"The last {span} days had {plural(now, 'incident')}, against {before:,} in the "
            f"{span} days before"
        )
        # Two Poisson counts of one rate differ by less than this about 19 times in 20.
        slight = 0 < abs(now - before) <= 2 * math.sqrt(now + before)
        yield text + (": a difference that chance could explain." if slight else ".")
    hours, held, timed = timestamps.busiest_hours()
    if timed >= LEAST_TIMED:
        yield (
            f"The busiest {SHIFT_HOURS} hours are {hours}, with {held:,} of "
            f"{plural(timed, 'incident')} ({held / timed:.0%}). An even spread would put "
            f"{SHIFT_HOURS / 24:.0%} there."
        )


def notes(timestamps: Timestamps) -> Iterator[Note]:
    if undated := int(np.isnan(timestamps.day).sum()):
        yield Note(
            f"The counts by day leave out {plural(undated, 'incident')} whose date is blank, "
            "unreadable or far from the others.",
            warning=undated > _FEW_UNDATED * len(timestamps.day),
        )
    if 0 < (untimed := int(np.isnan(timestamps.hour).sum())) < len(timestamps.hour):
        yield Note(f"The counts by hour leave out {plural(untimed, 'incident')} without a time.")
    if timestamps.zone and timestamps.by_hour().any():
        text = "The file marks its times as UTC. They are given as written, and not as local time."
        yield Note(text, warning=True)


def charts(timestamps: Timestamps) -> Iterator[Chart]:
    period = timestamps.period
    if period.days > 1:
        yield _by_month(timestamps) if period.monthly else _over_time(timestamps)
    if period.days >= 14 and not period.monthly:
        weekday = (np.arange(period.days) + period.first.weekday()) % 7
        average = np.bincount(weekday, _daily(timestamps)) / np.bincount(weekday)
        graph = _bars("By day of the week", "", "Incidents on an average day", average)
        yield Chart(graph, dict(enumerate(calendar.day_abbr)))
    if (hourly := timestamps.by_hour()).any():
        graph = _bars("By hour", f"Hour{timestamps.zone}", "Incidents", hourly)
        yield Chart(graph, {hour: f"{hour:02}" for hour in range(0, 24, 3)})


def _daily(timestamps: Timestamps) -> Ints:
    day = timestamps.day
    return np.bincount(day[~np.isnan(day)].astype(np.int64), minlength=timestamps.period.days)


def _bars(title: str, x_label: str, y_label: str, counts: Floats | Ints) -> Graph:
    x = np.arange(len(counts), dtype=np.float64)
    return Graph(title, x_label, y_label, [Series(y_label, "bars", x, counts.astype(np.float64))])


def _over_time(timestamps: Timestamps) -> Chart:
    """Counted back from the last day, so that only the first bar can be of fewer days."""
    period = timestamps.period
    step = next((days for days in _STEPS if period.days <= _MOST_BARS * days), max(_STEPS))
    back = np.arange(period.days)[::-1] // step
    counts = np.bincount(back, _daily(timestamps))[::-1].astype(np.float64)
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


def _by_month(timestamps: Timestamps) -> Chart:
    first = np.datetime64(timestamps.period.first)
    months = (first + np.arange(timestamps.period.days)).astype("datetime64[M]")
    counts = np.bincount((months - months[0]).astype(np.int64), _daily(timestamps))
    ticks = {float(n): f"{(months[0] + n).item():%b %Y}" for n in range(len(counts))[::-1]}
    return Chart(_bars("Incidents each month", "", "Incidents", counts), ticks)
