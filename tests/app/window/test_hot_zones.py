"""From incidents, through their counts by zone, to a map of hot zones and its shapefile."""

import shutil

import numpy as np
import pytest
import shapefile
import shapely
from PySide6.QtCore import QPointF

from pinstat.report.parts import Tone
from pinstat_app.render.colors import shade_color
from pinstat_app.window.export_dialog import ExportDialog


@pytest.fixture
def zoned(user, city, tmp_path):
    folder = shutil.copytree(city.zones.parent, tmp_path / "city")
    user.open(folder / city.incidents.name)
    user.open(folder / city.zones.name, "secondary")
    user.choose("secondary", "id", "id")
    user.tick("assign")
    user.choose("assign", "method", "Point in polygon")
    user.compute()
    user.click(user.window.results.current.primary_button)
    user.wait()
    return user


def read(path):
    with shapefile.Reader(path) as reader:
        return [(shapely.geometry.shape(f.shape), f.record.as_dict()) for f in reader]


def test_counted_zones_become_a_map_of_hot_and_cold_and_a_shapefile(zoned, city, tmp_path):
    user, options = zoned, zoned.tick("local-g")
    user.type(options["distance"].number, "1200 m")
    user.type(user.editor("computing", "seed").line, 1)
    user.type(options["runs"].spin, 999)
    user.compute()
    user.click(user.window.results.current.export_button)
    dialog = user.window.findChild(ExportDialog)
    user.type(dialog.form.editors["out"].line, tmp_path)
    user.type(dialog.form.editors["root"].line, "town")
    user.click(dialog.export_button)
    user.wait()

    exported, given = read(tmp_path / "LGetis-Ordtown.shp"), read(city.zones)
    for (shape, row), (zone, known) in zip(exported, given, strict=True):
        assert shape.equals(zone) and (row["id"], row["value"]) == (known["id"], known["incidents"])
    canvas, mean = user.window.map.canvas, np.mean([row["value"] for _, row in exported])
    picture = canvas.grab().toImage()
    drawn = {
        picture.pixel(x, y) for x in range(0, picture.width(), 3) for y in range(picture.height())
    }
    for name, tone, sign in (("hot", Tone.HOT, 1), ("cold", Tone.COLD, -1)):
        values = [row["value"] for _, row in exported if row["class"] == name]
        assert len(values) == user.values("local-g")[name] > 3
        assert np.sign(np.mean(values) - mean) == sign
        assert shade_color(tone, False).rgb() in drawn


def test_the_scatter_plot_and_the_map_select_each_other(zoned):
    user = zoned
    user.tick("local-moran")
    user.compute()
    view, key = user.window.results.current, "result/local-moran/LMoran"
    user.click_tab(view.page_tabs, "Graph")
    graph, zones = view.graph_view(), view.report.tables[1].frame
    view.grab()
    (_, right), (bottom, top) = graph.plot.viewRange()
    edge = zones["value"].top_k(4).tail(2).mean()
    corners = QPointF(edge, bottom), QPointF(right, top)
    start, end = (graph.canvas.mapFromScene(graph.plot.vb.mapViewToScene(c)) for c in corners)
    start.setY(start.y() - 1)
    user.drag(graph.canvas.viewport(), start, end)
    assert user.window.map.selection()[key].tolist() == (zones["value"] > edge).arg_true().to_list()

    inside = view.report.layers[0].shapes[40].point_on_surface()
    user.click_map(inside.x, inside.y)
    assert view.shown_graph and graph.picker.rings.getData()[0].tolist() == [zones["value"][40]]
