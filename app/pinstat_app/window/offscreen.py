"""A picture of the map, made without a window."""

from collections.abc import Sequence

from pinstat.data.outlines import Outlines
from pinstat.report.parts import Report
from pinstat.routines.inputs import Inputs
from pinstat_app.headless import running_qt
from pinstat_app.window.map.picture import picture
from pinstat_app.window.map.scene import Scene
from pinstat_app.window.map.view import View
from pinstat_app.window.map_layers import home_of, of_districts, of_inputs, of_report, of_streets


@running_qt()
def analysis_picture(inputs: Inputs, streets: Outlines | None, reports: Sequence[Report]) -> bytes:
    """A PNG file of the data and its results, as the window would first show them."""
    points, scene = inputs.points, Scene(unit=inputs.measurement.units)
    layers = of_inputs(inputs) + of_districts(inputs)
    if streets:
        layers.append(of_streets(streets.carried(points.system, points)))
    for layer in layers + [layer for report in reports for layer in of_report(report)]:
        scene.put(layer)
    home = scene.home(home_of(points), View(points.system).period)
    return picture(scene, points.system, home or points.bounds)
