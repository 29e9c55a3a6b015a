"""A scrolling column of forms."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPaintEvent
from PySide6.QtWidgets import (
    QFrame,
    QLabel,
    QScrollArea,
    QStyle,
    QStyleOptionTab,
    QStylePainter,
    QTabBar,
    QVBoxLayout,
    QWidget,
)


class Page(QScrollArea):
    def __init__(self, *parts: QWidget) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setWidget(inside := QWidget())
        self._column = QVBoxLayout(inside)
        self._column.setContentsMargins(10, 10, 10, 6)
        self._column.setSpacing(8)
        self._column.addStretch(1)
        self.add(*parts)

    def add(self, *parts: QWidget) -> None:
        for part in parts:
            self._column.insertWidget(self._column.count() - 1, part)


class SnugTabBar(QTabBar):
    """With little room around each title, so that five tabs fit above a form."""

    def tabSizeHint(self, index: int) -> QSize:
        width = self.fontMetrics().horizontalAdvance(self.tabText(index)) + 12
        return QSize(width, super().tabSizeHint(index).height())

    def paintEvent(self, event: QPaintEvent) -> None:
        painter = QStylePainter(self)
        with painter:
            for index in sorted(range(self.count()), key=lambda i: i == self.currentIndex()):
                self.initStyleOption(tab := QStyleOptionTab(), index)
                painter.drawControl(QStyle.ControlElement.CE_TabBarTabShape, tab)
                # The style would cut the title to leave its own, wider margins.
                tab.rect = self.tabRect(index).adjusted(-10, 0, 10, 0)
                painter.drawControl(QStyle.ControlElement.CE_TabBarTabLabel, tab)

    def minimumTabSizeHint(self, index: int) -> QSize:
        return self.tabSizeHint(index)


def heading(text: str) -> QLabel:
    label = QLabel(text)
    embolden(label)
    return label


def embolden(widget: QWidget) -> None:
    font = widget.font()
    font.setBold(True)
    widget.setFont(font)
