"""Labels: captions, headings and messages, in which a user's text stays text."""

import html
from collections.abc import Sequence

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QSizePolicy, QWidget

from pinstat.messages import Note
from pinstat_app.render.colors import error_color, is_dark, map_colors, series_color, warning_color


def escape_html(text: str) -> str:
    return "<br>".join(html.escape(line) for line in text.splitlines())


def escape_mnemonic(text: str) -> str:
    """For a tab, a button or a menu, where & would underline the next letter."""
    return text.replace("&", "&&")


class Caption(QLabel):
    def __init__(self, parent: QWidget, indent: int = 4) -> None:
        super().__init__(parent, textFormat=Qt.TextFormat.PlainText, indent=indent)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def say(self, text: str) -> None:
        self.setText(text)
        self.setToolTip(f"<p>{escape_html(text)}</p>" if text else "")

    def paintEvent(self, event: QPaintEvent) -> None:
        room = self.rect().adjusted(self.indent(), 0, 0, 0)
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, room.width())
        with QPainter(self) as painter:
            painter.drawText(room, Qt.AlignmentFlag.AlignVCenter, text)


class Message(QLabel):
    """Hidden while it has nothing to say."""

    setting_requested = Signal(str)
    remedy_requested = Signal(str)
    """The user wants the remedy that lies in this setting."""

    def __init__(self, hint: str = "", parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.notes: Sequence[Note] = ()
        self._is_error = False
        self.setWordWrap(True)
        self.setTextFormat(Qt.TextFormat.RichText)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextBrowserInteraction)
        # A long path must not widen the form.
        policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)
        self.linkActivated.connect(self._follow)
        self.show_hint(hint)

    @property
    def plain_text(self) -> str:
        return " ".join(note.text for note in self.notes)

    def show_error(self, text: str, setting: str | None = None, remedy: str | None = None) -> None:
        self._say([Note(text, setting, remedy=remedy)], is_error=True)

    def show_hint(self, text: str) -> None:
        self.show_notes([Note(text)] if text else [])

    def show_notes(self, notes: Sequence[Note]) -> None:
        self._say(notes, is_error=False)

    def clear(self) -> None:
        self.show_notes(())

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._write()
        super().changeEvent(event)

    def _follow(self, address: str) -> None:
        note = self.notes[int(address)]
        (self.remedy_requested if note.remedy else self.setting_requested).emit(note.setting)

    def _say(self, notes: Sequence[Note], is_error: bool) -> None:
        self.notes, self._is_error = notes, is_error
        self._write()
        linked = any(note.setting for note in notes)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus if linked else Qt.FocusPolicy.NoFocus)
        # Showing a widget that has no parent yet would open it as a window.
        if not notes or self.parentWidget():
            self.setVisible(bool(notes))

    def _write(self) -> None:
        dark, lines = is_dark(self.palette()), []
        blue = series_color(0, dark).name()
        for number, note in enumerate(self.notes):
            color, mark = QColor(map_colors(dark).faint_ink), ""
            if self._is_error or note.warning:
                color, mark = (error_color if self._is_error else warning_color)(dark), "⚠ "
            words = escape_html(note.remedy or "Go to the setting")
            link = f' <a href="{number}" style="color:{blue}">{words}</a>' if note.setting else ""
            # Zero-width spaces let a long path wrap.
            text = escape_html(note.text).replace("/", "/\u200b").replace("\\", "\\\u200b")
            style = f"color:{color.name()}; margin-top:{4 if number else 0}px"
            lines.append(f'<div style="{style}">{mark}{text}{link}</div>')
        self.setText("".join(lines))


def heading(text: str) -> QLabel:
    label = QLabel(text)
    make_bold(label)
    return label


def make_bold(widget: QWidget) -> None:
    font = widget.font()
    font.setBold(True)
    widget.setFont(font)
