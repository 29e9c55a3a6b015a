"""A report in words and single values."""

from PySide6.QtCore import QEvent, Qt, QUrl, Signal
from PySide6.QtGui import QColor, QFontMetricsF, QResizeEvent
from PySide6.QtWidgets import QTextBrowser, QWidget

from pinstat.report.parts import Report
from pinstat_app.render.colors import is_dark, series_color, warning_color
from pinstat_app.window.results.summary_markup import (
    Inks,
    columns_that_fit,
    findings_markup,
    provenance_markup,
)

_MARGIN = 10


class SummaryView(QTextBrowser):
    setting_requested = Signal(str)
    remedy_requested = Signal(str)

    def __init__(self, report: Report, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._report = report
        self._drawn: tuple[int, Inks] | None = None
        self.setAccessibleName("Summary")
        self.setOpenLinks(False)
        self.setTextInteractionFlags(
            Qt.TextInteractionFlag.TextBrowserInteraction
            | Qt.TextInteractionFlag.TextSelectableByKeyboard
        )
        self.document().setDocumentMargin(_MARGIN)
        self.anchorClicked.connect(self._request_setting)
        self._draw()

    def loadResource(self, kind: int, name: QUrl | str) -> None:
        """Loads nothing: a summary has no images."""

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._draw()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() in (QEvent.Type.PaletteChange, QEvent.Type.FontChange):
            self._draw()

    def _draw(self) -> None:
        bold = self.font()
        bold.setBold(True)
        # Room for the scroll bar is always left, or its coming and going could change the layout.
        width = self.width() - 2 * _MARGIN - self.verticalScrollBar().sizeHint().width()
        columns = columns_that_fit(
            self._report.values, width, QFontMetricsF(bold).horizontalAdvance
        )
        dark = is_dark(self.palette())
        inks = Inks(
            quiet="#a8a8a8" if dark else "#666666",
            warning=QColor(warning_color(dark)).name(),
            link=QColor(series_color(0, dark)).name(),
        )
        if self._drawn != (columns, inks):
            self._drawn = (columns, inks)
            scrolled = self.verticalScrollBar().value()
            self.setHtml(
                findings_markup(self._report, columns, inks) + provenance_markup(self._report, inks)
            )
            self.verticalScrollBar().setValue(scrolled)

    def _request_setting(self, address: QUrl) -> None:
        note = self._report.notes[int(address.fragment())]
        (self.remedy_requested if note.remedy else self.setting_requested).emit(note.setting)
