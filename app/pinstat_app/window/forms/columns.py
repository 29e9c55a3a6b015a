"""Choices among what a file holds: its columns, their values, and its sheets or layers."""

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


class OfferingEditor(Editor):
    """Offers some words, and takes any other."""

    def __init__(self, placeholder: str) -> None:
        super().__init__()
        self._words = list[str]()
        self.combo, line = narrow_combo(), QLineEdit(placeholderText=placeholder)
        self.combo.setLineEdit(line)
        self.combo.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.combo.setCompleter(None)  # type: ignore[arg-type]
        self.combo.activated.connect(self.changed)
        line.editingFinished.connect(self.changed)
        self._in_a_row(self.combo)

    def offer(self, words: Sequence[str]) -> None:
        if list(words) == self._words:
            return
        self._words, typed = list(words), self.value()
        with QSignalBlocker(self.combo):
            self.combo.clear()
            self.combo.addItems(["", *words])
            self.combo.setEditText(typed)

    def value(self) -> str:
        return self.combo.currentText()

    def _show(self, value: Any) -> None:
        self.combo.setEditText(value or "")


class TypedColumnEditor(OfferingEditor):
    """For the secondary file's columns, unless the field `unless` names another file."""

    def __init__(self, unless: str) -> None:
        super().__init__("none")
        self.unless = unless


class ValueEditor(OfferingEditor):
    """For the values of the column that the field `column` names."""

    def __init__(self, column: str, placeholder: str) -> None:
        super().__init__(placeholder)
        self.column = column


class LayerEditor(ColumnEditor):
    def __init__(self) -> None:
        super().__init__(guessed=False)

    def _unnamed(self) -> dict[str | None, str]:
        return {None: self._automatic}
