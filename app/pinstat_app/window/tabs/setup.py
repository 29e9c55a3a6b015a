"""All six tabs together: they hold a project, and know where each setting is."""

from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QScrollArea, QStackedWidget, QTabBar, QTabWidget, QWidget

from pinstat.messages import PinstatError
from pinstat.project import Project, flat_name
from pinstat.routines.groups.splitting import Grouping
from pinstat.routines.registry import Tab, routines
from pinstat.routines.running import missing_input
from pinstat.routines.setup import Computing, GridSetup
from pinstat_app.window.forms.choice_editors import ColumnEditor
from pinstat_app.window.forms.export_form import ExportForm
from pinstat_app.window.forms.form import Form
from pinstat_app.window.forms.text_editors import DrawnEditor
from pinstat_app.window.labels import Message, heading
from pinstat_app.window.tabs.file_page import FilePage, FileSlot
from pinstat_app.window.tabs.filter_page import FilterPage
from pinstat_app.window.tabs.measurement_form import MeasurementForm
from pinstat_app.window.tabs.page import CompactTabBar, ScrollPage, set_tab_order_after, tab_stops
from pinstat_app.window.tabs.routine_box import RoutineBox
from pinstat_app.window.tabs.suggesting import Suggester
from pinstat_app.window.work.survey import Survey

_DATA_SECTIONS = ("primary", "secondary", "grid", "measurement", "groups")


class SetupTabs(QStackedWidget):
    """The pages. Its `bar` of tabs is placed apart from it, across the window."""

    data_changed = Signal()
    changed = Signal()
    """Anything at all, the data included."""
    drawing_requested = Signal(str, object)

    def __init__(self) -> None:
        super().__init__()
        self.bar = QTabBar(expanding=False, documentMode=True)
        self.bar.setAccessibleName("Steps of an analysis")
        self.bar.currentChanged.connect(self.setCurrentIndex)
        self.filters = FilterPage()
        self.files: dict[FileSlot, FilePage] = {
            "primary": FilePage("primary", self.filters.forms["primary"]),
            "secondary": FilePage("secondary", self.filters.forms["secondary"]),
        }
        self.measurement, self.export = MeasurementForm(), ExportForm()
        self.forms: dict[str, Form[Any]] = {
            **{slot: page.form for slot, page in self.files.items()},
            "grid": Form(GridSetup, explained=True),
            "measurement": self.measurement,
            "groups": Form(Grouping, explained=True),
            "computing": Form(Computing, explained=True),
            "export": self.export,
        }
        self._boxes: dict[str, RoutineBox] = {}
        self._suggester = Suggester(self.measurement, self.forms["grid"])
        self._routine_pages = {tab: ScrollPage() for tab in Tab}
        self.grid_summary, self.area_summary = Message(), Message()
        self._grid_page = ScrollPage(self.forms["grid"], self.grid_summary)
        self.data_pages = QTabWidget()
        self.data_pages.setTabBar(CompactTabBar())
        self.data_pages.tabBar().setAccessibleName("Pages of the data set-up")
        self.data_pages.setDocumentMode(True)
        self.data_pages.setUsesScrollButtons(False)
        self._lay_out()

        for page in self.files.values():
            page.changed.connect(self.data_changed)
        self.filters.changed.connect(self.data_changed)
        for section, form in self.forms.items():
            if section not in self.files:
                form.changed.connect(
                    self.data_changed if section in _DATA_SECTIONS else self.changed
                )
        self._wire(self)
        self.currentChanged.connect(lambda _: self.boxes)
        self.data_changed.connect(self.changed)
        self.changed.connect(self._follow_changes)

    @property
    def boxes(self) -> dict[str, RoutineBox]:
        """Made when they are first wanted, since loading the routines would delay the window."""
        if not self._boxes:
            self._boxes = {name: RoutineBox(each) for name, each in routines().items() if each.tab}
            for tab, page in self._routine_pages.items():
                boxes = [box for box in self._boxes.values() if box.routine.tab is tab]
                stops = [stop for box in boxes for stop in tab_stops(box)]
                page.add(*boxes)
                for box in boxes:
                    box.show()
                    box.tick.clicked.connect(partial(page.bring_into_sight, box))
                set_tab_order_after(page, stops)
            for box in self._boxes.values():
                box.changed.connect(self.changed)
                box.form_made.connect(self._wire)
                self._wire(box)
        return self._boxes

    def _wire(self, part: QWidget) -> None:
        for message in part.findChildren(Message):
            message.setting_requested.connect(self.reveal)
            message.remedy_requested.connect(self.apply_remedy)
        for editor in part.findChildren(DrawnEditor):
            editor.drawing_requested.connect(self.drawing_requested)

    def _lay_out(self) -> None:
        self.data_pages.addTab(self.files["primary"], "Primary file")
        self.data_pages.addTab(self.files["secondary"], "Secondary file")
        self.data_pages.addTab(self.filters, "Filter")
        self.data_pages.addTab(self._grid_page, "Reference grid")
        self.data_pages.addTab(
            ScrollPage(self.forms["measurement"], self.area_summary), "Measurement"
        )
        pages: dict[str, QWidget] = {"Data setup": self.data_pages}
        pages |= {str(tab): page for tab, page in self._routine_pages.items()}
        pages["Options"] = ScrollPage(
            heading("Groups"),
            self.forms["groups"],
            heading("Simulations"),
            self.forms["computing"],
            heading("Exports"),
            Message('Export… starts from these, and "pinstat run" follows them.'),
            self.export,
        )
        for title, page in pages.items():
            self.addWidget(page)
            self.bar.addTab(title)

    @property
    def showing_grid(self) -> bool:
        return (
            self.currentWidget() is self.data_pages
            and self.data_pages.currentWidget() is self._grid_page
        )

    @property
    def ticked(self) -> list[RoutineBox]:
        return [box for box in self._boxes.values() if box.ticked]

    @property
    def untouched(self) -> set[str]:
        """The settings of the grid and the measurement that nobody has chosen."""
        forms = (self.measurement, self.forms["grid"])
        return {name for form in forms for name in form.editors if form.is_untouched(name)}

    def go_to(self, index: int) -> None:
        """With the focus, so that Tab goes on into the page."""
        self.bar.setCurrentIndex(index)
        self.bar.setFocus()

    def section(self, name: str) -> Any:
        """A section's settings. An error names its setting among all settings."""
        try:
            return self.forms[name].settings()
        except PinstatError as error:
            error.setting = flat_name(name, error.setting or "")
            raise

    def data_project(self) -> Project:
        """The files and measurement alone, which a mistake on another tab cannot spoil."""
        return Project(**{name: self.section(name) for name in _DATA_SECTIONS})

    def project(self) -> Project:
        choices = {}
        for name, box in self.boxes.items():
            try:
                choices[name] = box.choice()
            except PinstatError as error:
                raise PinstatError(f"{box.routine.title}: {error}", setting=error.setting) from None
        return Project(**{name: self.section(name) for name in self.forms}, routines=choices)

    def set_project(self, project: Project) -> None:
        self._suggester.forget()
        for name, form in self.forms.items():
            form.set_settings(getattr(project, name))
        for name, box in self.boxes.items():
            box.set_choice(project.routines.get(name))
        self._suggester.release_unchosen(project, self.boxes.values())
        self.data_changed.emit()

    def clear_data_errors(self) -> None:
        for section, form in self._every_form:
            if section in _DATA_SECTIONS:
                form.clear_errors()

    @property
    def _every_form(self) -> list[tuple[str, Form[Any]]]:
        return [*self.forms.items(), *self.filters.forms.items()]

    def show_survey(self, survey: Survey) -> None:
        for slot, page in self.files.items():
            page.show_file(survey.files.get(slot), survey.choices.get(flat_name(slot, "layer"), ()))
        self.filters.show_files(survey.files)
        for box in self.boxes.values():
            box.offer_files(survey.files.get("primary"), survey.files.get("secondary"))
        files = {"by": survey.sources.get("primary"), "by_boundary": survey.sources.get("boundary")}
        for name, source in files.items():
            editor = self.forms["groups"].editors[name]
            assert isinstance(editor, ColumnEditor)
            editor.set_columns([] if source is None else source.table.columns, "")
        titles = {name: box.routine.title for name, box in self.boxes.items()}
        self.export.offer(survey.sources.get("primary"), titles)
        self.measurement.offer_layers(survey.choices)
        self._suggester.follow(survey)
        self._follow_changes()
        self.area_summary.show_notes(survey.area_notes)
        self.grid_summary.show_notes(survey.grid_notes)
        for error in survey.errors:
            self.show_error(error)

    def apply_remedy(self, setting: str) -> None:
        if found := self._find(setting, None):
            editor = found[0].editors[found[1]]
            editor.set_value("newest" if found[1] == "last_from" else True)
            editor.changed.emit()

    def show_error(self, error: PinstatError, routine: str | None = None) -> None:
        """Beside the field that caused it."""
        if found := self._find(error.setting, routine):
            form, name = found
            form.show_error(name, str(error))
            if name == "last_from":
                form.errors[name].show_error(str(error), error.setting, "Use the newest day")

    def in_sight(self, error: PinstatError) -> bool:
        found = self._find(error.setting, None)
        return found is not None and found[0].isVisible()

    def reveal(self, setting: str | None, routine: str | None = None) -> None:
        """Bring a setting's field into sight, and give it the focus."""
        if not (found := self._find(setting, routine)):
            return
        form, name = found
        for box in self.boxes.values():
            if box.isAncestorOf(form):
                box.tick.setChecked(True)
        self.filters.bring_up(form)
        form.set_shown(name, True)
        editor = form.editors[name]
        widget: QWidget | None = editor
        while widget is not None and widget is not self:
            if self.indexOf(widget) >= 0:
                self.bar.setCurrentIndex(self.indexOf(widget))
            elif self.data_pages.indexOf(widget) >= 0:
                self.data_pages.setCurrentWidget(widget)
            if isinstance(widget, QScrollArea):
                widget.ensureWidgetVisible(editor)
            widget = widget.parentWidget()
        editor.setFocus()

    def _find(self, setting: str | None, routine: str | None) -> tuple[Form[Any], str] | None:
        if setting is None:
            return None
        for section, form in self._every_form:
            for name in form.editors:
                if flat_name(section, name) == setting:
                    return form, name
        # Routines share the names of options, so look first where the trouble is.
        boxes = sorted(
            (box for box in self.boxes.values() if setting in box.routine.options.model_fields),
            key=lambda box: (box.routine.name != routine, not box.shows_error),
        )
        return (boxes[0].form, setting) if boxes else None

    def _follow_changes(self) -> None:
        self._suggester.fill(self.ticked)
        primary, secondary = (page.unchecked for page in self.files.values())
        for box in self.boxes.values():
            box.show_lack(missing_input(box.routine, primary, secondary))
        for index, tab in enumerate(Tab, 1):
            count = sum(box.routine.tab is tab for box in self.ticked)
            self.bar.setTabText(index, f"{tab} ({count})" if count else tab)
