"""The results of one routine side by side, with their differences marked."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QCheckBox,
    QHBoxLayout,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from pinstat.formats.spreadsheet import tab_separated
from pinstat.messages import plural
from pinstat.workspace.comparison import ComparisonRow, compare_results, comparison_columns
from pinstat.workspace.results import OpenResult
from pinstat_app.render.colors import is_dark, warning_color
from pinstat_app.window.labels import Caption, escape_html
from pinstat_app.window.layouts import pack

_WIDEST_COLUMN = 280
_TINT = 0.16


class ComparisonTable(QTableWidget):
    def __init__(self) -> None:
        super().__init__()
        self._names: Sequence[str] = ()
        self._rows: Sequence[ComparisonRow] = ()
        self.setAccessibleName("Settings and values of the results")
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.horizontalHeader().setHighlightSections(False)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)

    def show_rows(self, names: Sequence[str], rows: Sequence[ComparisonRow]) -> None:
        """A cell that differs from the first result's is bold and tinted."""
        self._names, self._rows = names, rows
        self.setRowCount(len(rows))
        self.setColumnCount(len(names) + 2)
        self.setHorizontalHeaderLabels(["Kind", "Name", *names])
        bold, tint = self.font(), warning_color(is_dark(self.palette()))
        bold.setBold(True)
        tint.setAlphaF(_TINT)
        for number, row in enumerate(rows):
            self.setItem(number, 0, QTableWidgetItem(row.part))
            self.setItem(number, 1, QTableWidgetItem(row.label))
            for column, cell in enumerate(row.cells, 2):
                item = QTableWidgetItem(cell.text)
                item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                item.setToolTip(cell.exact and f"<p>{escape_html(cell.exact)}</p>")
                if cell.exact != row.cells[0].exact:
                    item.setFont(bold)
                    item.setBackground(tint)
                self.setItem(number, column, item)
        self.resizeColumnsToContents()
        for column in range(self.columnCount()):
            self.setColumnWidth(column, min(self.columnWidth(column) + 8, _WIDEST_COLUMN))

    def copy(self) -> None:
        """Copies the selected rows, or all if none is, for a spreadsheet."""
        chosen = sorted(index.row() for index in self.selectionModel().selectedRows())
        rows = [self._rows[number] for number in chosen] or self._rows
        QGuiApplication.clipboard().setText(tab_separated(comparison_columns(self._names, rows)))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self._rows:
            self.show_rows(self._names, self._rows)


class ComparisonView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._names: Sequence[str] = ()
        self._rows: Sequence[ComparisonRow] = ()
        self.only_differences = QCheckBox("Only what differs")
        self.only_differences.setChecked(True)
        self.caption, self.copy_button = Caption(self), QPushButton("Copy")
        self.copy_button.setToolTip("Copy the selected rows, or all, for a spreadsheet")
        self.table = ComparisonTable()
        controls = self.only_differences, self.caption, self.copy_button
        row = pack(QHBoxLayout(), *controls, stretching=self.caption)
        pack(QVBoxLayout(self), row, self.table, margin=(4, 3, 4, 3), spacing=2)
        self.only_differences.toggled.connect(self._fill)
        self.copy_button.clicked.connect(self.table.copy)

    def show_results(self, results: Sequence[OpenResult]) -> None:
        self._names, self._rows = [result.name for result in results], compare_results(results)
        parts = [row.part for row in self._rows if row.differs]
        settings, values = (
            plural(parts.count(part), part.lower()) for part in ("Setting", "Value")
        )
        self.caption.say(
            f"They differ in {settings} and {values}. Marked cells differ from the first column."
            if parts
            else "They have the same settings and the same values."
        )
        self._fill()

    def _fill(self) -> None:
        every = not self.only_differences.isChecked()
        self.table.clearSelection()
        self.table.show_rows(self._names, [row for row in self._rows if every or row.differs])
