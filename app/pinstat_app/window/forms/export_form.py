"""The form of an export, on the Options tab and in the export dialog."""

from pinstat.formats.export import FORMATS, ExportSetup
from pinstat_app.window.forms.editors import SeveralEditor
from pinstat_app.window.forms.form import Form
from pinstat_app.window.forms.paths import PathEditor


class ExportForm(Form[ExportSetup]):
    """A format's own settings appear when it is ticked."""

    def __init__(self) -> None:
        formats = SeveralEditor({key: format.label for key, format in FORMATS.items()})
        super().__init__(ExportSetup, {"out": PathEditor("folder", folder=True), "format": formats})
        formats.changed.connect(self._follow_formats)

    def set_settings(self, settings: ExportSetup) -> None:
        super().set_settings(settings)
        self._follow_formats()

    def _follow_formats(self) -> None:
        ticked = self.editors["format"].value()
        for key, format in FORMATS.items():
            for name in format.settings:
                self.set_shown(name, key in ticked)
