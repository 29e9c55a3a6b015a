"""The form of a settings model: a control for each field, and a place for its error."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QLineEdit, QWidget

from pinstat.messages import PinstatError
from pinstat.settings import (
    ColumnName,
    Either,
    Example,
    Labels,
    OnlyWith,
    SecondaryColumn,
    Setting,
    Settings,
    Steps,
    Suggestions,
    ValueIn,
)
from pinstat.space.places import Rectangle
from pinstat.space.units import Area, Length
from pinstat_app.window.forms.choice_editors import (
    ChoiceEditor,
    ColumnEditor,
    EitherEditor,
    TickEditor,
    TypedColumnEditor,
    ValueEditor,
)
from pinstat_app.window.forms.editor import Editor
from pinstat_app.window.forms.number_editors import IntegerEditor, SizeEditor, SliderEditor
from pinstat_app.window.forms.text_editors import DrawnEditor, PathEditor, TextEditor, WordEditor
from pinstat_app.window.labels import Message, escape_html

_Settings = TypeVar("_Settings", bound=Settings)
_SUGGESTED = "Suggested for this data"


class Form(QWidget, Generic[_Settings]):
    changed = Signal(str)
    """The name of the field that the user changed."""

    def __init__(
        self,
        model: type[_Settings],
        own_editors: Mapping[str, Editor] | None = None,
        *,
        explained: bool = False,
        names: Sequence[str] | None = None,
        above: Mapping[str, QWidget] | None = None,
    ) -> None:
        """It shows the fields in `names`, or all, each under what `above` has for it.

        An `explained` form prints each field's help under it, besides showing it as a tip.
        """
        super().__init__()
        self.model = model
        self.editors: dict[str, Editor] = {}
        self.errors: dict[str, Message] = {}
        self._rows: dict[str, list[QWidget]] = {}
        self._row_numbers: dict[str, int] = {}
        self._untouched: dict[str, Any] = {}
        """The fields that take suggestions, each with what it was last made to show."""
        self._marks: dict[str, Message] = {}
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setVerticalSpacing(5)
        self._grid.setColumnStretch(1, 1)
        settings = {setting.name: setting for setting in model.settings()}
        for name in names or settings:
            if above and name in above:
                self._grid.addWidget(above[name], self._grid.rowCount(), 0, 1, 2)
            editor = (own_editors or {}).get(name) or editor_for(settings[name])
            self._add(settings[name], editor, explained)
        self.set_settings(model())
        self.take_suggestions()

    def _add(self, setting: Setting, editor: Editor, explained: bool) -> None:
        name, grid, row = setting.name, self._grid, self._grid.rowCount()
        self.editors[name], self._rows[name], self._row_numbers[name] = editor, [editor], row
        editor.setObjectName(name)
        editor.setToolTip(f"<p>{escape_html(setting.description)}</p>")
        control = editor.focusProxy() or editor
        control.setAccessibleName(control.accessibleName() or setting.title)
        if isinstance(editor, EitherEditor):
            for button in (editor.unset, editor.given):
                button.setAccessibleName(f"{setting.title}: {button.text()}")
            (editor.inner.focusProxy() or editor.inner).setAccessibleName(setting.title)
        control.setAccessibleDescription(setting.description)
        editor.changed.connect(self._edited)
        for line in editor.findChildren(QLineEdit):
            line.textEdited.connect(partial(self._touched, name))
        if editor.wide:
            grid.addWidget(editor, row, 0, 1, 2)
        else:
            label = QLabel(setting.title)
            label.setToolTip(editor.toolTip())
            label.setBuddy(editor)
            label.setMinimumHeight(min(control.sizeHint().height() + 2, editor.sizeHint().height()))
            grid.addWidget(label, row, 0, Qt.AlignmentFlag.AlignTop)
            grid.addWidget(editor, row, 1)
            self._rows[name].append(label)
        self.errors[name] = Message(parent=self)
        grid.addWidget(self.errors[name], row + 2, 0, 1, 2)
        if explained:
            hint = Message(setting.description, self)
            hint.setContentsMargins(0, 0, 0, 5)
            grid.addWidget(hint, row + 3, 1)
            self._rows[name].append(hint)

    def values(self) -> dict[str, Any]:
        return {name: editor.value() for name, editor in self.editors.items()}

    def settings(self) -> _Settings:
        """What the form holds. A wrong value is raised, and shown beside its field."""
        try:
            return self.model.of(self.values())
        except PinstatError as error:
            self.show_error(error.setting, str(error))
            raise

    def set_settings(self, settings: _Settings) -> None:
        """These count as the user's own, so no suggestion replaces them."""
        for name, editor in self.editors.items():
            editor.set_value(getattr(settings, name))
            self._touched(name)
            if isinstance(editor, EitherEditor) and editor.value() is None:
                self._untouched[name] = None
        self.clear_errors()
        self._show_relevant()

    def take_suggestions(self) -> None:
        """Nobody chose what the form holds now."""
        self._untouched = {name: editor.value() for name, editor in self.editors.items()}

    def is_untouched(self, name: str) -> bool:
        return name in self._untouched and self._untouched[name] == self.editors[name].value()

    def suggest(self, values: Mapping[str, Any], *, choosing: bool = False) -> None:
        """Fill in those of the fields that the user has left alone. Emits nothing.

        A value beside a radio button is only offered, unless it is `choosing`.
        """
        for name in filter(self.is_untouched, values):
            editor = self.editors[name]
            if isinstance(editor, EitherEditor) and not choosing:
                if editor.value() is None:
                    editor.inner.set_value(values[name])
                continue
            editor.set_value(values[name])
            self._untouched[name] = editor.value()
            if values[name] is None:
                self._unmark(name)
            elif name not in self._marks:
                self._marks[name] = Message(_SUGGESTED, self)
                self._grid.addWidget(self._marks[name], self._row_numbers[name] + 1, 1)
                self._marks[name].setVisible(editor.isVisibleTo(self))

    def _touched(self, name: str, *_: object) -> None:
        self._untouched.pop(name, None)
        self._unmark(name)

    def _unmark(self, name: str) -> None:
        if mark := self._marks.pop(name, None):
            mark.hide()
            mark.deleteLater()

    def show_error(self, name: str | None, text: str, see: str | None = None) -> None:
        name = name if name and name in self.errors else next(iter(self.errors))
        self.set_shown(name, True)
        self.errors[name].show_error(text, see)

    def clear_errors(self) -> None:
        for message in self.errors.values():
            message.clear()

    def set_shown(self, name: str, shown: bool) -> None:
        for widget in self._rows[name]:
            widget.setVisible(shown)
        if name in self._marks:
            self._marks[name].setVisible(shown)

    def _show_relevant(self) -> None:
        for setting in self.model.settings():
            if (only := setting.hint(OnlyWith)) and setting.name in self.editors:
                self.set_shown(setting.name, self.editors[only.other].value() in only.values)

    def _edited(self) -> None:
        name = self.sender().objectName()
        if not self.is_untouched(name):
            self._touched(name)
        self.clear_errors()
        self._show_relevant()
        with suppress(PinstatError):
            self.settings()
        self.changed.emit(name)


_LARGEST_SPIN = 2**31 - 1


def editor_for(setting: Setting) -> Editor:
    if either := setting.hint(Either):
        return EitherEditor(either, _plain_editor(setting))
    if column := setting.hint(ColumnName):
        return ColumnEditor(column.guessed)
    if other := setting.hint(SecondaryColumn):
        return TypedColumnEditor(other.unless)
    if value := setting.hint(ValueIn):
        return ValueEditor(value.column, hint.text if (hint := setting.hint(Example)) else "")
    if steps := setting.hint(Steps):
        return SliderEditor(steps)
    if suggestions := setting.hint(Suggestions):
        return WordEditor(suggestions.words, suggestions.other)
    return _plain_editor(setting)


def _plain_editor(setting: Setting) -> Editor:
    if setting.choices:
        names = labels.names if (labels := setting.hint(Labels)) else {}
        choices = {
            choice: names.get(choice, str(choice).capitalize()) for choice in setting.choices
        }
        return ChoiceEditor({None: "Automatic", **choices} if setting.optional else choices)
    if setting.kind is bool:
        return TickEditor(setting.title)
    if setting.kind is int and not setting.optional:
        rules = setting.field.metadata
        least = max((rule.ge for rule in rules if hasattr(rule, "ge")), default=-_LARGEST_SPIN)
        most = min((rule.le for rule in rules if hasattr(rule, "le")), default=_LARGEST_SPIN)
        return IntegerEditor(least, min(most, _LARGEST_SPIN))
    if setting.kind in (Length, Area):
        return SizeEditor(setting.kind)
    if setting.kind is Path:
        return PathEditor(f"{setting.title} file")
    example = hint.text if (hint := setting.hint(Example)) else ""
    if setting.kind is Rectangle:
        return DrawnEditor(example, "rectangle")
    return TextEditor(example)
