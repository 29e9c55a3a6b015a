"""Selected rows as a mask, which costs the same however scattered they are.

Qt holds a selection as a list of ranges and searches it for every cell that it draws, which stalls
at some thousands of ranges. So Qt is told only about the selected rows near those in view.
"""

import numpy as np
from PySide6.QtCore import QAbstractItemModel, QItemSelection, QItemSelectionModel, Signal

from pinstat.arrays import Mask
from pinstat_app.window.results.table_model import Index

_Flag = QItemSelectionModel.SelectionFlag
_MARGIN = 50


class RowSelection(QItemSelectionModel):
    picked = Signal()
    """The mask was changed through Qt: by the mouse or the keyboard."""

    def __init__(self, model: QAbstractItemModel) -> None:
        super().__init__(model, model)
        self.mask: Mask = np.zeros(0, dtype=np.bool_)
        """By shown position."""
        self._settled = self.mask
        """The mask without the range that Shift or a drag may still redraw."""
        self._near = range(2 * _MARGIN)

    def set_mask(self, mask: Mask) -> None:
        self.mask = self._settled = mask
        self._tell_qt()

    def look_at(self, first: int, last: int) -> None:
        """Names the positions in view."""
        if first not in self._near or last not in self._near:
            self._near = range(max(0, first - _MARGIN), last + _MARGIN)
            self._tell_qt()

    def select(self, selection: QItemSelection | Index, command: _Flag) -> None:
        if command == _Flag.NoUpdate:
            return
        if not isinstance(selection, QItemSelection):
            selection = QItemSelection(selection, selection)
        if command & _Flag.Clear:
            self._settled = np.zeros_like(self.mask)
        elif not command & _Flag.Current:
            self._settled = self.mask
        mask = self._settled.copy()
        for number in range(selection.count()):
            span = selection.at(number)
            rows = slice(span.top(), span.bottom() + 1)
            if command & _Flag.Toggle:
                mask[rows] = ~self._settled[rows]
            elif command & (_Flag.Select | _Flag.Deselect):
                mask[rows] = bool(command & _Flag.Select)
        if not np.array_equal(mask, self.mask):
            self.mask = mask
            self._tell_qt()
            self.picked.emit()

    def _tell_qt(self) -> None:
        model, near = self.model(), self._near
        edges = np.diff(self.mask[near.start : near.stop], prepend=False, append=False)
        selection = QItemSelection()
        for start, stop in (near.start + np.flatnonzero(edges)).reshape(-1, 2).tolist():
            selection.select(model.index(start, 0), model.index(stop - 1, model.columnCount() - 1))
        super().select(selection, _Flag.ClearAndSelect)
