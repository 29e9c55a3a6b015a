"""A scrolling column of forms."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QFrame, QLabel, QScrollArea, QTabBar, QVBoxLayout, QWidget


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
