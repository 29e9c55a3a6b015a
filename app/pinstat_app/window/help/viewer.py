"""The help window: contents and search beside a page, with their buttons and keys."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from html import escape
from pathlib import Path

from PySide6.QtCore import QEvent, Qt, QTimer, QUrl, Signal
from PySide6.QtGui import (
    QColor,
    QFontDatabase,
    QImage,
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QResizeEvent,
    QShortcut,
    QTextCursor,
    QTextDocument,
)
from PySide6.QtWidgets import (
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QSplitter,
    QTextBrowser,
    QTextEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from pinstat.messages import plural
from pinstat_app.render.colors import is_dark, series_color, tint
from pinstat_app.window.help.manual import CONTENTS, ContentsEntry, Manual, page_html
from pinstat_app.window.help.search import search, word_patterns
from pinstat_app.window.layouts import pack, push_button
from pinstat_resources import manual_folder

_ADDRESS = Qt.ItemDataRole.UserRole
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

_Key = QKeySequence.StandardKey
_WIDTH, _FINDER_WIDTH = 940, 250


class SearchPane(QWidget):
    """The left side of the help: a search box over the contents, or over what it found."""

    chosen = Signal(str)
    """An address."""
    entered = Signal()
    """The user wants to read on in the chosen page."""

    def __init__(self, manual: Manual) -> None:
        super().__init__()
        self._manual = manual
        self.box = QLineEdit(placeholderText="Search (Ctrl+F)", clearButtonEnabled=True)
        self.tree, self.hits, self.count = QTreeWidget(), QListWidget(), QLabel(wordWrap=True)
        self.tree.setHeaderHidden(True)
        self.tree.setIndentation(14)
        self.hits.setWordWrap(True)
        self.hits.setSpacing(2)
        self.hits.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.hits.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.box.setAccessibleName("Search the manual")
        self.tree.setAccessibleName("Contents")
        self.hits.setAccessibleName("Sections found")
        self._items: dict[str, QTreeWidgetItem] = {}
        self._add(manual.contents, self.tree.invisibleRootItem())
        pack(QVBoxLayout(self), self.box, self.count, self.tree, self.hits, margin=0)
        self._pause = QTimer(self, singleShot=True, interval=150)
        self._pause.timeout.connect(self._search)
        self._search()

        self.box.textChanged.connect(lambda: self._pause.start())
        self.tree.currentItemChanged.connect(self._choose)
        self.hits.currentItemChanged.connect(self._choose)
        self.tree.itemClicked.connect(lambda item: item.setExpanded(True))

    @property
    def listing(self) -> QWidget:
        return self.tree if self.hits.isHidden() else self.hits

    def point_at(self, address: str) -> None:
        """In the contents, without choosing it anew."""
        item = self._items.get(address) or self._items.get(address.partition("#")[0])
        self.blockSignals(True)
        self.tree.setCurrentItem(item or self.tree.invisibleRootItem())
        if (hit := self.hits.currentItem()) and hit.data(_ADDRESS) != address:
            self.hits.setCurrentRow(-1)
        self.blockSignals(False)

    def _add(self, entries: Iterable[ContentsEntry], parent: QTreeWidgetItem) -> None:
        for entry in entries:
            item = self._items[entry.address] = QTreeWidgetItem(parent, [entry.title])
            item.setData(0, _ADDRESS, entry.address)
            item.setToolTip(0, entry.title)
            self._add(entry.children, item)

    def _choose(self, item: QTreeWidgetItem | QListWidgetItem | None) -> None:
        if isinstance(item, QTreeWidgetItem):
            if address := item.data(0, _ADDRESS):
                self.chosen.emit(address)
        elif item is not None:
            self.chosen.emit(item.data(_ADDRESS))

    def _search(self) -> None:
        self._pause.stop()
        query = self.box.text().strip()
        found = search(self._manual.pages.values(), query)
        self.hits.setCurrentRow(-1)
        self.hits.clear()
        for hit in found:
            QListWidgetItem(hit.title, self.hits).setData(_ADDRESS, hit.address)
        nothing = "Nothing found. Try fewer or shorter words."
        self.count.setText(f"Found in {plural(len(found), 'section')}" if found else nothing)
        self.tree.setHidden(bool(query))
        for part in (self.count, self.hits):
            part.setHidden(not query)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """The keys that the box and the lists leave over."""
        enter = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if self.box.hasFocus() and (enter or event.key() == Qt.Key.Key_Down):
            self._search()
            if self.hits.count():
                self.hits.setCurrentRow(0)
            if self.hits.count() or self.hits.isHidden():
                self.listing.setFocus()
        elif enter:
            self.entered.emit()
        else:
            super().keyPressEvent(event)


@dataclass
class _Visit:
    address: str
    scrolled: int = 0

    @property
    def path(self) -> str:
        return self.address.partition("#")[0]


class PageBrowser(QTextBrowser):
    """One page of the manual at a time, with the way back."""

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
        self.anchorClicked.connect(lambda link: self.go(link.toString()))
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

    def _draw(self) -> None:
        self.document().setDefaultStyleSheet(
            _STYLE.format(
                link=series_color(0, is_dark(self.palette())).name(),
                shade=tint(self.palette(), 0.07).name(),
                rule=tint(self.palette(), 0.22).name(),
                fixed=QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont).family(),
            )
        )
        self.document().setDocumentMargin(_MARGIN)
        self._has_pictures = False
        page = self._manual.pages[self._visits[self._at].path]
        self.setHtml(page_html(page, self._manual, self._picture))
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


class HelpViewer(QWidget):
    """The help's own window."""

    def __init__(self, manual: Manual, owner: QWidget) -> None:
        super().__init__(owner, Qt.WindowType.Window)
        self.finder, self.browser = SearchPane(manual), PageBrowser(manual)
        home = partial(self.browser.go, CONTENTS)
        self.back = push_button("← Back", partial(self.browser.step, -1), "Alt+Left")
        self.forward = push_button("Forward →", partial(self.browser.step, 1), "Alt+Right")
        self._lay_out(self.back, self.forward, push_button("Contents", home, "Alt+Home"))
        self._place_over(owner)
        keys: list[tuple[list[_Key | str], Callable[[], object]]] = [
            ([_Key.Back, "Alt+Left"], self.back.click),
            ([_Key.Forward, "Alt+Right"], self.forward.click),
            (["Alt+Home", "F1", "Shift+F1"], home),
            ([_Key.Find], self._start_search),
            (["F6"], self._change_sides),
            ([_Key.ZoomIn, "Ctrl+="], partial(self.browser.enlarge, 1)),
            ([_Key.ZoomOut], partial(self.browser.enlarge, -1)),
            (["Esc"], self._escape),
            (["Ctrl+W"], self.close),
        ]
        for names, act in keys:
            # A key that is bound twice does nothing.
            unique = {QKeySequence(name).toString() for name in names}
            shortcut = QShortcut(self)
            shortcut.setKeys([QKeySequence(name) for name in unique])
            shortcut.activated.connect(act)
        self.finder.chosen.connect(self._show_chosen)
        self.finder.entered.connect(self.browser.setFocus)
        self.finder.box.textChanged.connect(self.browser.unmark)
        self.browser.moved.connect(self._follow_browser)

    def open(self, address: str) -> None:
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.show()
        self.raise_()
        self.activateWindow()
        self.finder.box.clear()
        self.browser.go(address)
        self.browser.setFocus()

    def _lay_out(self, *buttons: QWidget) -> None:
        for button in buttons:
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        row = pack(QHBoxLayout(), *buttons, 1)
        pack(QVBoxLayout(page := QWidget()), row, self.browser, margin=0)
        across = QSplitter(childrenCollapsible=False, handleWidth=8)
        across.addWidget(self.finder)
        across.addWidget(page)
        across.setStretchFactor(1, 1)
        across.setSizes([_FINDER_WIDTH, _WIDTH - _FINDER_WIDTH])
        QVBoxLayout(self).addWidget(across)

    def _place_over(self, owner: QWidget) -> None:
        """At the right, so that the set-up that it explains stays in sight."""
        room = owner.screen().availableGeometry()
        frame = owner.frameGeometry().intersected(room)
        self.resize(min(_WIDTH, room.width()), min(max(frame.height(), 560), room.height()) - 48)
        left = min(max(frame.right() - self.width(), room.left()), room.right() - self.width())
        self.move(max(left, room.left()), min(frame.top(), room.bottom() - self.height() - 48) + 16)

    def _show_chosen(self, address: str) -> None:
        self.browser.go(address, word_patterns(self.finder.box.text()))

    def _follow_browser(self) -> None:
        self.back.setEnabled(self.browser.can_step(-1))
        self.forward.setEnabled(self.browser.can_step(1))
        self.finder.point_at(self.browser.address)
        self.setWindowTitle(f"{self.browser.title} – pinstat help")

    def _start_search(self) -> None:
        self.finder.box.setFocus()
        self.finder.box.selectAll()

    def _change_sides(self) -> None:
        (self.finder.listing if self.browser.hasFocus() else self.browser).setFocus()

    def _escape(self) -> None:
        if self.finder.box.text():
            self.finder.box.clear()
        else:
            self.close()


def open_help(part: QWidget, address: str = CONTENTS) -> None:
    """Opens the help at this address. Each window has one viewer, made when it is first wanted."""
    window = part.window()
    (window.findChild(HelpViewer) or HelpViewer(Manual(manual_folder()), window)).open(address)
