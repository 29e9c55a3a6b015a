"""Messages and questions. Their text is always plain, since it holds the names of users' files."""

import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import QStandardPaths, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFileDialog, QInputDialog, QMessageBox, QWidget

from pinstat_app.sample import is_of_sample
from pinstat_app.window.labels import escape_html

Button = QMessageBox.StandardButton


def _box(parent: QWidget | None, icon: QMessageBox.Icon, title: str, text: str) -> QMessageBox:
    box = QMessageBox(icon, title, text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box


def tell(parent: QWidget | None, title: str, text: str, *, warning: bool = True) -> None:
    icon = QMessageBox.Icon.Warning if warning else QMessageBox.Icon.Information
    _box(parent, icon, title, text).open()


def ask(parent: QWidget, title: str, text: str, answers: Mapping[Button, str]) -> Button:
    """One of the answers, or Cancel, which is also what Enter gives."""
    box = _box(parent, QMessageBox.Icon.Question, title, text)
    for button, label in answers.items():
        box.addButton(button).setText(label)
    box.setDefaultButton(box.addButton(Button.Cancel))
    return Button(box.exec() or Button.Cancel)


def ask_text(parent: QWidget, title: str, question: str, text: str) -> str | None:
    """None if the user cancels."""
    answer, given = QInputDialog.getText(
        parent, title, f"<p>{escape_html(question)}</p>", text=text
    )
    return answer if given else None


def ask_save_path(
    parent: QWidget, title: str, start: Path, kinds: Mapping[str, str]
) -> Path | None:
    """A path with one of the suffixes in `kinds`, which the user allows to be written."""
    filters = {f"{label} (*{suffix})": suffix for suffix, label in kinds.items()}
    name, chosen = QFileDialog.getSaveFileName(parent, title, str(start), ";;".join(filters))
    if not name:
        return None
    path = Path(name)
    if path.suffix.lower() in kinds:
        return path
    # The dialog asked about the name as it was typed, and not about this one.
    path = path.with_name(path.name + filters.get(chosen, next(iter(kinds))))
    question = f"{path.name} already exists. Replace it?"
    if path.exists() and ask(parent, title, question, {Button.Yes: "Replace"}) != Button.Yes:
        return None
    return path


@contextmanager
def wait_cursor() -> Iterator[None]:
    QGuiApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
    try:
        yield
    finally:
        QGuiApplication.restoreOverrideCursor()


def folder_for_saving(near: Path | None) -> Path:
    """That of the file `near`, if it is the user's own and can be written. Else their documents."""
    if near and not is_of_sample(near) and _is_writable(near.parent):
        return near.parent
    name = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    return Path(name) if name and Path(name).is_dir() else Path.home()


def _is_writable(folder: Path) -> bool:
    # os.access ignores Windows' permissions, and tempfile retries there for long when refused.
    probe = folder / f".pinstat-{uuid.uuid4().hex}"
    try:
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError:
        return False
    return True
