import pkgutil
import subprocess
import sys

import numpy as np
from PySide6.QtGui import QColor, QImage

from pinstat.space.crs import CoordinateSystem
from pinstat_app import render
from pinstat_app.render.colors import map_colors
from pinstat_app.render.geometry import PointSet
from pinstat_app.render.picture import map_picture
from pinstat_app.render.scene import MapLayer, Role, Scene


def test_no_module_imports_qts_widgets():
    names = [each.name for each in pkgutil.iter_modules(render.__path__, "pinstat_app.render.")]
    script = f"import sys, {', '.join(names)}; print('PySide6.QtWidgets' in sys.modules)"
    assert "pinstat_app.render.picture" in names
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"


def test_a_scene_alone_gives_a_picture_of_the_ground_that_is_asked_for(qapp):
    scene, corner = Scene(), np.array([0.0, 1000.0])
    scene.put(MapLayer("ends", "Ends", Role.MARKER, PointSet(corner, corner)))

    def middle_of_the_room(bounds):
        image = QImage.fromData(map_picture(scene, CoordinateSystem.parse("m"), bounds))
        return {image.pixelColor(x, 638).name() for x in range(1000, 1400)}

    land = QColor(map_colors(dark=False).land).name()
    assert middle_of_the_room((0, 0, 1000, 1000)) == {land}
    assert middle_of_the_room((900, 900, 1100, 1100)) > {land}
