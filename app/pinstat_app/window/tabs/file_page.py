"""The page of the primary or the secondary file."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QToolButton

from pinstat.data.points import Points
from pinstat.data.setup import FILTER_SETTINGS, FileSetup
from pinstat.messages import Note, PinstatError
from pinstat.routines.setup import setting_name
from pinstat_app.window.forms.choice_editors import ChoiceEditor, ColumnEditor, LayerEditor
from pinstat_app.window.forms.editor import Editor
from pinstat_app.window.forms.form import Form
from pinstat_app.window.forms.text_editors import PathEditor
from pinstat_app.window.labels import Message
from pinstat_app.window.tabs.crs_editor import CrsEditor
from pinstat_app.window.tabs.page import ScrollPage
from pinstat_app.window.work.file_view import FileView

FileSlot = Literal["primary", "secondary"]

_USUAL = ("path", "layer", "crs", "x", "y", "angle", "length", "weight", "intensity", "id", "date")
_NAMES = [
    name
    for name in dict.fromkeys([*_USUAL, *FileSetup.model_fields])
    if name not in FILTER_SETTINGS
]
_DATE_ORDERS = {
    "auto": "Automatic",
    "dmy": "Day first (dmy)",
    "mdy": "Month first (mdy)",
    "ymd": "Year first (ymd)",
}
_DECIMAL_MARKS = {"auto": "Automatic", "point": "Point (1,234.5)", "comma": "Comma (1.234,5)"}
_HINTS = {
    "primary": "The incidents to analyse. Browse for a file, or drop one on this window.",
    "secondary": "A second file, such as zones or population, to draw or to compare with.",
}


class FileForm(Form[FileSetup]):
    """Its path is that of the file in use, whatever is being typed or tried in its place."""

    def __init__(self, slot: FileSlot, filters: Form[FileSetup]) -> None:
        """`filters` holds the rest of the file's settings, on another page."""
        self.path: Path | None = None
        self.path_editor, self.layer_editor = PathEditor(f"{slot} file"), LayerEditor()
        self.crs_editor = CrsEditor(directions=slot == "primary")
        self._filters, self._more, self._has_layers = filters, False, False
        own: dict[str, Editor] = {
            "path": self.path_editor,
            "layer": self.layer_editor,
            "crs": self.crs_editor,
        }
        own["date_order"] = ChoiceEditor(_DATE_ORDERS)
        own["decimal"] = ChoiceEditor(_DECIMAL_MARKS)
        super().__init__(FileSetup, own, names=_NAMES)
        self.editors["encoding"].set_example("automatic, or such as windows-1250")
        self.crs_editor.changed.connect(self.arrange)

    def values(self) -> dict[str, Any]:
        idle = ("x", "y") if self.crs_editor.directions else ("angle", "length")
        return super().values() | self._filters.values() | dict.fromkeys(idle) | {"path": self.path}

    def show_error(self, name: str | None, text: str, see: str | None = None) -> None:
        if name in self._filters.editors:
            self._filters.show_error(name, text, see)
        else:
            super().show_error(name, text, see)

    def offer_layers(self, layers: Sequence[str], guess: str) -> None:
        self.layer_editor.set_columns(layers, guess)
        self._has_layers = bool(layers)
        self.arrange()

    def settings(self) -> FileSetup:
        setup = super().settings()
        if self.crs_editor.directions and not setup.angle:
            error = PinstatError("Choose the column that holds the directions.", setting="angle")
            self.show_error("angle", str(error))
            raise error
        return setup

    def set_settings(self, settings: FileSetup) -> None:
        self.path = settings.path
        super().set_settings(settings)
        self._filters.set_settings(settings)
        if settings.angle:
            self.crs_editor.show_directions()
        self.arrange()

    def show_more(self, more: bool) -> None:
        self._more = more
        self.arrange()

    def arrange(self) -> None:
        directions = self.crs_editor.directions
        rules = dict.fromkeys(("x", "y"), not directions)
        rules |= dict.fromkeys(("angle", "length"), directions)
        rules["layer"] = self._has_layers or self.layer_editor.value() is not None
        for name, editor in self.editors.items():
            changed = editor.value() not in (FileSetup.model_fields[name].default, "")
            in_error = bool(self.errors[name].plain_text)
            shown = in_error or rules.get(name, name in _USUAL or self._more or changed)
            self.set_shown(name, name == "path" or (shown and self.path is not None))


class FilePage(ScrollPage):
    file_chosen = Signal(str, object)
    """The slot, and a path to try or None for no file."""
    changed = Signal()

    def __init__(self, slot: FileSlot, filters: Form[FileSetup]) -> None:
        self.slot = slot
        self.form, self.notes = FileForm(slot, filters), Message(_HINTS[slot])
        self.more = QToolButton(autoRaise=True)
        self.more.setText("More settings")
        self.more.setCheckable(True)
        self.more.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        super().__init__(self.form, self.more, self.notes)
        self.more.toggled.connect(self._show_more)
        self.form.changed.connect(self._edited)
        self._show_more(False)
        self.show_file(None)

    @property
    def unchecked(self) -> FileSetup:
        """The form's values as they stand, with no date column if none could be guessed."""
        values = self.form.values()
        if self._undated and values["date"] is None:
            values["date"] = ""
        return FileSetup.model_construct(**values)

    def show_file(self, view: FileView | None, layers: Sequence[str] = ()) -> None:
        """Offer the file's columns, and say what was guessed and what was left out."""
        self._undated = view is not None and not view.guess.date
        self.more.setVisible(self.form.path is not None)
        columns = view.source.table.columns if view else []
        for name, editor in self.form.editors.items():
            if isinstance(editor, ColumnEditor) and editor is not self.form.layer_editor:
                editor.set_columns(columns, self._guess(view, name) if view else "")
        automatic = view is not None and view.setup.layer is None
        self.form.offer_layers(layers, (view.source.layer or "All") if view and automatic else "")
        self.form.crs_editor.middle = view.middle if view else None
        records = view.records if view else None
        crs = records.crs.name if isinstance(records, Points) else None
        self.form.crs_editor.name_system(crs)
        if view is None:
            self.notes.show_notes([] if self.form.path else [Note(_HINTS[self.slot])])
            return
        doubt = view.date_error
        question = str(doubt) if doubt and doubt.setting == "date_order" else None
        notes = [
            replace(note, setting=note.setting and setting_name(self.slot, note.setting))
            for note in view.notes
            if note.text != question
        ]
        self.notes.show_notes([Note(view.summary), *notes])
        if question:
            self.form.show_error("date_order", question)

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
