from PySide6.QtGui import QImage

from pinstat_resources import icon_path


def test_qt_draws_the_icon_with_clear_corners_and_a_solid_middle(qapp):
    image = QImage(str(icon_path()))
    assert image.width() == image.height() == 256
    assert image.pixelColor(0, 0).alpha() == 0
    assert image.pixelColor(128, 128).alpha() == 255
