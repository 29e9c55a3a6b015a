"""Choices among what a file holds: its columns, and its sheets or layers."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QComboBox, QLineEdit

from pinstat_app.window.forms.editors import ChoiceEditor, Editor, narrow_combo


class ColumnEditor(ChoiceEditor):
    def __init__(self, guessed: bool) -> None:
        self._guessed = guessed
        self._columns: Sequence[str] = ()
        self._guess = ""
        super().__init__({None: ""})
        self.set_value(None)

    def set_columns(self, columns: Sequence[str], guess: str) -> None:
        self._columns, self._guess = columns, guess
        self.set_value(self.value())

    def _show(self, value: Any) -> None:
        labels = self._unnamed()
        labels |= {name: name for name in self._columns}
        value = value if self._guessed else value or None
        # A project may name a column that its file has lost. The error says so; keep the name.
        labels.setdefault(value, str(value))
        self._offer(labels)
        super()._show(value)

    def _unnamed(self) -> dict[str | None, str]:
        return {None: self._automatic, "": "None"} if self._guessed else {None: "None"}

    @property
    def _automatic(self) -> str:
        return f"{self._guess} (automatic)" if self._guess else "Automatic"


class TypedColumnEditor(Editor):
    """Offers the secondary file's columns, and takes any name, since the file may be another."""

    def __init__(self, unless: str) -> None:
        super().__init__()
        self.unless, self._columns = unless, list[str]()
        self.combo, line = narrow_combo(), QLineEdit(placeholderText="none")
        self.combo.setLineEdit(line)
        self.combo.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.combo.setCompleter(None)  # type: ignore[arg-type]
        self.combo.activated.connect(self.changed)
        line.editingFinished.connect(self.changed)
        self._in_a_row(self.combo)

    def set_columns(self, columns: Sequence[str]) -> None:
        if list(columns) == self._columns:
            return
        self._columns, typed = list(columns), self.value()
        with QSignalBlocker(self.combo):
            self.combo.clear()
            self.combo.addItems(["", *columns])
            self.combo.setEditText(typed)

    def value(self) -> str:
        return self.combo.currentText()

    def _show(self, value: Any) -> None:
        self.combo.setEditText(value or "")


class LayerEditor(ColumnEditor):
    def __init__(self) -> None:
        super().__init__(guessed=False)

    def _unnamed(self) -> dict[str | None, str]:
        return {None: self._automatic}
