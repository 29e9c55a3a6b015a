"""The tabs under the map: the rows of each input file, and the latest result of each routine."""

from dataclasses import dataclass

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabBar, QTabWidget

from pinstat.data.source import Source
from pinstat.project import Project
from pinstat.report.parts import Column, Measure, Report
from pinstat.routines.registry import Options
from pinstat_app.window.map.layer import MapLayer
from pinstat_app.window.results.table import TableView
from pinstat_app.window.results.view import ResultView

_PREVIEWS = {"primary": "Primary file", "secondary": "Secondary file"}


@dataclass(frozen=True, eq=False)
class Outcome:
    """A report with its layers, and the set-up that it answers."""

    report: Report
    layers: list[MapLayer]
    data: Project
    options: Options


class ResultTabs(QTabWidget):
    added = Signal(object)
    """A new `ResultView`."""
    changed = Signal()

    def __init__(self) -> None:
        super().__init__(tabsClosable=True, documentMode=True)
        self.outcomes: dict[str, Outcome] = {}
        self.outdated: set[str] = set()
        self.views: dict[str, ResultView] = {}
        self.previews = {slot: TableView(verbatim=True) for slot in _PREVIEWS}
        self._sources: dict[str, Source | None] = dict.fromkeys(_PREVIEWS)
        for slot, title in _PREVIEWS.items():
            self.previews[slot].setAccessibleName(f"Rows of the {title.lower()}")
            index = self.addTab(self.previews[slot], title)
            for side in QTabBar.ButtonPosition:
                self.tabBar().setTabButton(index, side, None)
        self.setTabVisible(1, False)
        self.tabCloseRequested.connect(self._close_tab)

    @property
    def current(self) -> ResultView | None:
        view = self.currentWidget()
        return view if isinstance(view, ResultView) else None

    def show_rows(self, slot: str, source: Source | None) -> None:
        if source is self._sources[slot]:
            return
        self._sources[slot] = source
        preview = self.previews[slot]
        if source is None:
            preview.set_columns([])
        else:
            preview.set_columns(_columns(source), source.row_numbers)
        if slot == "secondary":
            self.setTabVisible(self.indexOf(preview), source is not None)

    def put(self, outcome: Outcome, *, to_front: bool) -> None:
        """In place of the routine's earlier result, and open at the same page."""
        name, view = outcome.report.routine, ResultView(outcome.report)
        earlier = self.views.get(name)
        index = self.count() if earlier is None else self.indexOf(earlier)
        to_front |= earlier is self.currentWidget()
        self.insertTab(index, view, outcome.report.title)
        if earlier is not None:
            if view.page_tabs.isTabVisible(page := earlier.page_tabs.currentIndex()):
                view.page_tabs.setCurrentIndex(page)
            self._discard(earlier)
        self.outcomes[name], self.views[name] = outcome, view
        if to_front:
            self.setCurrentWidget(view)
        self.added.emit(view)
        self.changed.emit()

    def mark(self, name: str, *, outdated: bool) -> None:
        (self.outdated.add if outdated else self.outdated.discard)(name)
        index, title = self.indexOf(self.views[name]), self.outcomes[name].report.title
        self.setTabText(index, f"{title} (earlier set-up)" if outdated else title)
        tip = "The data or the options have changed since. Compute again to bring it up to date."
        self.setTabToolTip(index, tip if outdated else "")

    def close_all(self) -> None:
        for index in reversed(range(self.count())):
            self._close_tab(index)

    def close_current(self) -> None:
        self._close_tab(self.currentIndex())

    def _close_tab(self, index: int) -> None:
        if isinstance(view := self.widget(index), ResultView):
            del self.outcomes[view.report.routine], self.views[view.report.routine]
            self._discard(view)
            self.changed.emit()

    def _discard(self, view: ResultView) -> None:
        self.removeTab(self.indexOf(view))
        view.deleteLater()


def _columns(source: Source) -> list[Column]:
    if source.table.width or source.geometry is None:
        return [Column(column.name, column.name, column) for column in source.table]
    coordinate = Measure()
    return [
        coordinate.column("x", "X", source.geometry.x),
        coordinate.column("y", "Y", source.geometry.y),
    ]
