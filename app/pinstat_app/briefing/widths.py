"""The widths of a list of hot spots. Left to itself, Qt may give the names the narrowest column."""

from collections.abc import Iterable

from PySide6.QtGui import QFontMetrics

from pinstat.briefing.spots import Ranking
from pinstat_app.briefing.figure import PAGE_WIDTH
from pinstat_app.render.text import page_font

_RANK, _NAMES, _NARROW, _WIDEST = 42, 190, 70, 170
_NUMBER_PADDING, _CELL_PADDING = 14, 23


def column_widths(ranking: Ranking) -> list[int]:
    """Of the rank, the name, each number and each cell, in pixels."""

    def needed(heading: str, texts: Iterable[str]) -> int:
        bold, plain = QFontMetrics(page_font(10, bold=True)), QFontMetrics(page_font(11))
        widths = [
            *map(bold.horizontalAdvance, heading.split()),
            *map(plain.horizontalAdvance, texts),
        ]
        return min(max(widths), _WIDEST)

    spots = ranking.spots
    numbers = [
        needed(heading, (spot.numbers[n] for spot in spots)) + _NUMBER_PADDING
        for n, heading in enumerate(ranking.number_headings)
    ]
    cells = [
        needed(heading, (t for s in spots for t in (s.cells[n].text, s.cells[n].detail)))
        + _CELL_PADDING
        for n, heading in enumerate(ranking.cell_headings)
    ]
    room = PAGE_WIDTH - _RANK - sum(numbers)
    if cells and (lacking := _NAMES + sum(cells) - room) > 0:
        widest = cells.index(max(cells))
        cells[widest] = max(cells[widest] - lacking, _NARROW)
    return [_RANK, max(room - sum(cells), _NARROW), *numbers, *cells]
