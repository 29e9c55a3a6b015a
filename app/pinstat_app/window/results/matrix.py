"""The page of a matrix: its cells, under the controls that find, colour and copy them."""

import math
import re
from functools import partial

import numpy as np
import polars as pl
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QGuiApplication, QHideEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QCheckBox,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from pinstat.compute.progress import Progress
from pinstat.formats.writers.matrix import MatrixText
from pinstat.messages import PinstatError, counted
from pinstat.report.matrix import Matrix
from pinstat.report.spelling import spell
from pinstat_app.render.colors import is_dark
from pinstat_app.window.forms.message import Message
from pinstat_app.window.results.matrix_cells import PENDING
from pinstat_app.window.results.matrix_grid import MatrixGrid
from pinstat_app.window.results.matrix_painting import RAMPS
from pinstat_app.window.tasks import Task, Tasks

MOST_COPIED = 1_000_000
_FIND_TIP = "A label, or # and a position, as in #5000. Enter goes there (Ctrl+G comes here)."


class MatrixView(QWidget):
    def __init__(self, matrix: Matrix, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._matrix, self.tasks = matrix, Tasks(self)
        self._copying: Task[str] | None = None
        self.grid = MatrixGrid(matrix, self.tasks)
        self.row_box, self.column_box = self._box("row"), self._box("column")
        self.reading = QLabel(textFormat=Qt.TextFormat.PlainText, indent=4)
        self.reading.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.color_tick = QCheckBox("Colour")
        self.color_tick.setChecked(True)
        self.color_tick.setToolTip("Colour by distance")
        self._legend = QLabel(textFormat=Qt.TextFormat.RichText)
        self.copy_button = QPushButton("Copy")
        self.copy_button.setToolTip("Copy the selected cells and their labels")
        self.message = Message(parent=self)

        row = QHBoxLayout()
        for part in (QLabel("Go to"), self.row_box, self.column_box):
            row.addWidget(part)
        row.addWidget(self.reading, 1)
        for control in (self.color_tick, self._legend, self.copy_button):
            row.addWidget(control)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addLayout(row)
        layout.addWidget(self.grid, 1)
        layout.addWidget(self.message)
        self.controls = self.row_box, self.column_box, self.color_tick, self.copy_button, self.grid

        find = QShortcut(QKeySequence("Ctrl+G"), self)
        find.activated.connect(self.row_box.setFocus)
        self.color_tick.toggled.connect(self.grid.set_colored)
        self.color_tick.toggled.connect(self._legend.setVisible)
        self.copy_button.clicked.connect(self.copy)
        self.grid.copy_requested.connect(self.copy)
        self.grid.moved.connect(self.message.clear)
        self.grid.moved.connect(self._read_out)
        self.grid.cells.arrived.connect(self._read_out)
        self.grid.cells.failed.connect(self.message.show_error)
        self._draw_legend()
        self._read_out()

    def copy(self) -> None:
        """Copies the selected cells with their labels, for a spreadsheet."""
        rows, columns = self.grid.selection
        if (count := len(rows) * len(columns)) > MOST_COPIED:
            self.message.show_error(
                f"{count:,} cells are selected, and the clipboard takes at most {MOST_COPIED:,}. "
                "Select fewer, or export the matrix."
            )
            return

        def done(text: str) -> None:
            QGuiApplication.clipboard().setText(text)
            self.message.show_hint(f"Copied {counted(count, 'distance')}.")

        def failed(error: PinstatError) -> None:
            self.message.show_error(str(error))

        self._stop_copying()
        self.message.show_hint("Copying…")
        work = partial(_spelled, self._matrix, rows, columns)
        self._copying = self.tasks.start(Task("Copying", work, done, failed))

    def hideEvent(self, event: QHideEvent) -> None:
        """A closed result, or window, must not leave a long copy running."""
        if not event.spontaneous():
            self._stop_copying()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange:
            self._draw_legend()

    def _stop_copying(self) -> None:
        if self._copying in self.tasks.running and self._copying:
            self._copying.cancel()
            self.message.show_hint("The copy was stopped.")

    def _box(self, side: str) -> QLineEdit:
        box = QLineEdit(placeholderText=side)
        box.setToolTip(_FIND_TIP)
        box.setMaximumWidth(110)
        box.setAccessibleName(f"Go to {side}")
        box.returnPressed.connect(self._go)
        return box

    def _go(self) -> None:
        matrix, (row, column) = self._matrix, self.grid.current
        try:
            row = _position(self.row_box.text(), matrix.row_labels, "row", row)
            column = _position(self.column_box.text(), matrix.column_labels, "column", column)
        except PinstatError as error:
            self.message.show_error(str(error))
            return
        self.grid.center_on(row, column)
        self.grid.setFocus()

    def _read_out(self) -> None:
        matrix, (row, column), (rows, columns) = (
            self._matrix,
            self.grid.current,
            self.grid.selection,
        )
        if len(rows) * len(columns) > 1:
            text = f"{len(rows):,} × {len(columns):,} selected"
        else:
            distance = float(self.grid.cells.look(rows, columns)[0, 0])
            length = f"{spell(distance, matrix.written_decimals)} {matrix.unit}"
            length = "…" if distance == PENDING else "no route" if math.isnan(distance) else length
            text = f"{matrix.row_labels[row]} to {matrix.column_labels[column]}: {length}"
        self.reading.setText(" ".join(text.split()))
        self.grid.setAccessibleDescription(text)

    def _draw_legend(self) -> None:
        stops = "".join(
            f'<span style="background-color: {stop}">{"&nbsp;" * 4}</span>'
            for stop in RAMPS[is_dark(self.palette())]
        )
        self._legend.setText(f"0 {stops} {spell(self.grid.far)}+ {self._matrix.unit}")


def _position(typed: str, labels: pl.Series, side: str, otherwise: int) -> int:
    """Of the first such label, if need be without leading zeros, or the one that `#5000` names."""
    if not (text := typed.strip()):
        return otherwise
    number = re.fullmatch(r"(#?)\s*([0-9][0-9, ]{0,20})", text)
    digits = re.sub(r"\D", "", number[2]) if number else text
    for label in (typed, text, *([digits] if number and not number[1] else [])):
        if (found := labels.index_of(label)) is not None:
            return found
    if number and number[1] and 1 <= int(digits) <= len(labels):
        return int(digits) - 1
    if number and not number[1]:
        found = labels.str.replace("^0+([0-9])", "$1").index_of(str(int(digits)))
        if found is not None:
            return found
    raise PinstatError(
        f'No {side} is labelled "{text}". Type a label, or a position from #1 to #{len(labels):,}.'
    )


def _spelled(matrix: Matrix, rows: range, columns: range, progress: Progress) -> str:
    text, across = MatrixText(matrix, "\t", "\n"), np.arange(columns.start, columns.stop)
    lines = text.lines(np.arange(rows.start, rows.stop), across, progress)
    return (text.heading(across) + lines).decode()
