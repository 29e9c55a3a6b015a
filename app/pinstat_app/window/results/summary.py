"""A report's summary in words and single values, as rich text for the screen and the printer."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from PySide6.QtCore import QEvent, Qt, QUrl, Signal
from PySide6.QtGui import QFontMetricsF, QResizeEvent
from PySide6.QtWidgets import QTextBrowser

from pinstat.messages import Note
from pinstat.report.number_format import format_value
from pinstat.report.parts import Report, Value
from pinstat.report.text import provenance_lines
from pinstat.report.verdict import Verdict
from pinstat_app.render.colors import is_dark, series_color, warning_color
from pinstat_app.window.labels import escape_html

_MARGIN = 10
_LABEL_GAP = 14
_COLUMN_GAP = 36
_MOST_COLUMNS = 4
_FEWEST_ROWS = 2


class SummaryView(QTextBrowser):
    """The summary on the screen, in as many columns as fit."""

    setting_requested = Signal(str)
    remedy_requested = Signal(str)

    def __init__(self, report: Report) -> None:
        super().__init__()
        self._report = report
        self._drawn: tuple[int, TextColors] | None = None
        self.setAccessibleName("Summary")
        self.setOpenLinks(False)
        self.setTextInteractionFlags(
            Qt.TextInteractionFlag.TextBrowserInteraction
            | Qt.TextInteractionFlag.TextSelectableByKeyboard
        )
        self.document().setDocumentMargin(_MARGIN)
        self.anchorClicked.connect(self._request_setting)
        self._draw()

    def loadResource(self, kind: int, name: QUrl | str) -> None:
        """Loads nothing: a summary has no images."""

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._draw()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() in (QEvent.Type.PaletteChange, QEvent.Type.FontChange):
            self._draw()

    def _draw(self) -> None:
        bold = self.font()
        bold.setBold(True)
        # Room for the scroll bar is always left, or its coming and going could change the layout.
        width = self.width() - 2 * _MARGIN - self.verticalScrollBar().sizeHint().width()
        columns = columns_that_fit(
            self._report.values, width, QFontMetricsF(bold).horizontalAdvance
        )
        dark = is_dark(self.palette())
        colors = TextColors(
            quiet="#a8a8a8" if dark else "#666666",
            warning=warning_color(dark).name(),
            link=series_color(0, dark).name(),
        )
        if self._drawn != (columns, colors):
            self._drawn = (columns, colors)
            scrolled = self.verticalScrollBar().value()
            self.setHtml(
                findings_markup(self._report, columns, colors)
                + provenance_markup(self._report, colors)
            )
            self.verticalScrollBar().setValue(scrolled)

    def _request_setting(self, address: QUrl) -> None:
        note = self._report.notes[int(address.fragment())]
        (self.remedy_requested if note.remedy else self.setting_requested).emit(note.setting)


@dataclass(frozen=True)
class TextColors:
    """Colours by their name in HTML. With no `link`, notes have no links."""

    quiet: str
    warning: str
    link: str | None = None


def findings_markup(report: Report, columns: int, colors: TextColors) -> str:
    """The sentence, warnings, values and notes. A link's address is `#` and its note's index."""
    notes = [(note, _note(note, number, colors)) for number, note in enumerate(report.notes)]
    return "".join(
        [
            '<p style="margin: 0 0 4px 0; font-size: large; font-weight: 600">',
            _verdict(report.verdict, colors),
            f"{escape_html(report.sentence)}</p>",
            *(markup for note, markup in notes if note.warning),
            _values(report.values, columns),
            *(markup for note, markup in notes if not note.warning),
        ]
    )


def _verdict(verdict: Verdict | None, colors: TextColors) -> str:
    if verdict is None:
        return ""
    settled = verdict in (Verdict.PATTERN, Verdict.NO_PATTERN)
    color = (colors.link or colors.quiet) if settled else colors.warning
    return f'<span style="color: {color}">{verdict.label}.</span> '


def provenance_markup(report: Report, colors: TextColors) -> str:
    rows = "".join(
        f'<tr><td style="white-space: nowrap; padding-right: 10px">{escape_html(label)}</td>'
        f"<td>{escape_html(text)}</td></tr>"
        for label, text in provenance_lines(report)
    )
    style = f"margin-top: 10px; font-size: small; color: {colors.quiet}"
    return f'<table cellspacing="0" style="{style}">{rows}</table>'


def columns_that_fit(values: Sequence[Value], width: float, measure: Callable[[str], float]) -> int:
    """How many columns of values stand side by side. `measure` gives the width of bold text."""

    def total_width(columns: int) -> float:
        widths = [
            max(measure(value.label) for value in group)
            + _LABEL_GAP
            + max(measure(format_value(value)) for value in group)
            for group in _groups(values, columns)
        ]
        return sum(widths) + _COLUMN_GAP * (len(widths) - 1)

    most = min(_MOST_COLUMNS, len(values) // _FEWEST_ROWS)
    return next((columns for columns in range(most, 1, -1) if total_width(columns) <= width), 1)


def _groups(values: Sequence[Value], columns: int) -> list[Sequence[Value]]:
    rows = math.ceil(len(values) / columns)
    return [values[start : start + rows] for start in range(0, len(values), rows)]


def _values(values: Sequence[Value], columns: int) -> str:
    if not values:
        return ""
    groups = _groups(values, columns)
    rows = (
        "".join(
            _value(group[row], _COLUMN_GAP if number else 0)
            for number, group in enumerate(groups)
            if row < len(group)
        )
        for row in range(len(groups[0]))
    )
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f'<table cellspacing="0" cellpadding="1" style="margin: 4px 0">{body}</table>'


def _value(value: Value, indent: int) -> str:
    number = format_value(replace(value, unit=""))
    unit = format_value(value).removeprefix(number)
    return (
        f'<td style="padding-left: {indent}px">{escape_html(value.label)}</td>'
        f'<td style="padding-left: {_LABEL_GAP}px">'
        f"<b>{escape_html(number)}</b>{escape_html(unit)}</td>"
    )


def _note(note: Note, number: int, colors: TextColors) -> str:
    label = f'<b style="color: {colors.warning}">⚠ Warning:</b>' if note.warning else "<b>Note:</b>"
    link = ""
    if note.setting and colors.link:
        words = escape_html(note.remedy or "Go to the setting").replace(" ", "&nbsp;")
        link = f' <a href="#{number}" style="color: {colors.link}">{words}</a>'
    return f'<p style="margin: 3px 0">{label} {escape_html(note.text)}{link}</p>'
