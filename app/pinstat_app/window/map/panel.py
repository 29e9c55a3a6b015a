"""The map as the window uses it: layers in, picks out."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from pinstat.arrays import Bounds, Ints
from pinstat.space.places import Place, Ring
from pinstat.space.system import CoordinateSystem
from pinstat.space.units import Unit
from pinstat_app.window.colors import is_dark
from pinstat_app.window.map.banner import Banner
from pinstat_app.window.map.buttons import Card, MapButton
from pinstat_app.window.map.canvas import ZOOM_STEP, Canvas
from pinstat_app.window.map.geometry import extent
from pinstat_app.window.map.layer import MapLayer
from pinstat_app.window.map.legend import Legend
from pinstat_app.window.map.picture import picture
from pinstat_app.window.map.scene import Choice, Scene, extent_of, widened_home
from pinstat_app.window.map.sketch import Kind, Sketch
from pinstat_app.window.map.view import Margins, View

PICTURE_SIZE = QSize(2000, 1300)

_EDGE = 8
_FOOTER = 34
# Zooming to less ground than this would show a hot spot without the streets that place it.
_SURROUNDINGS_METRES = 150.0


class MapPanel(QWidget):
    picked = Signal(str, object)
    """The user's new selection: a layer's key and an int64 array, or "" and an empty one."""
    save_requested = Signal()
    drawing_stopped = Signal()
    """A drawing is over, whether it was finished or given up."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._scene = Scene()
        self._target: Bounds | None = None
        """What stays fitted as the panel changes size, until the user moves the map."""
        self._following = True
        """Whether the view takes in each new layer, as it does until a view is chosen."""
        self._home: Bounds | None = None
        self._on_drawn: Callable[[Ring], None] | None = None

        self.canvas = Canvas(self._scene, self)
        self.canvas.moved.connect(self._release)
        self.canvas.clicked.connect(self._pick)
        self.banner = Banner(self)
        self._sketch = Sketch(self.canvas)
        self._sketch.advised.connect(self.banner.say)
        self._sketch.closed.connect(self._finish_drawing)
        self.legend = Legend(self)
        self.legend.move(_EDGE, _EDGE)
        self.legend.toggled.connect(self._toggle)
        self.legend.zoom_requested.connect(self._zoom_to_layer)
        self.legend.folded.connect(self._refit)
        # Queued, since a widget may not be resized while another is being painted.
        self.canvas.drawn.connect(self.legend.note_binned, Qt.ConnectionType.QueuedConnection)

        self._tools = Card(self)
        column = QVBoxLayout(self._tools)
        column.setContentsMargins(2, 2, 2, 2)
        column.setSpacing(0)
        self._to_selection = MapButton("selection", "Zoom to the selection", "Z")
        for button, action in (
            (MapButton("in", "Zoom in", "+"), self._zoom_in),
            (MapButton("out", "Zoom out", "−"), self._zoom_out),
            (
                MapButton("all", "Zoom to the data, and again to everything", "Home"),
                self._zoom_to_all,
            ),
            (self._to_selection, self.zoom_to_selection),
            (MapButton("save", "Save the map as a picture", "PNG or SVG"), self.save_requested),
        ):
            button.clicked.connect(action)
            column.addWidget(button)
        self._tools.adjustSize()
        self.setFocusProxy(self.canvas)
        self.setMinimumSize(320, 180)
        self.resize(self.sizeHint())
        self._arrange()
        self._layers_changed()

    def sizeHint(self) -> QSize:
        return QSize(900, 400)

    def set_system(self, system: CoordinateSystem | None) -> None:
        """Names the system of every layer. Without one there is no scale bar."""
        if system != self.canvas.view.system:
            self.stop_drawing()
            self.canvas.show_view(replace(self.canvas.view, system=system))
            self._following = True
            self._layers_changed()

    def set_units(self, unit: Unit) -> None:
        self._scene.unit = unit
        self.canvas.update()

    def set_home(self, bounds: Bounds | None) -> None:
        """Where the bulk of the data lies, which the map then fits in place of all its layers."""
        if bounds != self._home:
            self._following |= self._target is not None and self._target == self._home_bounds()
            self._home = bounds
            self._follow()

    def start_drawing(self, kind: Kind, done: Callable[[Ring], None]) -> None:
        """Lets the user draw a shape. `done` gets it in the map's system, unless they give up."""
        self._on_drawn = done
        self._sketch.begin(kind)
        self.canvas.setFocus()
        if not self._scene.entries:
            self.stop_drawing()

    def stop_drawing(self) -> None:
        if self._on_drawn is not None:
            self._on_drawn = None
            self._sketch.end()
            self.banner.hide()
            self.drawing_stopped.emit()

    @property
    def is_drawing(self) -> bool:
        return self._on_drawn is not None

    def set_hint(self, text: str) -> None:
        """What the map says while it has no layer."""
        self.canvas.hint = text
        self.canvas.update()

    def set_layer(self, layer: MapLayer) -> None:
        """Adds a layer, or replaces the one of its key, whose colour and toggle it takes over."""
        self._scene.put(layer)
        self._layers_changed()

    def remove_layer(self, key: str) -> None:
        self._scene.remove(key)
        if not self._scene.entries:
            self._following = True
            self.stop_drawing()
        self._layers_changed()

    def keys(self) -> list[str]:
        return list(self._scene.entries)

    def select(self, key: str | None, indices: ArrayLike = ()) -> None:
        """Lights these items in place of the former selection, and pans if none is in view."""
        self.select_many({} if key is None else {key: indices})

    def select_many(self, items: Mapping[str, ArrayLike]) -> None:
        """As `select`, in several layers at once."""
        choices = []
        for key, indices in items.items():
            if entry := self._scene.entries.get(key):
                given = np.asarray(indices, dtype=np.int64).ravel()
                chosen = np.zeros(len(entry.layer), dtype=bool)
                chosen[given[(given >= 0) & (given < len(chosen))]] = True
                if chosen.any():
                    choices.append(Choice(entry, np.flatnonzero(chosen)))
        self._set_selection(*choices)
        if choices:
            self._bring_into_view(choices[0])

    def selection(self) -> dict[str, Ints]:
        return {choice.entry.layer.key: choice.indices for choice in self._scene.selection}

    def zoom_to(self, keys: Sequence[str] | None = None) -> None:
        """Fits these layers into the part that the legend leaves free.

        Without keys it goes home, and from there to all the layers that are shown.
        """
        entries = self._scene.entries
        chosen = self._scene.shown() if keys is None else [entries[k] for k in keys if k in entries]
        if keys is None and (home := self._home_bounds()) and home != self._target:
            self._fit(home)
        elif bounds := extent_of(chosen, self.canvas.view.period):
            self._fit(bounds)

    def zoom_to_selection(self) -> None:
        view = self.canvas.view
        boxes = [choice.entry.layer.items.boxes(choice.indices) for choice in self._scene.selection]
        if boxes and (bounds := extent(np.hstack(boxes), view.period)):
            left, bottom, right, top = view.widened(bounds, _SURROUNDINGS_METRES)
            dx, dy = (right - left) / 4, (top - bottom) / 4
            self._fit((left - dx, bottom - dy, right + dx, top + dy))

    def picture(self, kind: Literal["png", "svg"], size: QSize | None = None) -> bytes:
        """What the map shows, with legend and scale bar, and without buttons or selection."""
        size = PICTURE_SIZE if size is None else size
        return picture(self._scene, self._framed, kind, size, self.font(), is_dark(self.palette()))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Home:
            self.zoom_to()
        elif event.key() == Qt.Key.Key_Z and not event.modifiers():
            self.zoom_to_selection()
        elif not (self.is_drawing and self._sketch.take_key(event)):
            super().keyPressEvent(event)

    def _arrange(self) -> None:
        self.canvas.set_size(self.width(), self.height())
        self._sketch.resize(self.size())
        self._tools.move(self.width() - self._tools.width() - _EDGE, _EDGE)
        self.legend.fit_in(QSize(self.width() * 2 // 5, self.height() - _EDGE - _FOOTER))
        self._refit()

    def _margins(self) -> Margins:
        left = self.legend.geometry().right() if self.legend.is_open else _EDGE
        top = 14 if self.legend.is_open else self.legend.geometry().bottom() + _EDGE
        return Margins(left + 14, top, self._tools.width() + _EDGE + 14, _FOOTER)

    def _framed(self, width: float, height: float, margins: Margins) -> View:
        """A picture's view: what lies clear of the legend here lies clear of it there."""
        view, free = self.canvas.view, self._margins()
        left, top = view.place(free.left, free.top)
        right, bottom = view.place(view.width - free.right, view.height - free.bottom)
        bounds = self._target or (left, bottom, right, top)
        return replace(view, width=width, height=height).fitted(bounds, margins)

    def _layers_changed(self) -> None:
        self.legend.list_layers(self._scene.from_top())
        self.legend.setVisible(bool(self._scene.entries))
        self._tools.setVisible(bool(self._scene.entries))
        self._follow()
        self._set_selection(*self._scene.selection)

    def _home_bounds(self) -> Bounds | None:
        shown, period = self._scene.shown(), self.canvas.view.period
        return widened_home(self._home, shown, period) if self._home else extent_of(shown, period)

    def _follow(self) -> None:
        if self._following:
            self._target = self._home_bounds()
        self._refit()

    def _finish_drawing(self, ring: Ring | None) -> None:
        done, view = self._on_drawn, self.canvas.view
        self.stop_drawing()
        if done is None or ring is None:
            return
        if view.system and view.period and (home := self._home_bounds()):
            # The map may have been panned round the globe, to where longitudes are 360 greater.
            turns = round((ring.corners[0].x - (home[0] + home[2]) / 2) / view.period)
            shift, decimals = turns * view.period, view.system.decimals
            ring = Ring(tuple(Place(round(c.x - shift, decimals), c.y) for c in ring.corners))
        done(ring)

    def _fit(self, bounds: Bounds) -> None:
        self._target, self._following = bounds, False
        self._refit()
        self.canvas.redraw()

    def _refit(self) -> None:
        self.banner.fit_in(self.legend.geometry().right() + _EDGE, _EDGE, self._tools.x() - _EDGE)
        if self._target:
            self.canvas.show_view(self.canvas.view.fitted(self._target, self._margins()))

    def _release(self) -> None:
        self._target, self._following = None, False

    def _bring_into_view(self, choice: Choice) -> None:
        view, margins = self.canvas.view, self._margins()
        boxes = choice.entry.layer.items.boxes(choice.indices)
        legend = self.legend.geometry()
        for turned, (left, bottom, right, top) in view.turns(view.bounds(-4)):
            seen = (
                (boxes[2] >= left) & (boxes[0] <= right) & (boxes[3] >= bottom) & (boxes[1] <= top)
            )
            across, down = turned.pixel(boxes[2, seen], boxes[1, seen])
            if ((across > legend.right()) | (down > legend.bottom())).any():
                return
        if bounds := extent(boxes, view.period):
            if view.fitted(bounds, margins).scale < view.scale:
                # The middle of items that lie far apart may hold none of them.
                bounds = extent(boxes[:, :1]) or bounds
            self._release()
            self.canvas.show_view(view.centred(bounds, margins))

    def _set_selection(self, *choices: Choice) -> None:
        self._scene.selection = choices
        self._to_selection.setEnabled(bool(choices))
        self.canvas.redraw()

    def _pick(self, choice: Choice | None, adding: bool) -> None:
        if adding and choice is None:
            return
        former = next(
            (c for c in self._scene.selection if choice and c.entry is choice.entry), None
        )
        if adding and choice and former:
            # Picking again what is already selected takes it out.
            again = np.isin(choice.indices, former.indices).all()
            indices = (np.setdiff1d if again else np.union1d)(former.indices, choice.indices)
            choice = Choice(choice.entry, indices) if len(indices) else None
        self._set_selection(*filter(None, [choice]))
        if choice:
            self.picked.emit(choice.entry.layer.key, choice.indices.copy())
        else:
            self.picked.emit("", np.empty(0, dtype=np.int64))

    def _toggle(self, key: str, shown: bool) -> None:
        self._scene.entries[key].shown = shown
        if self._following and self._target is None:
            self.zoom_to()
        self.canvas.redraw()

    def _zoom_in(self) -> None:
        self.canvas.zoom(ZOOM_STEP)

    def _zoom_out(self) -> None:
        self.canvas.zoom(1 / ZOOM_STEP)

    def _zoom_to_all(self) -> None:
        self.zoom_to()

    def _zoom_to_layer(self, key: str) -> None:
        self.zoom_to([key])
