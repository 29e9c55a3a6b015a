"""Instructions that float over the map."""

from html import escape

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QWidget

from pinstat_app.window.map.buttons import Card

_PAD = 6


class Banner(Card):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._room = 0, 0, 400
        self.label = QLabel(self, wordWrap=True, textFormat=Qt.TextFormat.RichText)
        self.label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.hide()

    def show_text(self, headline: str, detail: str) -> None:
        self.label.setText(f"<b>{escape(headline)}</b><br><small>{escape(detail)}</small>")
        self.fit_in(*self._room)
        self.show()

    def fit_in(self, left: int, top: int, right: int) -> None:
        self._room = left, top, right
        width = min(right - left, 84 * self.fontMetrics().averageCharWidth()) - 2 * _PAD
        height = self.label.heightForWidth(width)
        self.label.setGeometry(_PAD, _PAD // 2, width, height)
        self.setGeometry((left + right - width) // 2 - _PAD, top, width + 2 * _PAD, height + _PAD)
