"""The form of the study area, the streets and the units."""

from collections.abc import Mapping, Sequence

from pinstat.routines.setup import Measurement
from pinstat_app.window.forms.choice_editors import LayerEditor
from pinstat_app.window.forms.editor import Editor
from pinstat_app.window.forms.form import Form
from pinstat_app.window.tabs.crs_editor import CrsEditor

_FILES = ("boundary", "network")


class MeasurementForm(Form[Measurement]):
    """A file's layer and system appear only once it leaves them in doubt."""

    def __init__(self) -> None:
        self._layers = {f"{file}_layer": LayerEditor() for file in _FILES}
        self._rare: dict[str, Editor] = {f"{file}_crs": CrsEditor(False) for file in _FILES}
        self._rare |= self._layers
        super().__init__(Measurement, self._rare, explained=True)
        for file in _FILES:
            self.editors[file].changed.connect(self._forget_file)

    def set_settings(self, settings: Measurement) -> None:
        super().set_settings(settings)
        self.offer_layers({})

    def offer_layers(self, layers: Mapping[str, Sequence[str]]) -> None:
        """By the name of the setting."""
        for name, editor in self._layers.items():
            editor.set_columns(layers.get(name, ()), "")
        for name, rare in self._rare.items():
            self.set_shown(name, bool(rare.value() or layers.get(name)))

    def _forget_file(self) -> None:
        file = self.sender().objectName()
        for name in (f"{file}_layer", f"{file}_crs"):
            self.editors[name].set_value(None)
        self.changed.emit(file)
