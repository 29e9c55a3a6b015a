"""The view of a distance matrix: its cells, and the controls that find, colour and copy them."""

import math
import re
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl
from PySide6.QtCore import QEvent, QObject, QPoint, QRect, Qt, Signal
from PySide6.QtGui import (
    QFontMetrics,
    QGuiApplication,
    QHideEvent,
    QImage,
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPalette,
    QResizeEvent,
    QShortcut,
)
from PySide6.QtWidgets import (
    QAbstractScrollArea,
    QCheckBox,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from pinstat.arrays import Floats
from pinstat.compute.progress import Progress
from pinstat.formats.writers.matrix import MatrixText
from pinstat.messages import PinstatError, plural
from pinstat.report.matrix import Matrix
from pinstat.report.number_format import format_number
from pinstat_app.render.colors import is_dark, ramp_channels
from pinstat_app.window.labels import Message
from pinstat_app.window.layouts import pack, push_button
from pinstat_app.window.tasks import Task, Tasks

PENDING = -1.0
"""Stands for a distance that is on its way."""
# A search along the streets costs much the same for any number of columns, so tiles are wide.
_TILE_ROWS, _TILE_COLUMNS = 32, 2048
_MOST_TILES = 64

_Tile = tuple[int, int]
"""Its first row and column."""

# From near to far. Near stands out, and the theme's own text stays legible on every shade.
RAMPS = {False: ("#f08a4b", "#fbd9a0", "#fdfcf7"), True: ("#a8451a", "#57402c", "#20252b")}
_PADDING = 6
_WIDEST_LABEL = 200
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter

_Key, _Modifier = Qt.Key, Qt.KeyboardModifier
_LONGEST_BAR = 2**30

MOST_COPIED = 1_000_000
_FIND_TIP = "A label, or # and a position, as in #5000. Enter goes there (Ctrl+G comes here)."


class MatrixCells(QObject):
    """The cells that are in sight. Slow ones are computed in tiles on a worker, and kept."""

    arrived = Signal()
    failed = Signal(str)

    def __init__(self, matrix: Matrix, tasks: Tasks, parent: QObject) -> None:
        super().__init__(parent)
        self._matrix, self._tasks = matrix, tasks
        self._tiles: dict[_Tile, Floats] = {}
        """The one that was looked at last comes last."""
        self._task: Task[Floats] | None = None

    def block(self, rows: range, columns: range) -> Floats:
        """The block, at once. If cells are `PENDING`, ask again when more have `arrived`."""
        if self._matrix.quick:
            indices = (np.arange(span.start, span.stop) for span in (rows, columns))
            return self._matrix.block(next(indices), next(indices), Progress())
        block = np.full((len(rows), len(columns)), PENDING)
        for top in range(rows.start - rows.start % _TILE_ROWS, rows.stop, _TILE_ROWS):
            first = columns.start - columns.start % _TILE_COLUMNS
            for left in range(first, columns.stop, _TILE_COLUMNS):
                if (tile := self._tiles.pop((top, left), None)) is None:
                    self._fetch((top, left))
                    continue
                self._tiles[top, left] = tile
                down, across = max(0, top - rows.start), max(0, left - columns.start)
                part = tile[
                    rows.start + down - top : rows.stop - top,
                    columns.start + across - left : columns.stop - left,
                ]
                block[down : down + part.shape[0], across : across + part.shape[1]] = part
        return block

    def _fetch(self, tile: _Tile) -> None:
        """One at a time, so that no queue of tiles is left behind by a drag of the scroll bar."""
        if self._task is not None:
            return
        (top, left), (height, width) = tile, self._matrix.shape
        rows = np.arange(top, min(top + _TILE_ROWS, height))
        columns = np.arange(left, min(left + _TILE_COLUMNS, width))
        work = partial(self._matrix.block, rows, columns)
        self._task = self._tasks.start(
            Task("Distances", work, partial(self._keep, tile), self._fail)
        )

    def _keep(self, tile: _Tile, distances: Floats) -> None:
        self._task, self._tiles[tile] = None, distances
        if len(self._tiles) > _MOST_TILES:
            del self._tiles[next(iter(self._tiles))]
        self.arrived.emit()

    def _fail(self, error: PinstatError) -> None:
        self._task = None
        self.failed.emit(str(error))


@dataclass(frozen=True)
class CellSizes:
    """A cell's size in pixels. The row of labels is as high as any other."""

    width: int
    height: int
    labels: int
    """The width of the rows' labels."""

    @classmethod
    def of(cls, matrix: Matrix, font: QFontMetrics) -> "CellSizes":
        row, column = (
            min(font.horizontalAdvance(side[side.str.len_bytes().arg_max() or 0]), _WIDEST_LABEL)
            for side in (matrix.row_labels, matrix.column_labels)
        )
        number = font.horizontalAdvance(
            format_number(10 * matrix.quantile(1), matrix.shown_decimals)
        )
        # The longest label need not be the widest.
        spare = 2 * _PADDING + font.averageCharWidth()
        return cls(max(column, number) + spare, font.height() + 6, max(row, 20) + spare)


def shades(block: Floats, far: float, palette: QPalette) -> QImage:
    """A pixel for each cell, which is clear where there is no distance."""
    known = block >= 0
    colors = ramp_channels(RAMPS[is_dark(palette)], np.where(known, block / far, 0))
    pixels = np.dstack([colors, 255 * known]).astype(np.uint8)
    height, width = block.shape
    return QImage(pixels.data, width, height, 4 * width, QImage.Format.Format_RGBA8888).copy()


def draw_cells(
    painter: QPainter, area: QRect, block: Floats, decimals: int, palette: QPalette
) -> None:
    """The numbers of a block that fills `area`, and the lines between them."""
    width, height = area.width() // block.shape[1], area.height() // block.shape[0]
    line = palette.text().color()
    line.setAlpha(28)
    for x in range(area.left() + width - 1, area.right() + 1, width):
        painter.fillRect(x, area.top(), 1, area.height(), line)
    for y in range(area.top() + height - 1, area.bottom() + 1, height):
        painter.fillRect(area.left(), y, area.width(), 1, line)
    painter.setPen(palette.text().color())
    flags = _RIGHT.value
    for down, distances in enumerate(block.tolist()):
        y = area.top() + down * height
        for across, distance in enumerate(distances):
            text = "…" if distance == PENDING else format_number(distance, decimals)
            painter.drawText(area.left() + across * width, y, width - _PADDING, height, flags, text)


def draw_label(painter: QPainter, place: QRect, text: str, lit: bool, palette: QPalette) -> None:
    painter.fillRect(place, palette.mid())
    painter.fillRect(place.adjusted(0, 0, -1, -1), palette.highlight() if lit else palette.window())
    painter.setPen((palette.highlightedText() if lit else palette.windowText()).color())
    place = place.adjusted(_PADDING, 0, -_PADDING, 0)
    # IDs tend to differ at their ends.
    text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, place.width())
    painter.drawText(place, _RIGHT.value | Qt.TextFlag.TextSingleLine.value, text)


class MatrixGrid(QAbstractScrollArea):
    """The cells of a matrix of any size, to scroll through and select.

    It paints them itself: Qt's table view would call Python several times for each cell, and walk
    every row to learn whether a column is selected.
    """

    moved = Signal()
    """The current cell or the selection changed."""
    copy_requested = Signal()

    def __init__(self, matrix: Matrix, tasks: Tasks) -> None:
        super().__init__()
        self._matrix = matrix
        self.cells = MatrixCells(matrix, tasks, self)
        self.current = self._anchor = (0, 0)
        self.far = float(f"{matrix.quantile(0.95):.2g}")
        """The distance at which the colours end."""
        self._colored = True
        self._whole = (False, False)
        """Whether every row, and every column, is selected."""
        self._sizes = CellSizes.of(matrix, self.fontMetrics())
        self.setAccessibleName("Distances")
        self.cells.arrived.connect(self.viewport().update)

    @property
    def selection(self) -> tuple[range, range]:
        rows, columns = (
            range(size) if whole else range(min(ends), max(ends) + 1)
            for size, whole, *ends in zip(
                self._matrix.shape, self._whole, self.current, self._anchor, strict=True
            )
        )
        return rows, columns

    @property
    def visible_cells(self) -> tuple[range, range]:
        (count, across), sizes, room = self._matrix.shape, self._sizes, self._room
        x, y = self._scroll_offset.x(), self._scroll_offset.y()
        return (
            range(y // sizes.height, min(count, (y + room.height()) // sizes.height + 1)),
            range(x // sizes.width, min(across, (x + room.width()) // sizes.width + 1)),
        )

    def set_colored(self, colored: bool) -> None:
        self._colored = colored
        self.viewport().update()

    def go_to(self, row: int, column: int, *, extend: bool = False) -> None:
        """Makes the nearest cell that exists the current one, and brings it into sight."""
        count, across = self._matrix.shape
        self.current = min(max(row, 0), count - 1), min(max(column, 0), across - 1)
        if not extend:
            self._anchor, self._whole = self.current, (False, False)
        place, room = self.place_of(*self.current), self._room
        for bar, before, past in (
            (self.horizontalScrollBar(), place.left() - room.left(), place.right() - room.right()),
            (self.verticalScrollBar(), place.top() - room.top(), place.bottom() - room.bottom()),
        ):
            bar.setValue(bar.value() + min(before, max(past, 0)))
        self._select(self._whole)

    def center_on(self, row: int, column: int) -> None:
        """Goes to a cell, and scrolls by whole cells until it is amid its neighbours."""
        for bar, cell, step in (
            (self.horizontalScrollBar(), column, self._sizes.width),
            (self.verticalScrollBar(), row, self._sizes.height),
        ):
            bar.setValue(min((cell - bar.pageStep() // step // 2) * step, bar.maximum()))
        self.go_to(row, column)

    def copy(self) -> None:
        self.copy_requested.emit()

    def selectAll(self) -> None:
        self._select((True, True))

    def place_of(self, row: int, column: int) -> QRect:
        width, height, start = self._sizes.width, self._sizes.height, self._room.topLeft()
        x, y = column * width - self._scroll_offset.x(), row * height - self._scroll_offset.y()
        return QRect(start.x() + x, start.y() + y, width, height)

    def paintEvent(self, event: QPaintEvent) -> None:
        (rows, columns), palette = self.visible_cells, self.palette()
        if not (rows and columns):
            return
        block, area = self.cells.block(rows, columns), self._area_of(rows, columns)
        chosen_rows, chosen_columns = self.selection
        with QPainter(self.viewport()) as painter:
            if self._colored:
                painter.drawImage(area, shades(block, self.far, palette))
            tint = palette.highlight().color()
            tint.setAlpha(90)
            lit = _overlap(rows, chosen_rows), _overlap(columns, chosen_columns)
            if all(lit):
                painter.fillRect(self._area_of(*lit), tint)
            draw_cells(painter, area, block, self._matrix.shown_decimals, palette)
            if self.current[0] in rows and self.current[1] in columns:
                painter.drawRect(self.place_of(*self.current).adjusted(0, 0, -1, -1))
            for row in rows:
                place = self.place_of(row, columns.start)
                place.setRect(0, place.y(), self._sizes.labels, place.height())
                label = self._matrix.row_labels[row]
                draw_label(painter, place, label, row in chosen_rows, palette)
            for column in columns:
                place = self.place_of(rows.start, column)
                place.moveTop(0)
                label = self._matrix.column_labels[column]
                draw_label(painter, place, label, column in chosen_columns, palette)
            corner = QRect(0, 0, self._sizes.labels, self._sizes.height)
            draw_label(painter, corner, self._matrix.unit, False, palette)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_bars()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.FontChange:
            self._sizes = CellSizes.of(self._matrix, self.fontMetrics())
            self._fit_bars()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            point, room = event.position().toPoint(), self._room
            whole = point.y() < room.top(), point.x() < room.left()
            point = QPoint(max(point.x(), room.left()), max(point.y(), room.top()))
            self.go_to(*self._cell_at(point), extend=_Modifier.ShiftModifier in event.modifiers())
            self._select(whole)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if Qt.MouseButton.LeftButton in event.buttons():
            cell = self._cell_at(event.position().toPoint())
            # A drag along the labels must not scroll the other way.
            row, column = (self.current[i] if self._whole[i] else cell[i] for i in range(2))
            self.go_to(row, column, extend=True)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        (row, column), (count, across) = self.current, self._matrix.shape
        page = max(1, self._room.height() // self._sizes.height)
        to_edge = _Modifier.ControlModifier in event.modifiers()
        down, right = (count, across) if to_edge else (1, 1)
        targets: dict[int, tuple[int, int]] = {
            _Key.Key_Up: (row - down, column),
            _Key.Key_Down: (row + down, column),
            _Key.Key_Left: (row, column - right),
            _Key.Key_Right: (row, column + right),
            _Key.Key_PageUp: (row - page, column),
            _Key.Key_PageDown: (row + page, column),
            _Key.Key_Home: (0 if to_edge else row, 0),
            _Key.Key_End: (count if to_edge else row, across),
        }
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        elif event.matches(QKeySequence.StandardKey.SelectAll):
            self.selectAll()
        elif target := targets.get(event.key()):
            self.go_to(*target, extend=_Modifier.ShiftModifier in event.modifiers())
        else:
            super().keyPressEvent(event)

    @property
    def _room(self) -> QRect:
        """The part of the viewport that the labels leave."""
        return self.viewport().rect().adjusted(self._sizes.labels, self._sizes.height, 0, 0)

    @property
    def _scroll_offset(self) -> QPoint:
        return QPoint(self.horizontalScrollBar().value(), self.verticalScrollBar().value())

    def _cell_at(self, point: QPoint) -> tuple[int, int]:
        point = point - self._room.topLeft() + self._scroll_offset
        return point.y() // self._sizes.height, point.x() // self._sizes.width

    def _area_of(self, rows: range, columns: range) -> QRect:
        return self.place_of(rows[0], columns[0]).united(self.place_of(rows[-1], columns[-1]))

    def _select(self, whole: tuple[bool, bool]) -> None:
        self._whole = whole
        self.viewport().update()
        self.moved.emit()

    def _fit_bars(self) -> None:
        (count, across), sizes, room = self._matrix.shape, self._sizes, self._room
        for bar, cells, step, seen in (
            (self.horizontalScrollBar(), across, sizes.width, room.width()),
            (self.verticalScrollBar(), count, sizes.height, room.height()),
        ):
            bar.setRange(0, min(max(0, cells * step - seen), _LONGEST_BAR))
            bar.setSingleStep(step)
            bar.setPageStep(seen)


def _overlap(one: range, other: range) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))


class MatrixView(QWidget):
    """The grid under its controls."""

    def __init__(self, matrix: Matrix) -> None:
        super().__init__()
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
        tip = "Copy the selected cells and their labels"
        self.copy_button = push_button("Copy", self.copy, tip)
        self.message = Message(parent=self)

        finding = QLabel("Go to"), self.row_box, self.column_box, self.reading
        tools = self.color_tick, self._legend, self.copy_button
        row = pack(QHBoxLayout(), *finding, *tools, stretching=self.reading)
        parts = row, self.grid, self.message
        pack(QVBoxLayout(self), *parts, margin=0, spacing=2, stretching=self.grid)
        self.controls = self.row_box, self.column_box, self.color_tick, self.copy_button, self.grid

        QShortcut(QKeySequence("Ctrl+G"), self).activated.connect(self.row_box.setFocus)
        self.color_tick.toggled.connect(self.grid.set_colored)
        self.color_tick.toggled.connect(self._legend.setVisible)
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
            self.message.show_hint(f"Copied {plural(count, 'distance')}.")

        self._stop_copying()
        self.message.show_hint("Copying…")
        work = partial(_tab_separated, self._matrix, rows, columns)
        task = Task("Copying", work, done, lambda error: self.message.show_error(str(error)))
        self._copying = self.tasks.start(task)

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
        matrix, (row, column) = self._matrix, self.grid.current
        rows, columns = self.grid.selection
        if len(rows) * len(columns) > 1:
            text = f"{len(rows):,} × {len(columns):,} selected"
        else:
            distance = float(self.grid.cells.block(rows, columns)[0, 0])
            length = f"{format_number(distance, matrix.written_decimals)} {matrix.unit}"
            length = "…" if distance == PENDING else "no route" if math.isnan(distance) else length
            text = f"{matrix.row_labels[row]} to {matrix.column_labels[column]}: {length}"
        self.reading.setText(" ".join(text.split()))
        self.grid.setAccessibleDescription(text)

    def _draw_legend(self) -> None:
        stops = "".join(
            f'<span style="background-color: {stop}">{"&nbsp;" * 4}</span>'
            for stop in RAMPS[is_dark(self.palette())]
        )
        self._legend.setText(f"0 {stops} {format_number(self.grid.far)}+ {self._matrix.unit}")


def _position(typed: str, labels: pl.Series, side: str, otherwise: int) -> int:
    """The position of the typed label, if need be without leading zeros, or of `#5000`."""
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


def _tab_separated(matrix: Matrix, rows: range, columns: range, progress: Progress) -> str:
    text, across = MatrixText(matrix, "\t", "\n"), np.arange(columns.start, columns.stop)
    lines = text.lines(np.arange(rows.start, rows.stop), across, progress)
    return (text.heading(across) + lines).decode()
