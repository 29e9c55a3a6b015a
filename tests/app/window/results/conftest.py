from pathlib import Path

import pytest
from PySide6.QtGui import QColor, QPalette

from pinstat.report.parts import Provenance, Report, Value


@pytest.fixture
def make_report():
    def make(**parts):
        made = Provenance("1.2.3", Path("thefts.csv"), "ab" * 32, {"min_points": 10}, seed=77)
        parts = {"sentence": "Thefts cluster.", "values": [Value("n", "Points", 2761)], **parts}
        return Report(routine="any", title="Some routine", prefix="Any", provenance=made, **parts)

    return make


@pytest.fixture
def go_dark(qapp):
    before = qapp.palette()

    def go():
        qapp.setPalette(QPalette(QColor("#303030")))
        qapp.processEvents()

    yield go
    qapp.setPalette(before)


@pytest.fixture
def show(qtbot):
    def shown(widget, width=900, height=270):
        qtbot.addWidget(widget)
        widget.resize(width, height)
        with qtbot.waitExposed(widget):
            widget.show()
        return widget

    return shown
