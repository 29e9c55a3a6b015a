"""The details of what lies under the pointer."""

import html

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QLabel, QVBoxLayout, QWidget

from pinstat_app.window.colors import is_dark, map_colors
from pinstat_app.window.map.buttons import Card
from pinstat_app.window.map.scene import Choice
from pinstat_app.window.map.swatch import one_line

_MOST_LINES = 12
_GAP = 14


class Tip(Card):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self._map = parent
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.label = QLabel()
        self.label.setTextFormat(Qt.TextFormat.RichText)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 5, 8, 5)
        layout.addWidget(self.label)
        self.hide()

    def describe(self, choice: Choice) -> None:
        layer, faint = choice.entry.layer, map_colors(is_dark(self.palette())).faint_ink
        lines = list(layer.describe(int(choice.indices[0]))) if layer.describe else []
        most = min(max(self._map.height() // self.fontMetrics().lineSpacing() - 5, 1), _MOST_LINES)

        def note(text: str) -> str:
            return f'<tr><td colspan="2" style="color:{faint}">{text}</td></tr>'

        rows = [f'<tr><td colspan="2"><b>{self._text(layer.title, 320)}</b></td></tr>']
        if len(choice.indices) > 1:
            rows.append(note(f"{len(choice.indices):,} at this place. The first:"))
        rows += [
            f'<tr><td style="color:{faint}; padding-right:10px">{self._text(label, 190)}</td>'
            f"<td>{self._text(text, 240)}</td></tr>"
            for label, text in lines[:most]
        ]
        if len(lines) > most:
            rows.append(note(f"and {len(lines) - most} more"))
        self.label.setText(
            f'<table cellspacing="0" style="white-space:pre">{"".join(rows)}</table>'
        )
        self.setFixedSize(self.label.sizeHint().width() + 16, self.label.sizeHint().height() + 10)

    def show_beside(self, pointer: QPoint) -> None:
        x = pointer.x() + _GAP
        if x + self.width() > self._map.width():
            x = pointer.x() - _GAP - self.width()
        # It keeps clear of the coordinates along the lower edge.
        y = min(pointer.y() + _GAP, self._map.height() - self.height() - 30)
        self.move(max(x, 0), max(y, 0))
        self.raise_()
        self.show()

    def _text(self, text: str, width: int) -> str:
        line = one_line(str(text)[:200])
        return html.escape(self.fontMetrics().elidedText(line, Qt.TextElideMode.ElideRight, width))
