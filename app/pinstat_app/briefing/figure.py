"""A picture in a briefing."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from PySide6.QtCore import QBuffer
from PySide6.QtGui import QImage, QPainter

PAGE_WIDTH = 700
"""Of the text, in pixels of 1/96 inch. It fits both A4 and Letter."""
_SHARPNESS = 2
"""192 dots an inch on paper."""


@dataclass(eq=False)
class Figure:
    width: int
    height: int
    description: str
    """For those who cannot see it."""
    caption: str = ""

    @cached_property
    def image(self) -> QImage:
        size = round(self.width * _SHARPNESS), round(self.height * _SHARPNESS)
        image = QImage(*size, QImage.Format.Format_RGB32)
        image.fill("white")
        return image

    @contextmanager
    def painting(self) -> Iterator[QPainter]:
        """In the page's pixels."""
        with QPainter(self.image) as painter:
            painter.scale(_SHARPNESS, _SHARPNESS)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            yield painter

    @cached_property
    def png(self) -> bytes:
        buffer = QBuffer()
        buffer.open(QBuffer.OpenModeFlag.WriteOnly)
        self.image.save(buffer, "PNG")  # type: ignore[call-overload]
        return bytes(buffer.data().data())
