"""Controls that choose among fixed answers, or among a file's columns, values and layers."""

from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import QRectF, QSignalBlocker
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QGridLayout,
    QHBoxLayout,
    QRadioButton,
    QStyle,
    QStyleOptionButton,
    QVBoxLayout,
)

from pinstat.settings import Either
from pinstat_app.render.colors import is_dark, map_colors
from pinstat_app.window.forms.editor import Editor, narrow_combo
from pinstat_app.window.forms.text_editors import CompletingEditor
from pinstat_app.window.layouts import pack


class TickEditor(Editor):
    wide = True

    def __init__(self, title: str) -> None:
        super().__init__()
        self.box = QCheckBox(title)
        self.box.toggled.connect(self.changed)
        self._in_a_row(self.box)

    def value(self) -> bool:
        return self.box.isChecked()

    def _show(self, value: Any) -> None:
        self.box.setChecked(bool(value))


class ChoiceEditor(Editor):
    def __init__(self, labels: Mapping[Any, str]) -> None:
        super().__init__()
        self.combo = narrow_combo()
        self._offer(labels)
        self.combo.currentIndexChanged.connect(self.changed)
        self._in_a_row(self.combo)

    def _offer(self, labels: Mapping[Any, str]) -> None:
        self._values = list(labels)
        with QSignalBlocker(self.combo):
            self.combo.clear()
            self.combo.addItems(list(labels.values()))

    def value(self) -> Any:
        return self._values[self.combo.currentIndex()]

    def _show(self, value: Any) -> None:
        self.combo.setCurrentIndex(self._values.index(value))


class _RadioButton(QRadioButton):
    def paintEvent(self, event: QPaintEvent) -> None:
        """Fusion's own ring is darker than the window, and so is lost in a dark theme."""
        super().paintEvent(event)
        if is_dark(self.palette()):
            self.initStyleOption(option := QStyleOptionButton())
            box = self.style().subElementRect(
                QStyle.SubElement.SE_RadioButtonIndicator, option, self
            )
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setPen(QColor(map_colors(dark=True).faint_ink))
                painter.drawEllipse(QRectF(box).adjusted(1, 1, -1, -1))


class EitherEditor(Editor):
    def __init__(self, either: Either, inner: Editor) -> None:
        super().__init__()
        self.unset, self.given = _RadioButton(either.unset), _RadioButton(either.given)
        self.inner = inner
        self._offered: Any = None
        inner.set_value(either.suggestion)
        row = pack(QHBoxLayout(), self.given, inner, stretching=inner)
        pack(QVBoxLayout(self), self.unset, row, margin=(0, 2, 0, 0), spacing=2)
        self.setFocusProxy(self.unset)
        self.given.toggled.connect(inner.setEnabled)
        self.given.toggled.connect(lambda on: self.setFocusProxy(self.given if on else self.unset))
        self.given.toggled.connect(self.changed)
        inner.changed.connect(self.changed)

    def offer(self, value: Any) -> None:
        """The value that choosing the second button would give."""
        if value != self._offered and self.value() is None:
            self._offered = value
            self.inner.set_value(value)

    def value(self) -> Any:
        # An empty box is a mistake to point out, and not the other choice.
        return (self.inner.value() or "0") if self.given.isChecked() else None

    def _show(self, value: Any) -> None:
        (self.unset if value is None else self.given).setChecked(True)
        self.inner.setEnabled(value is not None)
        if value is not None:
            self.inner.set_value(value)


class MultipleChoiceEditor(Editor):
    def __init__(self, labels: Mapping[str, str]) -> None:
        super().__init__()
        self.boxes = {key: QCheckBox(label) for key, label in labels.items()}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 2, 0, 0)
        grid.setVerticalSpacing(2)
        for number, box in enumerate(self.boxes.values()):
            grid.addWidget(box, *divmod(number, 2))
            box.toggled.connect(self.changed)
        self.setFocusProxy(next(iter(self.boxes.values())))

    def value(self) -> list[str]:
        return [key for key, box in self.boxes.items() if box.isChecked()]

    def _show(self, value: Any) -> None:
        for key, box in self.boxes.items():
            box.setChecked(key in value)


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


class TypedColumnEditor(CompletingEditor):
    """For the secondary file's columns, unless the field `unless` names another file."""

    def __init__(self, unless: str) -> None:
        super().__init__("none")
        self.unless = unless


class ValueEditor(CompletingEditor):
    """For the values of the column that the field `column` names."""

    def __init__(self, column: str, placeholder: str) -> None:
        super().__init__(placeholder)
        self.column = column


class LayerEditor(ColumnEditor):
    def __init__(self) -> None:
        super().__init__(guessed=False)

    def _unnamed(self) -> dict[str | None, str]:
        return {None: self._automatic}
