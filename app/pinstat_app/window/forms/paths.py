"""Choosing files and folders."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import QUrl
from PySide6.QtWidgets import QFileDialog, QPushButton, QWidget

from pinstat.formats.reading import READABLE
from pinstat.settings import clean_path
from pinstat_app.window.forms.text_editors import TextEditor


def ask_data_file(parent: QWidget, title: str, near: Path | None) -> Path | None:
    def pattern(label: str, suffixes: tuple[str, ...]) -> str:
        return f"{label} ({' '.join(f'*{suffix}' for suffix in suffixes)})"

    every = pattern("Data files", sum(READABLE.values(), ()))
    filters = [every, *(pattern(*kind) for kind in READABLE.items()), "All files (*)"]
    name, _ = QFileDialog.getOpenFileName(parent, title, _start(near), ";;".join(filters))
    return Path(name) if name else None


def _start(near: Path | None) -> str:
    return str(near.parent) if near else ""


class PathEditor(TextEditor):
    def __init__(self, title: str, folder: bool = False) -> None:
        self._title, self._folder = title, folder
        self._announced: Path | None = None
        self.button = QPushButton("Browse…", autoDefault=False)
        super().__init__("", self.button, clearable=True)
        self.button.setAccessibleName(f"Browse for the {title.lower()}")
        self.button.clicked.connect(self.browse)

    def value(self) -> Any:
        # Windows forbids a double quote in a name, so even a lone one is a slip.
        text = clean_path(self.line.text().strip().strip('"'))
        if text.lower().startswith("file://"):
            text = QUrl(text).toLocalFile()
        return Path(text).absolute() if text else None

    def browse(self) -> None:
        title = f"Choose the {self._title.lower()}"
        if self._folder:
            name = QFileDialog.getExistingDirectory(self, title, str(self.value() or ""))
            path = Path(name) if name else None
        else:
            path = ask_data_file(self, title, self.value())
        if path:
            self.set_value(path)
            self.changed.emit()

    def _show(self, value: Any) -> None:
        self.line.setText(str(value or ""))
        self._announced = self.value()

    def _finished(self) -> None:
        if self.value() != self._announced:
            self._announced = self.value()
            self.changed.emit()
