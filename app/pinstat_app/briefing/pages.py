"""A briefing as HTML, in the little of it that both browsers and Qt's text engine follow."""

import base64
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import jinja2

from pinstat.briefing.chapters import Briefing, Chapter
from pinstat.briefing.moments import spell_day
from pinstat.briefing.rhythm import Chart
from pinstat.briefing.sections import Section
from pinstat.briefing.surroundings import is_placed
from pinstat.data import clock
from pinstat.report.spelling import spell, with_unit
from pinstat.version import VERSION
from pinstat_app.briefing.figure import PAGE_WIDTH, Figure
from pinstat_app.briefing.maps import Map, sharing
from pinstat_app.briefing.widths import column_widths
from pinstat_app.render.graph import paint_graph
from pinstat_resources import briefing_template

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069]")


@dataclass(frozen=True, eq=False)
class Drawn:
    """A chapter with its pictures. Each is drawn once, whatever number of files it goes into."""

    briefing: Briefing
    chapter: Chapter

    @cached_property
    def maps(self) -> dict[Section | None, list[Figure]]:
        """The first is the chapter's own. It is under None if no result has shapes."""
        inputs = self.chapter.inputs
        if inputs is None or not is_placed(inputs):
            return {}
        shared: Sequence[tuple[Section | None, list[Section]]] = [*sharing(self.chapter).items()]
        around = self.briefing.surroundings
        return {host: Map(inputs, around, on).figures() for host, on in shared or [(None, [])]}

    @cached_property
    def rhythm(self) -> list[list[Figure]]:
        """In rows. The course over time has one to itself."""
        charts = self.chapter.charts
        return [*_rows(charts[: len(charts) % 2]), *_rows(charts[len(charts) % 2 :])]

    @cached_property
    def graphs(self) -> list[list[Figure]]:
        """The results' own, in rows."""
        reports = [section.report for section in self.chapter.sections if section.report]
        return list(_rows([Chart(g, by=report.title) for report in reports for g in report.graphs]))


def _rows(charts: Sequence[Chart]) -> Iterator[list[Figure]]:
    for start in range(0, len(charts), 2):
        row = charts[start : start + 2]
        yield [chart_figure(chart, PAGE_WIDTH // len(row) - 6) for chart in row]


def chart_figure(chart: Chart, width: int) -> Figure:
    figure = Figure(width, 190, f"Graph: {chart.graph.title}")
    with figure.painting() as painter:
        paint_graph(painter, chart, width, figure.height)
    return figure


def data_address(figure: Figure) -> str:
    return "data:image/png;base64," + base64.b64encode(figure.png).decode()


def markup(part: str, briefing: Briefing, address: Callable[[Figure], str], **facts: Any) -> str:
    """One of the template's macros. `address` says where a picture is to be found."""
    shared = {"briefing": briefing, "address": address, "today": spell_day(clock.today())}
    macros = _template().make_module(shared)
    return str(getattr(macros, part)(**facts))


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_printable,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        version=VERSION, spell=spell, with_unit=with_unit, column_widths=column_widths
    )
    return environment.from_string(briefing_template().read_text(encoding="utf-8"))


def _printable(value: object) -> object:
    """Control characters have no place on a page, and those of direction could turn it round."""
    return _UNPRINTABLE.sub(" ", value) if type(value) is str else value
