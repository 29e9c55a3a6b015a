"""The form of the study area, the streets and the units."""

from collections.abc import Mapping, Sequence

from pinstat.routines.setup import Measurement
from pinstat_app.window.forms.choice_editors import LayerEditor
from pinstat_app.window.forms.editor import Editor
from pinstat_app.window.forms.form import Form
from pinstat_app.window.tabs.crs_editor import CrsEditor

_FILES = ("boundary", "network")


class MeasurementForm(Form):
    """A file's layer and system appear only once it leaves them in doubt."""

    def __init__(self) -> None:
        self._layers = {f"{file}_layer": LayerEditor() for file in _FILES}
        self._rare: dict[str, Editor] = {f"{file}_crs": CrsEditor(False) for file in _FILES}
        self._rare |= self._layers
        self._offered: Mapping[str, Sequence[str]] = {}
        super().__init__(Measurement, self._rare, explained=True)

    def offer_layers(self, layers: Mapping[str, Sequence[str]]) -> None:
        """By the name of the setting."""
        self._offered = layers
        for name, editor in self._layers.items():
            editor.set_columns(layers.get(name, ()), "")
        self.arrange()

    def arrange(self) -> None:
        for name, rare in self._rare.items():
            self.set_shown(name, bool(rare.value() or self._offered.get(name)))
