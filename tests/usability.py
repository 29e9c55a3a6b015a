"""What would stop someone with a small screen, a keyboard or a screen reader."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAccessible
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QApplication,
    QComboBox,
    QHeaderView,
    QLabel,
    QLineEdit,
    QRadioButton,
    QScrollArea,
    QSlider,
    QSpinBox,
    QTabBar,
    QTextEdit,
    QWidget,
)

from pinstat_app.window.labels import Caption

_CONTROLS = (
    *(QAbstractButton, QAbstractItemView, QComboBox, QLineEdit),
    *(QSlider, QSpinBox, QTabBar, QTextEdit),
)


def faults(part):
    for _ in range(3):
        QApplication.processEvents()
    shown = [widget for widget in (part, *part.findChildren(QWidget)) if widget.isVisible()]
    controls = [w for w in shown if _is_control(w) and w.isEnabled()]
    forwards = _stops(part.window(), Qt.Key.Key_Tab)
    stops = set(forwards) & set(_stops(part.window(), Qt.Key.Key_Backtab))
    return [
        *(f"no name: {_called(w)}" for w in controls if not _name(w)),
        *(f"no Tab stop: {_called(w)}" for w in controls if w not in stops and _needs_stop(w)),
        *(f"cut off: {_called(w)}" for w in shown if _is_cut(w)),
    ]


def _is_control(widget):
    """Parts that Qt puts inside a control are its own business."""
    inner = isinstance(widget.parentWidget(), _CONTROLS) or isinstance(widget, QHeaderView)
    return isinstance(widget, _CONTROLS) and not inner


def _needs_stop(widget):
    """The arrows reach a radio button, and F1 does what a "?" does."""
    if isinstance(widget, QRadioButton):
        return widget.isChecked()
    return "(F1)" not in widget.toolTip()


def _name(widget):
    own = widget.accessibleName() or (isinstance(widget, QAbstractButton) and widget.text())
    if own or isinstance(widget, (QComboBox, QTabBar)):
        return own
    return QAccessible.queryAccessibleInterface(widget).text(QAccessible.Text.Name)


def _stops(window, key):
    """Where pressing the key leads, until it comes round."""
    seen = []
    for _ in range(1000):
        QTest.keyClick(window.focusWidget() or window, key)
        focus = window.focusWidget()
        # Text keeps the focus while Tab goes through its links.
        if focus in seen and focus is not seen[-1]:
            break
        seen.append(focus)
    return seen


def _is_cut(widget):
    if isinstance(widget, QScrollArea):
        return widget.horizontalScrollBar().maximum() > 0
    if isinstance(widget, QLabel) and widget.wordWrap():
        return widget.heightForWidth(widget.width()) > widget.height()
    if isinstance(widget, Caption) or not isinstance(widget, (QLabel, QAbstractButton)):
        return False
    if not widget.text() or isinstance(widget.parentWidget(), _CONTROLS):
        return False
    fixed = widget.minimumWidth() == widget.maximumWidth()
    needed = widget.sizeHint().width()
    if fixed:
        needed = widget.fontMetrics().horizontalAdvance(widget.text())
    return needed > widget.width() or widget.geometry().right() > widget.parentWidget().width()


def _called(widget):
    text = widget.text() if isinstance(widget, (QLabel, QAbstractButton)) else ""
    return f"{type(widget).__name__} {_name(widget) or text!r} in {widget.parentWidget()}"
