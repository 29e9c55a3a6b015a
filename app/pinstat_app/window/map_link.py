"""Keeps the map in step with the data and the results, and their selections with each other."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QObject

from pinstat.arrays import Ints
from pinstat.report.parts import Report
from pinstat_app.render.map_layers import result_key
from pinstat_app.render.scene import MapLayer
from pinstat_app.window.map.panel import MapPanel
from pinstat_app.window.results.result_tabs import ResultTabs
from pinstat_app.window.results.view import ResultView
from pinstat_app.window.work.survey import Survey

_NO_ROWS = np.empty(0, dtype=np.int64)


class MapLink(QObject):
    def __init__(self, panel: MapPanel, results: ResultTabs) -> None:
        super().__init__(panel)
        self._map, self._results = panel, results
        self._survey, self._grid_shown = Survey(), False
        self._drawn: dict[str, MapLayer] = {}
        self._renamed: dict[MapLayer, MapLayer] = {}
        panel.picked.connect(self._picked)
        results.changed.connect(self._redraw)
        results.added.connect(self._link)
        results.changed.connect(self._follow_front)
        results.currentChanged.connect(self._follow_front)
        for slot, preview in results.previews.items():
            preview.source_rows_selected.connect(partial(self._light_rows, slot))
            preview.activated_rows.connect(panel.zoom_to_selection)

    def show_survey(self, survey: Survey) -> None:
        before, self._survey = self._survey, survey
        self._map.set_units(survey.project.measurement.units)
        moved = before.project.primary.path != survey.project.primary.path
        if moved or before.crs != survey.crs:
            # An empty map fits itself to whatever comes next.
            self._draw([])
        self._map.set_system(survey.crs)
        self._map.set_home(survey.home)
        self._redraw()

    def show_grid(self, shown: bool) -> None:
        self._grid_shown = shown
        self._redraw()

    def _redraw(self) -> None:
        survey = self._survey
        layers = list(survey.layers)
        if self._grid_shown and survey.grid_layer:
            layers.append(survey.grid_layer)
        if survey.check:
            layers += survey.check.layers
        results = []
        for outcome in self._results.outcomes.values():
            same_file = outcome.data.primary.path == survey.project.primary.path
            if same_file and outcome.report.crs == survey.crs:
                results += [(outcome.report.title, layer) for layer in outcome.layers]
        # Several routines call a layer "Hot spots".
        titles = Counter(layer.title for _, layer in results)
        self._renamed = {
            layer: self._renamed.get(layer) or replace(layer, title=f"{layer.title}: {routine}")
            for routine, layer in results
            if titles[layer.title] > 1
        }
        self._draw(layers + [self._renamed.get(layer, layer) for _, layer in results])

    def show_only_front(self) -> None:
        """Switches off the layers of every result but the one in front."""
        front = self._front_layers()
        every = [layer for each in self._results.outcomes.values() for layer in each.layers]
        others = [layer.key for layer in every if layer not in front]
        self._map.switch_off(others, on=[layer.key for layer in front if layer.shown])
        self._follow_front()

    def _front_layers(self) -> Sequence[MapLayer]:
        view = self._results.current
        outcome = view and self._results.outcomes.get(view.report.routine)
        return outcome.layers if outcome else ()

    def _follow_front(self) -> None:
        self._map.legend.scroll_to({layer.key for layer in self._front_layers()})

    def _draw(self, layers: list[MapLayer]) -> None:
        wanted = {layer.key: layer for layer in layers}
        for key, layer in wanted.items():
            if self._drawn.get(key) is not layer:
                self._map.set_layer(layer)
        for key in self._drawn.keys() - wanted.keys():
            self._map.remove_layer(key)
        self._drawn = wanted

    def _link(self, view: ResultView) -> None:
        report = view.report
        keys = [result_key(report, layer) for layer in report.layers if layer.shown]
        keys += [result_key(report, report.surface)] if report.surface else []
        view.zoom_requested.connect(partial(self._map.zoom_to, keys))
        # What follows lies on the same ground, and would be covered.
        view.follow_up_requested.connect(partial(self._map.switch_off, keys))
        view.zoom_to_rows_requested.connect(self._map.zoom_to_selection)
        view.rows_selected.connect(partial(self._light_table, report))

    def _light_rows(self, slot: str, source_rows: Ints) -> None:
        view = self._survey.files.get(slot)
        if view and view.records:
            self._map.select(slot, np.flatnonzero(np.isin(view.records.rows, source_rows)))

    def _light_table(self, report: Report, key: str, rows: Ints) -> None:
        table = next(table for table in report.tables if table.key == key)
        if table.source_rows is not None:
            if self._is_of_primary(report):
                self._light_rows("primary", table.source_rows[rows])
            return
        found = {
            result_key(report, layer): np.flatnonzero(np.isin(layer.rows, rows))
            for layer in report.layers
            if layer.table == key
        }
        self._map.select_many(found)

    def _is_of_primary(self, report: Report) -> bool:
        view = self._survey.files.get("primary")
        return view is not None and view.source.sha256 == report.provenance.sha256

    def _picked(self, key: str, indices: Ints) -> None:
        for preview in self._results.previews.values():
            preview.select_rows(_NO_ROWS)
        for view in self._results.every_view:
            for table in view.report.tables:
                view.select_rows(table.key, _NO_ROWS, reveal=False)
            for layer in view.report.layers:
                if result_key(view.report, layer) == key:
                    self._results.setCurrentWidget(view)
                    if layer.table:
                        view.select_rows(layer.table, np.asarray(layer.rows)[indices])
        slot = key.partition("/")[0]
        if (file := self._survey.files.get(slot)) and file.records:
            self._select_source_rows(slot, file.records.rows[indices])

    def _select_source_rows(self, slot: str, rows: Ints) -> None:
        """In the table of incidents that is in sight, or else in the file's own."""
        self._results.previews[slot].select_source_rows(rows)
        view = self._results.current
        table = view.shown_table if view and slot == "primary" else None
        listed = table.source_rows if table is not None else None
        if view and table is not None and listed is not None and self._is_of_primary(view.report):
            view.select_rows(table.key, np.flatnonzero(np.isin(listed, rows)))
        else:
            self._results.setCurrentWidget(self._results.previews[slot])
