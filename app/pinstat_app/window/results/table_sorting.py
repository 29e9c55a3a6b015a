"""The order of a sorted column. A long sort goes on behind a living window."""

from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
import polars as pl
from PySide6.QtCore import QObject, QTimer, Signal

from pinstat.arrays import Ints

MOST_ROWS_AT_ONCE = 50_000
_POLL_MS = 15
_worker = ThreadPoolExecutor(1, "pinstat-sort")


class Sorter(QObject):
    finished = Signal(object)
    """The rows in their sorted order."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._pending: Future[Ints] | None = None
        # Polled, so that the worker never touches a table that was closed in the meantime.
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._poll)

    def start(self, data: pl.Series, descending: bool) -> None:
        self.abandon()
        if len(data) <= MOST_ROWS_AT_ONCE:
            self.finished.emit(_sorted_rows(data, descending))
        else:
            self._pending = _worker.submit(_sorted_rows, data, descending)
            self._timer.start()

    def abandon(self) -> None:
        if self._pending:
            self._pending.cancel()
        self._pending = None
        self._timer.stop()

    def _poll(self) -> None:
        pending = self._pending
        if pending and pending.done():
            self.abandon()
            self.finished.emit(pending.result())


def _sorted_rows(data: pl.Series, descending: bool) -> Ints:
    """Ties keep their order and blanks come last, in either direction. Text ignores case."""
    if data.dtype.is_float():
        data = data.fill_nan(None)
    elif data.dtype in (pl.String, pl.Categorical):
        data = data.cast(pl.String).str.to_lowercase()
    elif data.dtype in (pl.Null, pl.Object):
        return np.arange(len(data), dtype=np.int64)
    frame = data.to_frame("key").with_row_index("row")
    rows = frame.sort("key", descending=descending, nulls_last=True, maintain_order=True)["row"]
    return rows.to_numpy().astype(np.int64)
