"""A table that sorts, selects whole rows and copies them, at any length."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QItemSelectionModel, QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QHeaderView, QMenu, QTableView, QWidget

from pinstat.arrays import Ints
from pinstat.formats.spreadsheet import tab_separated
from pinstat.report.parts import Column
from pinstat_app.window.results.cells import sample
from pinstat_app.window.results.table_model import ColumnsModel
from pinstat_app.window.results.table_selection import RowSelection
from pinstat_app.window.results.table_sorting import Sorter
from pinstat_app.window.results.waiting import wait_cursor

_PADDING = 12
_WIDEST_COLUMN = 320


class TableView(QTableView):
    """Rows are named by their place in the columns, whatever order they are shown in."""

    rows_selected = Signal(object)
    """The user changed the selection, to these rows."""
    activated_rows = Signal()
    """The user asked to see the selected rows, by a double click or Enter."""

    def __init__(self, parent: QWidget | None = None, *, verbatim: bool = False) -> None:
        """A verbatim table shows a file's own cells: every digit, and no thousands separators."""
        super().__init__(parent)
        self._model = ColumnsModel(self, verbatim)
        self._selection = RowSelection(self._model)
        self._sorter = Sorter(self)
        self._sorter.finished.connect(self._reorder)
        self.setVerticalHeader(_RowLabels(self, self._model))
        self.setModel(self._model)
        self.setSelectionModel(self._selection)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setSelectionMode(self.SelectionMode.ExtendedSelection)
        self.setHorizontalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.setAccessibleName("Table")

        headings = self.horizontalHeader()
        # To draw a heading, Qt asks of every row whether it is selected. These have no selection.
        headings.setSelectionModel(QItemSelectionModel(self._model, self))
        headings.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        headings.setSortIndicatorClearable(True)
        headings.sortIndicatorChanged.connect(self._sort)

        self._selection.picked.connect(self._announce_selection)
        self.doubleClicked.connect(self.activated_rows)
        self.verticalScrollBar().valueChanged.connect(self._follow_view)
        self.verticalScrollBar().rangeChanged.connect(self._follow_view)

    def set_columns(self, columns: Sequence[Column], row_labels: Ints | None = None) -> None:
        """Shows these, unsorted and unselected. Rows are numbered from 1 unless labelled."""
        with QSignalBlocker(self.horizontalHeader()):
            self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self._sorter.abandon()
        self.unsetCursor()
        self._model.set_columns(columns, row_labels)
        self._selection.set_mask(np.zeros(self._model.rowCount(), dtype=np.bool_))
        for number in range(len(columns)):
            lines = f"▾ {self._model.headerData(number, Qt.Orientation.Horizontal)}".split("\n")
            heading = max(map(self.fontMetrics().horizontalAdvance, lines)) + _PADDING
            width = max(heading, self.sizeHintForColumn(number))
            self.setColumnWidth(number, min(width, _WIDEST_COLUMN))
        self.scrollToTop()

    def selected_rows(self) -> Ints:
        """In rising order."""
        chosen = np.zeros_like(self._selection.mask)
        chosen[self._model.order] = self._selection.mask
        return np.flatnonzero(chosen).astype(np.int64, copy=False)

    def select_rows(self, rows: Ints) -> None:
        """Selects just these and scrolls to the first that is shown. Emits nothing."""
        self._mark(rows)
        if len(rows):
            self._make_first_selected_current()

    def sort_by(self, column: int, descending: bool = False) -> None:
        """Column -1 restores the columns' own order."""
        order = Qt.SortOrder.DescendingOrder if descending else Qt.SortOrder.AscendingOrder
        self.horizontalHeader().setSortIndicator(column, order)

    def copy(self) -> None:
        """Copies the selected rows, or all if none is, for a spreadsheet."""
        mask = self._selection.mask
        self._copy(self._model.order[mask] if mask.any() else self._model.order)

    def context_menu(self, column: int) -> QMenu:
        """Copying, and the sorting of this column for those who use no mouse."""
        menu = QMenu(self)
        copy = menu.addAction("&Copy selected rows", self.copy)
        copy.setShortcut(QKeySequence.StandardKey.Copy)
        copy.setEnabled(bool(self._selection.mask.any()))
        menu.addAction("Copy &whole table", lambda: self._copy(self._model.order))
        menu.addAction("Select &all", self.selectAll).setShortcut(
            QKeySequence.StandardKey.SelectAll
        )
        menu.addSeparator()
        if column >= 0:
            label = self._model.columns[column].label.replace("&", "&&")
            menu.addAction(f"Sort by {label}, a&scending", lambda: self.sort_by(column))
            menu.addAction(f"Sort by {label}, &descending", lambda: self.sort_by(column, True))
        restore = menu.addAction("&Original order", lambda: self.sort_by(-1))
        restore.setEnabled(self.horizontalHeader().sortIndicatorSection() >= 0)
        return menu

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if not self._model.columns:
            return
        column, place = self.columnAt(event.pos().x()), event.globalPos()
        if event.reason() == QContextMenuEvent.Reason.Keyboard:
            column = self.currentIndex().column()
        menu = self.context_menu(column)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.popup(place)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if self._selection.mask.any():
                self.activated_rows.emit()
        elif event.key() == Qt.Key.Key_Escape and self._selection.mask.any():
            self.clearSelection()
        else:
            super().keyPressEvent(event)

    def clearSelection(self) -> None:
        self._selection.select(self.rootIndex(), QItemSelectionModel.SelectionFlag.Clear)

    def keyboardSearch(self, search: str) -> None:
        """Does nothing: Qt would spell every row in search of the letter that was typed."""

    def sizeHintForColumn(self, column: int) -> int:
        texts = map(self._model.spellers[column], sample(self._model.columns[column].data))
        longest = sorted(texts, key=len)[-10:]
        width = max(map(self.fontMetrics().horizontalAdvance, longest), default=0)
        return width + _PADDING

    def _sort(self, column: int, order: Qt.SortOrder) -> None:
        descending = order == Qt.SortOrder.DescendingOrder
        self._model.mark_sorted(column, descending)
        if 0 <= column < len(self._model.columns):
            self.setCursor(Qt.CursorShape.BusyCursor)
            self._sorter.start(self._model.columns[column].data, descending)
        else:
            self._sorter.abandon()
            self._reorder(np.arange(self._model.rowCount(), dtype=np.int64))

    def _reorder(self, order: Ints) -> None:
        self.unsetCursor()
        rows = self.selected_rows()
        self._model.set_order(order)
        self._mark(rows)
        if len(rows):
            self._make_first_selected_current()
        self.scrollToTop()
        self.verticalHeader().viewport().update()

    def _make_first_selected_current(self) -> None:
        column = max(0, self.currentIndex().column())
        first = self._model.index(int(self._selection.mask.argmax()), column)
        across = self.horizontalScrollBar().value()
        self._selection.setCurrentIndex(first, QItemSelectionModel.SelectionFlag.NoUpdate)
        self.scrollTo(first)
        self.horizontalScrollBar().setValue(across)

    def _mark(self, rows: Ints) -> None:
        chosen = np.zeros_like(self._selection.mask)
        chosen[np.asarray(rows, dtype=np.int64)] = True
        self._selection.set_mask(chosen[self._model.order])

    def _copy(self, rows: Ints) -> None:
        if self._model.columns:
            with wait_cursor():
                columns = [column.at(rows) for column in self._model.columns]
                QGuiApplication.clipboard().setText(tab_separated(columns))

    def _announce_selection(self) -> None:
        self.rows_selected.emit(self.selected_rows())

    def _follow_view(self) -> None:
        first = self.verticalScrollBar().value()
        in_view = self.viewport().height() // self.verticalHeader().defaultSectionSize()
        self._selection.look_at(first, first + in_view + 1)


class _RowLabels(QHeaderView):
    """As wide as the largest label, which sorting can put anywhere."""

    def __init__(self, parent: QWidget, model: ColumnsModel) -> None:
        super().__init__(Qt.Orientation.Vertical, parent)
        self._model = model
        height = self.fontMetrics().height() + 6
        self.setMinimumSectionSize(height)
        self.setDefaultSectionSize(height)
        self.setSectionResizeMode(self.ResizeMode.Fixed)
        self.setSectionsClickable(True)

    def sizeHint(self) -> QSize:
        width = self.fontMetrics().horizontalAdvance(self._model.widest_row_label())
        return QSize(width + _PADDING, self.defaultSectionSize())
