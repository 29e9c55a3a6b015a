"""One routine on its tab: a tick, the question that it answers, and its options."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QVBoxLayout, QWidget

from pinstat.messages import PinstatError
from pinstat.project import Choice
from pinstat.routines.registry import Routine
from pinstat_app.window.forms.columns import ColumnEditor, TypedColumnEditor
from pinstat_app.window.forms.form import Form
from pinstat_app.window.forms.message import Message
from pinstat_app.window.tabs.page import embolden

_INDENT = 22


class RoutineBox(QWidget):
    changed = Signal()

    def __init__(self, routine: Routine) -> None:
        super().__init__()
        self.routine = routine
        self._secondary_columns: Sequence[str] = ()
        self.tick, self.form, self.lack = QCheckBox(routine.title), Form(routine.options), Message()
        embolden(self.tick)
        self.tick.setAccessibleDescription(routine.question)
        column, details = QVBoxLayout(self), QVBoxLayout()
        column.setContentsMargins(0, 0, 0, 2)
        column.setSpacing(1)
        details.setContentsMargins(_INDENT, 0, 0, 0)
        details.setSpacing(6)
        column.addWidget(self.tick)
        column.addLayout(details)
        for part in (Message(routine.question), self.lack, self.form):
            details.addWidget(part)
        self.form.hide()
        self.tick.toggled.connect(self._ticked)
        self.form.changed.connect(self._offer_secondary_columns)
        self.form.changed.connect(self.changed)

    @property
    def ticked(self) -> bool:
        return self.tick.isChecked()

    def choice(self) -> Choice:
        return Choice(self.form.settings(), self.ticked)

    def set_choice(self, choice: Choice | None) -> None:
        self.form.set_settings(choice.options if choice else self.routine.options())
        self.tick.setChecked(bool(choice and choice.ticked))

    def offer_columns(self, primary: Sequence[str], secondary: Sequence[str]) -> None:
        """Those of each file, for the options that name one."""
        for editor in self.form.editors.values():
            if isinstance(editor, ColumnEditor):
                editor.set_columns(primary, "")
        self._secondary_columns = secondary
        self._offer_secondary_columns()

    def _offer_secondary_columns(self) -> None:
        for editor in self.form.editors.values():
            if isinstance(editor, TypedColumnEditor):
                elsewhere = self.form.editors[editor.unless].value()
                editor.set_columns(() if elsewhere else self._secondary_columns)

    def show_lack(self, error: PinstatError | None) -> None:
        if error and self.ticked:
            self.lack.show_error(str(error), error.setting)
        else:
            self.lack.clear()

    def _ticked(self, ticked: bool) -> None:
        self.form.setVisible(ticked and bool(self.form.editors))
        self.changed.emit()
