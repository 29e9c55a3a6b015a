"""The choice of a file's coordinate system, and the dialog that searches for one."""

from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHeaderView,
    QLineEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from pinstat.compute.progress import Progress
from pinstat.messages import PinstatError, plural
from pinstat.space.crs_search import CrsEntry, rank_by_fit, search_crs
from pinstat.space.units import UNIT_NAMES
from pinstat_app.window.forms.choice_editors import ChoiceEditor
from pinstat_app.window.labels import Message, escape_html
from pinstat_app.window.layouts import pack
from pinstat_app.window.tasks import Task, Tasks

_MOST_LISTED = 300
_MOST_TRIED = 1500
"""Trying a system takes about a millisecond."""
_Button = QDialogButtonBox.StandardButton


class CrsPicker(QDialog):
    def __init__(self, parent: QWidget, middle: tuple[float, float] | None) -> None:
        """`middle` is a typical X and Y of the file."""
        super().__init__(parent)
        self.setWindowTitle("Choose the coordinate system")
        self._middle, self.tasks = middle, Tasks(self)
        self.line = QLineEdit(clearButtonEnabled=True)
        self.line.setPlaceholderText("A name, a code, or a country, state or county")
        self.line.setAccessibleName("Search for a system")
        self.list = QTreeWidget()
        self.list.setRootIsDecorated(False)
        self.list.setAccessibleName("Coordinate systems")
        self.list.setHeaderLabels(["Code", "Name", "Puts the data at", "Made for"])
        self.list.setColumnHidden(2, middle is None)
        self.list.setColumnWidth(1, 350)
        for fitted in (0, 2):
            self.list.header().setSectionResizeMode(fitted, QHeaderView.ResizeMode.ResizeToContents)
        self.message = Message(parent=self)
        buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel)
        self.ok_button = buttons.button(_Button.Ok)
        pack(QVBoxLayout(self), self.line, self.list, self.message, buttons)
        self.resize(960, 500)
        self.line.textChanged.connect(self._search)
        self.list.currentItemChanged.connect(self._follow_choice)
        self.list.itemDoubleClicked.connect(self.accept)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.finished.connect(self.tasks.shut_down)
        self._search()

    def code(self) -> str | None:
        item = self.list.currentItem()
        return item.text(0) if item else None

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Down and self.line.hasFocus():
            self.list.setFocus()
        else:
            super().keyPressEvent(event)

    def _search(self) -> None:
        self.tasks.cancel_all()
        # Enter must not take a system that answered the text before this one.
        self.list.setCurrentIndex(self.list.rootIndex())
        self._follow_choice()
        text = self.line.text()
        self.tasks.start(Task("Search", lambda _: search_crs(text), self._found, self._failed))

    def _found(self, matches: list[CrsEntry]) -> None:
        if not matches:
            self._list([], "No system matches. Towns are not listed: try the state or country.")
        elif self._middle is None or len(matches) > _MOST_TRIED:
            advice = " Type where the data are from, to see which fit." if self._middle else ""
            self._list(matches, f"{plural(len(matches), 'system')} found.{advice}")
        else:
            self._list(matches, "Trying the file's numbers in each system…", settled=False)
            work = partial(_rank, matches, self._middle)
            self.tasks.start(Task("Rank", work, self._ranked, self._failed))

    def _ranked(self, matches: list[CrsEntry]) -> None:
        fitting = sum(match.place is not None for match in matches)
        text = (
            f"{plural(len(matches), 'system')} found, {fitting:,} with a ✓ for putting the data "
            "in the area it was made for. A wrong system can earn one, so check that the latitude "
            "and longitude are your town's, or ask the file's publisher."
            if fitting
            else "None of these would put the data in the area it was made for."
        )
        self._list(matches, text)

    def _failed(self, error: PinstatError) -> None:
        self.message.show_error(str(error))

    def _list(self, matches: list[CrsEntry], text: str, settled: bool = True) -> None:
        chosen = self.code()
        self.list.clear()
        for match in matches[:_MOST_LISTED]:
            area = match.area.name or ""
            item = QTreeWidgetItem(self.list, [match.code, match.name, _place(match), area])
            item.setToolTip(1, match.name)
            item.setToolTip(3, f"<p>{escape_html(area)}</p>")
            if match.code == chosen or (settled and len(matches) == 1):
                self.list.setCurrentItem(item)
        more = f" The first {_MOST_LISTED} are listed."
        self.message.show_hint(text + (more if settled and len(matches) > _MOST_LISTED else ""))

    def _follow_choice(self) -> None:
        self.ok_button.setEnabled(self.code() is not None)


def _rank(
    matches: list[CrsEntry], middle: tuple[float, float], progress: Progress
) -> list[CrsEntry]:
    return rank_by_fit(matches, *middle, progress.update)


def _place(match: CrsEntry) -> str:
    if match.place is None:
        return ""
    east, north = match.place
    return f"✓ {abs(north):.2f}° {'NS'[north < 0]}, {abs(east):.2f}° {'EW'[east < 0]}"


_OTHER, DIRECTIONS = object(), object()


class CrsEditor(ChoiceEditor):
    def __init__(self, directions: bool) -> None:
        self.offers_directions = directions
        self._names: dict[str | None, str] = {}
        self._chosen: Any = None
        self.middle: tuple[float, float] | None = None
        """The median of the file's coordinates, by which the picker ranks systems."""
        super().__init__({None: ""})
        self.combo.currentIndexChanged.disconnect(self.changed)
        self.combo.currentIndexChanged.connect(self._picked)

    def value(self) -> Any:
        return self._chosen or None

    def name_crs(self, name: str | None) -> None:
        """Says which system the present choice turned out to be."""
        self._names = {self.value(): name} if name else {}
        self.set_value(self._chosen)

    def _show(self, value: Any) -> None:
        found = self._names.get(None)
        labels: dict[Any, str] = {None: f"{found} (automatic)" if found else "Choose or search…"}
        labels[_OTHER] = "Search for a system…"
        labels["lonlat"] = "Longitude and latitude, in degrees"
        labels |= {unit: f"Projected, in {name}" for unit, name in UNIT_NAMES.items()}
        if isinstance(value, str):
            labels.setdefault(value, self._names.get(value, value[:60]))
        if self.offers_directions:
            labels[DIRECTIONS] = "Directions (angles)"
        self._offer(labels)
        self._chosen = value
        self.combo.blockSignals(True)
        super()._show(value)
        self.combo.blockSignals(False)
        self.combo.setToolTip(f"<p>{escape_html(labels[value])}</p>")
        self.combo.view().setMinimumWidth(self.combo.view().sizeHintForColumn(0) + 24)

    def _picked(self) -> None:
        chosen = super().value()
        if chosen is _OTHER:
            picker = CrsPicker(self, self.middle)
            chosen = picker.code() if picker.exec() else self._chosen
            picker.deleteLater()
        self.set_value(chosen)
        self.changed.emit()
