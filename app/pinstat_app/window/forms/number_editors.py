"""Controls for whole numbers, steps, lengths and areas."""

from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QComboBox, QLabel, QLineEdit, QSlider, QSpinBox

from pinstat.report.number_format import format_number
from pinstat.settings import Steps
from pinstat.space.units import METRES, Area, Length, Unit
from pinstat_app.window.forms.editor import Editor


class IntegerEditor(Editor):
    def __init__(self, least: int, most: int) -> None:
        super().__init__()
        self.spin = QSpinBox(minimum=least, maximum=most)
        self.spin.setKeyboardTracking(False)
        self.spin.valueChanged.connect(self.changed)
        # A run of presses on the arrows is one gesture, and so is a typed number.
        self.spin.editingFinished.connect(self.changed)
        self.spin.editingFinished.connect(self._start_gesture)
        self.spin.lineEdit().textEdited.connect(self._start_gesture)
        self._start_gesture()
        self._in_a_row(self.spin)

    def value(self) -> int:
        if self.spin.hasAcceptableInput():
            return self.spin.valueFromText(self.spin.text())
        return self.spin.value()

    def _show(self, value: Any) -> None:
        self.spin.setValue(value)


class SliderEditor(Editor):
    def __init__(self, steps: Steps) -> None:
        super().__init__()
        self._steps, self._values = steps, list(steps.values)
        self.slider = QSlider(Qt.Orientation.Horizontal, tickInterval=1)
        self.slider.setPageStep(1)
        self.slider.setTickPosition(QSlider.TickPosition.TicksBelow)
        self._label = QLabel()
        self._label.setMinimumWidth(self.fontMetrics().horizontalAdvance("0.000001"))
        self.slider.valueChanged.connect(self._moved)
        self.slider.sliderPressed.connect(self._start_gesture)
        self.slider.sliderReleased.connect(self._start_gesture)
        self._start_gesture()
        self._in_a_row(self.slider, self._label)

    def value(self) -> float:
        return float(self._values[self.slider.value()])

    def _show(self, value: Any) -> None:
        # A value from a script gets a step of its own.
        self._values = sorted({*self._steps.values, value})
        with QSignalBlocker(self.slider):
            self.slider.setRange(0, len(self._values) - 1)
            self.slider.setValue(self._values.index(value))
        self._moved()

    def _moved(self) -> None:
        self._label.setText(format_number(self.value()) + self._steps.suffix)
        self.changed.emit()


class SizeEditor(Editor):
    """A length or an area: a number, and a unit beside it."""

    def __init__(self, kind: type[Length] | type[Area]) -> None:
        super().__init__()
        self._kind, self._prefix = kind, "sq " if kind is Area else ""
        self.number, self.unit = QLineEdit(), QComboBox()
        self.unit.addItems([self._prefix + unit for unit in METRES])
        self.unit.setAccessibleName("Unit")
        self._unit_chosen = False
        self.unit.activated.connect(lambda: setattr(self, "_unit_chosen", True))
        self.number.editingFinished.connect(self._typed)
        self.unit.currentIndexChanged.connect(self.changed)
        self._in_a_row(self.number, self.unit)

    def value(self) -> str:
        text = self.number.text().strip()
        return text + self.unit.currentText() if text[-1:].isdigit() or text[-1:] == "." else text

    def _show(self, value: Any) -> None:
        try:
            size = self._kind.parse(value) if value else None
        except ValueError:
            self.number.setText(value)
            return
        self.number.setText(f"{size.value:.15g}" if size else "")
        if size:
            self.unit.setCurrentText(self._prefix + size.unit)

    def offer_unit(self, unit: Unit) -> None:
        """For the number that may be typed. Emits nothing."""
        if not (self.number.text() or self._unit_chosen):
            with QSignalBlocker(self):
                self.unit.setCurrentText(self._prefix + unit)

    def _typed(self) -> None:
        """A unit that was typed after the number moves into its own box."""
        self.set_value(self.value())
        self.changed.emit()
