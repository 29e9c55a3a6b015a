"""Pick-lists: the values of a column with their counts, ticked to keep their rows."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QGridLayout, QListWidget, QListWidgetItem

from pinstat.messages import and_list
from pinstat_app.window.forms.editor import Editor, narrow_combo
from pinstat_app.window.forms.text_editors import ClearableLine
from pinstat_app.window.labels import Message

_MOST_LISTED = 500
_VALUE = Qt.ItemDataRole.UserRole


class PicksEditor(Editor):
    """A column with no tick is not filtered."""

    counts_requested = Signal(str)
    wide = True

    def __init__(self) -> None:
        super().__init__()
        self._picks: dict[str, tuple[str, ...]] = {}
        self._counts: Sequence[tuple[str, int]] = ()
        self.column, self.list = narrow_combo(), QListWidget()
        self.search = ClearableLine("Find a value")
        self._summary = Message(parent=self)
        self.column.setAccessibleName("Column to pick values from")
        self.search.setAccessibleName("Find a value")
        self.list.setAccessibleName("Values to keep")
        self.list.setFixedHeight(7 * (self.fontMetrics().height() + 3))
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(4)
        grid.addWidget(self.column, 0, 0)
        grid.addWidget(self.search, 0, 1)
        grid.addWidget(self.list, 1, 0, 1, 2)
        grid.addWidget(self._summary, 2, 0, 1, 2)
        self.setFocusProxy(self.column)
        self.column.currentIndexChanged.connect(self._request_counts)
        self.search.textChanged.connect(self._list_values)
        self.list.itemChanged.connect(self._ticked)

    def value(self) -> dict[str, tuple[str, ...]]:
        return dict(self._picks)

    def set_columns(self, columns: Sequence[str], likely: str | None) -> None:
        """A picked column that the file lacks stays on offer, so that it can be unticked."""
        offered = list(dict.fromkeys([*columns, *self._picks]))
        wanted = [self.column.currentText(), *self._picks, likely]
        with QSignalBlocker(self.column):
            self.column.clear()
            self.column.addItems(offered)
            self.column.setCurrentText(next((name for name in wanted if name in offered), ""))
        self._request_counts()

    def show_counts(self, column: str, counts: Sequence[tuple[str, int]]) -> None:
        if column == self.column.currentText():
            self._counts = counts
            self._list_values()

    def _show(self, value: Any) -> None:
        self._picks = dict(value)
        self._list_values()
        self._summarise()

    def _request_counts(self) -> None:
        self._counts = ()
        self.search.clear()
        self._list_values()
        if self.column.count():
            self.counts_requested.emit(self.column.currentText())

    def _list_values(self) -> None:
        picked, sought = (
            self._picks.get(self.column.currentText(), ()),
            self.search.text().casefold(),
        )
        found = (entry for entry in self._counts if sought in entry[0].casefold())
        entries: dict[str, int | None] = dict(islice(found, _MOST_LISTED))
        ticked = {value.casefold() for value in picked}
        listed_already = {value.casefold() for value in entries}
        entries = {**{v: None for v in picked if v.casefold() not in listed_already}, **entries}
        with QSignalBlocker(self.list):
            self.list.clear()
            for value, count in entries.items():
                text = " ".join(value.split()) or "(blank)"
                item = QListWidgetItem(text if count is None else f"{text}  ({count:,})", self.list)
                item.setData(_VALUE, value)
                on = value.casefold() in ticked
                item.setCheckState(Qt.CheckState.Checked if on else Qt.CheckState.Unchecked)
            if next(found, None):
                more = QListWidgetItem("Search to find the rarer values.", self.list)
                more.setFlags(Qt.ItemFlag.NoItemFlags)

    def _ticked(self, item: QListWidgetItem) -> None:
        column, value = self.column.currentText(), item.data(_VALUE)
        picked = [v for v in self._picks.pop(column, ()) if v.casefold() != value.casefold()]
        if item.checkState() == Qt.CheckState.Checked:
            picked.append(value)
        if picked:
            self._picks[column] = tuple(picked)
        self._summarise()
        self.changed.emit()

    def _summarise(self) -> None:
        picks = (
            f"{column}: {and_list([value or '(blank)' for value in values], 4)}"
            for column, values in self._picks.items()
        )
        self._summary.show_hint("; ".join(picks) or "Tick values to use only their rows.")
