"""Shows one page of the manual at a time, and remembers the way back."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path

from PySide6.QtCore import QEvent, Qt, QTimer, QUrl, Signal
from PySide6.QtGui import (
    QColor,
    QFontDatabase,
    QImage,
    QMouseEvent,
    QResizeEvent,
    QTextCursor,
    QTextDocument,
)
from PySide6.QtWidgets import QTextBrowser, QTextEdit

from pinstat_app.render.colors import is_dark, series_color
from pinstat_app.window.help.addresses import CONTENTS
from pinstat_app.window.help.manual import Manual
from pinstat_app.window.help.markup import html

_MARGIN = 18
_STYLE = """
h1 {{ font-size: x-large; margin: 0 0 10px 0; }}
h2 {{ font-size: large; margin: 18px 0 6px 0; }}
h3, h4 {{ font-size: medium; margin: 14px 0 4px 0; }}
p, li, td {{ -qt-line-height-type: line-distance; line-height: 2px; }}
p {{ margin: 8px 0; }}
li {{ margin: 3px 0; }}
ul, ol {{ margin: 4px 0 4px 26px; -qt-list-indent: 0; }}
a {{ color: {link}; }}
code, pre {{ font-family: "{fixed}"; }}
code {{ background-color: {shade}; }}
pre {{ margin: 0; white-space: pre-wrap; }}
table {{ border-collapse: collapse; margin: 8px 0; }}
th, td {{ padding: 4px 7px; border: 1px solid {rule}; }}
th {{ text-align: left; background-color: {shade}; }}
td.code {{ padding: 8px; border: none; background-color: {shade}; }}
"""


@dataclass
class _Visit:
    address: str
    scrolled: int = 0

    @property
    def path(self) -> str:
        return self.address.partition("#")[0]


class Browser(QTextBrowser):
    moved = Signal()

    def __init__(self, manual: Manual) -> None:
        super().__init__(openLinks=False)
        self.setAccessibleName("Page of the manual")
        self._manual = manual
        self._visits, self._at = [_Visit(CONTENTS)], 0
        self._words: Sequence[re.Pattern[str]] = ()
        self._has_pictures = False
        self._refit = QTimer(self, singleShot=True, interval=100)
        self._refit.timeout.connect(self._redraw)
        self.anchorClicked.connect(self._follow)
        self._draw()

    @property
    def address(self) -> str:
        return self._visits[self._at].address

    @property
    def title(self) -> str:
        return self._manual.pages[self._visits[self._at].path].title

    def can_step(self, steps: int) -> bool:
        return 0 <= self._at + steps < len(self._visits)

    def go(self, address: str, words: Sequence[re.Pattern[str]] = ()) -> None:
        """To the contents if there is no such page. The words are marked."""
        address = self._manual.resolve(address, CONTENTS) or CONTENTS
        if address != self.address:
            self._visits[self._at].scrolled = self.verticalScrollBar().value()
            self._at += 1
            self._visits[self._at :] = [_Visit(address)]
        self._words = words
        self._draw()
        if anchor := address.partition("#")[2]:
            self.scrollToAnchor(anchor)
        self._bring_up_mark()
        self.moved.emit()

    def step(self, steps: int) -> None:
        """Back or forward, to where that page was left."""
        if self.can_step(steps):
            self._visits[self._at].scrolled = self.verticalScrollBar().value()
            self._at += steps
            self._draw()
            self.verticalScrollBar().setValue(self._visits[self._at].scrolled)
            self.moved.emit()

    def enlarge(self, points: int) -> None:
        font = self.font()
        font.setPointSizeF(min(max(font.pointSizeF() + points, 7), 24))
        self.setFont(font)
        self._redraw()

    def unmark(self) -> None:
        self._words = ()
        self._mark()

    def _follow(self, link: QUrl) -> None:
        self.go(link.toString())

    def _draw(self) -> None:
        dark, base, ink = is_dark(self.palette()), self.palette().base(), self.palette().text()
        self.document().setDefaultStyleSheet(
            _STYLE.format(
                link=series_color(0, dark).name(),
                shade=_blend(base.color(), ink.color(), 0.07),
                rule=_blend(base.color(), ink.color(), 0.22),
                fixed=QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont).family(),
            )
        )
        self.document().setDocumentMargin(_MARGIN)
        self._has_pictures = False
        page = self._manual.pages[self._visits[self._at].path]
        self.setHtml(html(page, self._manual, self._picture))
        # Qt lays a long page out bit by bit, and cannot scroll to a part that it has not reached.
        self.document().documentLayout().blockBoundingRect(self.document().lastBlock())
        self._mark()

    def _redraw(self) -> None:
        bar = self.verticalScrollBar()
        share = bar.value() / max(bar.maximum(), 1)
        self._draw()
        bar.setValue(round(share * bar.maximum()))

    def _picture(self, file: Path, description: str) -> str:
        """No wider than the page. It is scaled here, since Qt's own scaling garbles small text."""
        image, ratio = QImage(str(file)), self.devicePixelRatioF()
        if image.isNull():
            return escape(description)
        room = self.width() - self.verticalScrollBar().sizeHint().width() - 2 * _MARGIN - 32
        width = min(image.width(), max(room, 100))
        image = image.scaledToWidth(
            round(width * ratio), Qt.TransformationMode.SmoothTransformation
        )
        image.setDevicePixelRatio(ratio)
        name = QUrl(f"picture:{file.relative_to(self._manual.folder).as_posix()}")
        self.document().addResource(QTextDocument.ResourceType.ImageResource, name, image)
        self._has_pictures = True
        return f'<img src="{escape(name.toString())}" alt="{escape(description)}">'

    def _mark(self) -> None:
        text, marks = self.document().toRawText(), []
        # Qt counts a character beyond the basic plane twice.
        text = re.sub("[\U00010000-\U0010ffff]", "  ", text)
        for start, end in sorted(each.span() for w in self._words for each in w.finditer(text)):
            mark, cursor = QTextEdit.ExtraSelection(), QTextCursor(self.document())
            cursor.setPosition(start)
            cursor.setPosition(end, QTextCursor.MoveMode.KeepAnchor)
            mark.cursor = cursor
            mark.format.setBackground(QColor("#ffe27a"))
            mark.format.setForeground(QColor("#1d242b"))
            marks.append(mark)
        self.setExtraSelections(marks)

    def _bring_up_mark(self) -> None:
        """The first marked word of a long section may lie below what is in sight."""
        tops = (self.cursorRect(mark.cursor).top() for mark in self.extraSelections())
        top, height = next((each for each in tops if each >= 0), 0), self.viewport().height()
        if top > height - 2 * _MARGIN:
            self.verticalScrollBar().setValue(self.verticalScrollBar().value() + top - height // 3)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange:
            self._redraw()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self._has_pictures and event.size().width() != event.oldSize().width():
            self._refit.start()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        steps = {Qt.MouseButton.BackButton: -1, Qt.MouseButton.ForwardButton: 1}
        if event.button() in steps:
            self.step(steps[event.button()])
        else:
            super().mousePressEvent(event)


def _blend(paper: QColor, ink: QColor, share: float) -> str:
    pairs = [(each.red(), each.green(), each.blue()) for each in (paper, ink)]
    return QColor(*(round(a + share * (b - a)) for a, b in zip(*pairs, strict=True))).name()
