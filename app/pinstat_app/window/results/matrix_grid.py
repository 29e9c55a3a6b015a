"""The cells of a matrix of any size, to scroll through and select.

It paints them itself: Qt's table view would call Python several times for each cell, and walk every
row to learn whether a column is selected.
"""

from PySide6.QtCore import QEvent, QPoint, QRect, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QAbstractScrollArea

from pinstat.report.matrix import Matrix
from pinstat_app.window.results.matrix_cells import MatrixCells
from pinstat_app.window.results.matrix_painting import Sizes, draw_cells, draw_label, shades
from pinstat_app.window.tasks import Tasks

_Key, _Modifier = Qt.Key, Qt.KeyboardModifier
_LONGEST_BAR = 2**30


class MatrixGrid(QAbstractScrollArea):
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
        self._sizes = Sizes.of(matrix, self.fontMetrics())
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
    def in_sight(self) -> tuple[range, range]:
        (count, across), sizes, room = self._matrix.shape, self._sizes, self._room
        x, y = self._scrolled.x(), self._scrolled.y()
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
        x, y = column * width - self._scrolled.x(), row * height - self._scrolled.y()
        return QRect(start.x() + x, start.y() + y, width, height)

    def paintEvent(self, event: QPaintEvent) -> None:
        (rows, columns), palette = self.in_sight, self.palette()
        if not (rows and columns):
            return
        block, area = self.cells.look(rows, columns), self._area_of(rows, columns)
        chosen_rows, chosen_columns = self.selection
        with QPainter(self.viewport()) as painter:
            if self._colored:
                painter.drawImage(area, shades(block, self.far, palette))
            tint = palette.highlight().color()
            tint.setAlpha(90)
            lit = _shared(rows, chosen_rows), _shared(columns, chosen_columns)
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
            self._sizes = Sizes.of(self._matrix, self.fontMetrics())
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
    def _scrolled(self) -> QPoint:
        return QPoint(self.horizontalScrollBar().value(), self.verticalScrollBar().value())

    def _cell_at(self, point: QPoint) -> tuple[int, int]:
        point = point - self._room.topLeft() + self._scrolled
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


def _shared(one: range, other: range) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))
