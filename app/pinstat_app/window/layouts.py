"""Rows and columns of widgets, and the buttons that stand in them."""

from collections.abc import Callable

from PySide6.QtWidgets import QBoxLayout, QLayout, QPushButton, QWidget


def pack(
    box: QBoxLayout,
    *parts: QWidget | QLayout | int,
    margin: int | tuple[int, int, int, int] | None = None,
    spacing: int = -1,
    stretching: QWidget | None = None,
) -> QBoxLayout:
    """The box with its parts added. A number is empty space with that stretch factor.

    The margin and the spacing are the style's own, unless they are given. Four margins go
    clockwise from the left.
    """
    if margin is not None:
        box.setContentsMargins(*[margin] * 4 if isinstance(margin, int) else margin)
    box.setSpacing(spacing)
    for part in parts:
        if isinstance(part, int):
            box.addStretch(part)
        elif isinstance(part, QLayout):
            box.addLayout(part)
        else:
            box.addWidget(part, int(part is stretching))
    return box


def push_button(text: str, act: Callable[[], object], tip: str = "") -> QPushButton:
    button = QPushButton(text)
    button.setToolTip(tip)
    button.clicked.connect(lambda: act())
    return button
