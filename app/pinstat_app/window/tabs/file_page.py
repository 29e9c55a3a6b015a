"""The page of the primary or the secondary file."""

from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QToolButton

from pinstat.data.points import Points
from pinstat.data.setup import FileSetup
from pinstat.messages import Note, PinstatError
from pinstat.routines.loading import setting_name
from pinstat_app.window.forms.editors import ColumnEditor
from pinstat_app.window.forms.form import Form
from pinstat_app.window.forms.message import Message
from pinstat_app.window.forms.paths import PathEditor
from pinstat_app.window.survey import FileView
from pinstat_app.window.tabs.page import Page
from pinstat_app.window.tabs.system_editor import SystemEditor

FileSlot = Literal["primary", "secondary"]

_ORDER = ("path", "crs", "x", "y", "angle", "length", "weight", "intensity", "id", "date")
_HINTS = {
    "primary": "The incidents to analyse. Browse for a file, or drop one on this window.",
    "secondary": "A second file, such as zones or population, to draw or to compare with.",
}


class FileForm(Form[FileSetup]):
    """Its path is that of the file in use, whatever is being typed or tried in its place."""

    def __init__(self, slot: FileSlot) -> None:
        self.path: Path | None = None
        self.path_editor = PathEditor(f"{slot} file")
        self.system_editor = SystemEditor(directions=slot == "primary")
        self._more = False
        super().__init__(
            FileSetup, {"path": self.path_editor, "crs": self.system_editor}, first=_ORDER
        )
        self.system_editor.changed.connect(self.arrange)

    def values(self) -> dict[str, Any]:
        idle = ("x", "y") if self.system_editor.directions else ("angle", "length")
        return super().values() | dict.fromkeys(idle) | {"path": self.path}

    def settings(self) -> FileSetup:
        setup = super().settings()
        if self.system_editor.directions and not setup.angle:
            error = PinstatError("Choose the column that holds the directions.", setting="angle")
            self.show_error("angle", str(error))
            raise error
        return setup

    def set_settings(self, settings: FileSetup) -> None:
        self.path = settings.path
        super().set_settings(settings)
        if settings.angle:
            self.system_editor.show_directions()
        self.arrange()

    def show_more(self, more: bool) -> None:
        self._more = more
        self.arrange()

    def arrange(self) -> None:
        directions = self.system_editor.directions
        rules = {
            "x": not directions,
            "y": not directions,
            "angle": directions,
            "length": directions,
        }
        for setting in FileSetup.settings():
            name = setting.name
            changed = self.editors[name].value() not in (setting.default, "")
            shown = rules.get(name, name in _ORDER or self._more or changed)
            self.set_shown(name, name == "path" or (shown and self.path is not None))


class FilePage(Page):
    file_chosen = Signal(str, object)
    """The slot, and a path to try or None for no file."""
    changed = Signal()

    def __init__(self, slot: FileSlot) -> None:
        self.slot = slot
        self.form, self.notes = FileForm(slot), Message(_HINTS[slot])
        self.more = QToolButton(autoRaise=True)
        self.more.setText("More settings")
        self.more.setCheckable(True)
        self.more.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        super().__init__(self.form, self.more, self.notes)
        self.more.toggled.connect(self._show_more)
        self.form.changed.connect(self._edited)
        self._show_more(False)
        self.show_file(None)

    def show_file(self, view: FileView | None) -> None:
        """Offer the file's columns, and say what was guessed and what was left out."""
        self.more.setVisible(self.form.path is not None)
        columns = view.source.table.columns if view else []
        for name, editor in self.form.editors.items():
            if isinstance(editor, ColumnEditor):
                editor.set_columns(columns, self._guess(view, name) if view else "")
        records = view.records if view else None
        system = records.system.name if isinstance(records, Points) else None
        self.form.system_editor.name_system(system)
        if view is None:
            self.notes.show_notes([] if self.form.path else [Note(_HINTS[self.slot])])
            return
        notes = [
            replace(note, setting=note.setting and setting_name(self.slot, note.setting))
            for note in (records or view.source).notes
        ]
        self.notes.show_notes([Note(view.summary), *notes])

    @staticmethod
    def _guess(view: FileView, name: str) -> str:
        if getattr(view.setup, name) is not None:
            return ""
        own = name in ("x", "y") and view.source.geometry is not None
        return getattr(view.guess, name) or ("From the shapes" if own else "None")

    def _show_more(self, more: bool) -> None:
        self.more.setArrowType(Qt.ArrowType.DownArrow if more else Qt.ArrowType.RightArrow)
        self.form.show_more(more)

    def _edited(self, name: str) -> None:
        if name == "path":
            self.file_chosen.emit(self.slot, self.form.path_editor.value())
        else:
            self.changed.emit()
