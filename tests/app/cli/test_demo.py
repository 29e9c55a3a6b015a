import os
import subprocess
import sys

import shapefile
from PySide6.QtGui import QImage


def pinstat(folder, *arguments):
    headless = {**os.environ, "QT_QPA_PLATFORM": "offscreen"}
    command = [sys.executable, "-m", "pinstat_app", *arguments]
    return subprocess.run(command, cwd=folder, env=headless, capture_output=True, encoding="utf-8")


def test_without_a_display_the_demo_writes_files_and_says_where(tmp_path):
    (tmp_path / "pinstat-demo").mkdir()
    done = pinstat(tmp_path, "demo")
    folder = tmp_path / "pinstat-demo-2"
    assert done.returncode == 0, done.stderr
    assert str(folder.resolve()) in done.stdout and "synthetic" in done.stdout
    with shapefile.Reader(folder / "Nnh1sample.shp") as hot_spots:
        assert f"{len(hot_spots)} clusters" in done.stdout
    picture = QImage(str(folder / "map.png"))
    assert len({picture.pixel(x, picture.height() // 2) for x in range(picture.width())}) > 10

    again = pinstat(tmp_path, "demo", "--out", folder.name)
    assert again.returncode == 2 and "--overwrite" in again.stderr


def test_without_a_display_the_window_is_refused(tmp_path):
    done = pinstat(tmp_path)
    assert done.returncode == 2 and "no display" in done.stderr
