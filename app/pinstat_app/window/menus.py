"""The menus. Each has a method of its own, in which an entry is one line."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QApplication, QMenu, QWidget

from pinstat.version import VERSION
from pinstat_app.window import dialogs
from pinstat_app.window.help.manual import CONTENTS, ROUTINES, routine_address
from pinstat_app.window.help.viewer import open_help
from pinstat_app.window.start.recent import RecentMenu

if TYPE_CHECKING:
    from pinstat_app.window.main_window import MainWindow


_Key = QKeySequence.StandardKey
_ABOUT = (
    f"pinstat {VERSION}\n\nA workbench for the spatial statistics of incidents. It sends nothing "
    "over a network."
)


class Menus:
    def __init__(self, window: "MainWindow") -> None:
        self._window = window
        self._conditions: dict[QAction, Callable[[], object]] = {}
        bar = window.menuBar()
        self._file(bar.addMenu("&File"))
        self._edit(bar.addMenu("&Edit"))
        self._run(bar.addMenu("&Run"))
        self._view(bar.addMenu("&View"))
        self._help(bar.addMenu("&Help"))

    def enable(self) -> None:
        """Grey out the entries that have nothing to act on."""
        for action, condition in self._conditions.items():
            action.setEnabled(bool(condition()))

    def _file(self, menu: QMenu) -> None:
        window, add = self._window, partial(self._add, menu)
        documents, outputs, results = window.documents, window.outputs, window.results
        add("&Open data…", window.browse, _Key.Open)
        add("Open the sample &city", documents.open_sample)
        menu.addSeparator()
        add("Ne&w project", documents.new_project, _Key.New)
        add("Open p&roject…", documents.ask_open_project, "Ctrl+Shift+O")
        menu.addMenu(RecentMenu(menu, documents.recent, documents.open_project))
        add("&Save project", documents.save, _Key.Save)
        add("Save project &as…", documents.save_as, "Ctrl+Shift+S")
        menu.addSeparator()
        add("&Export results…", outputs.export, "Ctrl+Shift+E", when=self._any_result)
        add("&Briefing…", partial(outputs.export, briefing=True), "Ctrl+B", when=self._any_result)
        add("Save the &map as a picture…", outputs.save_map, when=window.map.keys)
        add("Save the result as &text…", outputs.save_text, when=self._result_in_front)
        add("&Print the result…", self._print, _Key.Print, when=self._result_in_front)
        add("C&lose the result", results.close_current, "Ctrl+W", when=self._result_in_front)
        menu.addSeparator()
        add("&Quit", window.close, "Ctrl+Q")

    def _edit(self, menu: QMenu) -> None:
        self._add(menu, "&Copy", partial(_on_focus, "copy"), _Key.Copy)
        self._add(menu, "Select &all", partial(_on_focus, "selectAll"), _Key.SelectAll)
        menu.addSeparator()
        self._conditions[menu.addMenu(self._window.copy_menu)] = self._result_in_front

    def _run(self, menu: QMenu) -> None:
        self._add(menu, "&Compute", self._window.runner.compute, "F5")
        self._add(menu, "Cancel &all", self._window.tasks.cancel_all, "Shift+F5")

    def _view(self, menu: QMenu) -> None:
        window, add = self._window, partial(self._add, menu)
        bar = window.setup.bar
        for index in range(bar.count()):
            go = partial(window.setup.go_to, index)
            add(f"&{index + 1} {bar.tabText(index)}", go, f"Ctrl+{index + 1}")
        menu.addSeparator()
        add("&Next part of the window", partial(window.focus_pane, 1), "F6")
        add("&Previous part of the window", partial(window.focus_pane, -1), "Shift+F6")
        menu.addMenu(window.results.list_menu)
        menu.addSeparator()
        only = window.link.show_only_front
        add("Map &only this result", only, "Ctrl+L", when=self._result_in_front)
        add("Zoom to &everything", window.map.zoom_to, "Ctrl+0")
        add("Zoom to the &selection", window.map.zoom_to_selection)

    def _help(self, menu: QMenu) -> None:
        self._add(menu, "&Help on this", partial(open_help_on_focus, self._window), "F1")
        self._add(menu, "&Manual", partial(open_help, self._window), "Shift+F1")
        menu.addSeparator()
        about = partial(dialogs.tell, self._window, "About pinstat", _ABOUT, warning=False)
        self._add(menu, "&About pinstat", about)

    def _add(
        self,
        menu: QMenu,
        text: str,
        act: Callable[[], object],
        key: _Key | str = "",
        *,
        when: Callable[[], object] | None = None,
    ) -> QAction:
        action = menu.addAction(text)
        action.setShortcut(QKeySequence(key))
        action.triggered.connect(lambda: act())
        if when:
            self._conditions[action] = when
        return action

    def _any_result(self) -> bool:
        return bool(self._window.results.outcomes) or self._result_in_front()

    def _result_in_front(self) -> bool:
        return self._window.results.current is not None

    def _print(self) -> None:
        if view := self._window.results.current:
            view.print_report()


def _on_focus(method: str) -> None:
    """Tables, matrices and Qt's text fields all have these methods."""
    if act := getattr(QApplication.focusWidget(), method, None):
        act()


_DATA_SETUP, _OPTIONS = "docs/window.md#data-setup", "docs/window.md#options"


def open_help_on_focus(window: "MainWindow") -> None:
    open_help(window, address_for(window))


def address_for(window: "MainWindow") -> str:
    """The page for the focus if that is in the set-up; else for the result or set-up in sight."""
    from pinstat_app.reference import heading_anchor, tab_title

    setup, focus, result = window.setup, window.focusWidget(), window.results.current
    in_setup = focus and (focus is setup.bar or setup.isAncestorOf(focus))
    if window.start.isVisible() and not in_setup:
        return CONTENTS
    boxes = setup.boxes.values()
    parts: dict[QWidget, str] = {
        setup.files["primary"]: _DATA_SETUP,
        setup.files["secondary"]: _DATA_SETUP,
        setup.filters: "docs/window.md#filters",
        setup.forms["grid"]: _DATA_SETUP,
        setup.measurement: _DATA_SETUP,
        setup.forms["groups"]: _OPTIONS,
        setup.forms["computing"]: _OPTIONS,
        setup.export: _OPTIONS,
    }
    of_focus = parts | {box: routine_address(box.routine.name) for box in boxes}
    for part, address in of_focus.items():
        if focus and part.isVisible() and part.isAncestorOf(focus):
            return address
    if result and result.isVisible() and not in_setup:
        return routine_address(result.report.routine)
    of_page = parts | {box: f"{ROUTINES}#{heading_anchor(tab_title(box.routine))}" for box in boxes}
    return next((address for part, address in of_page.items() if part.isVisible()), CONTENTS)
