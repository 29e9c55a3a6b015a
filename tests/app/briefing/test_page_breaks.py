from itertools import pairwise

import pytest
from PySide6.QtGui import QTextDocument

from pinstat_app.briefing.pdf import PageBreaks


@pytest.mark.parametrize("after", ["", "<p>And more.</p>"])
def test_a_table_is_cut_only_between_its_rows(qapp, after):
    rows = "<tr><td>1</td><td>Name<br>Detail</td></tr>" * 4
    document = QTextDocument()
    document.setDocumentMargin(0)
    document.setHtml(f"<h2>Title</h2><table><tr><th>A</th><th>B</th></tr>{rows}</table>{after}")
    document.setTextWidth(400)
    breaks = PageBreaks.of(document)
    inside = [at for at in breaks.places if breaks.head[0] <= at < breaks.table_end - 3]
    heights = [b - a for a, b in pairwise([breaks.head[1], *inside, breaks.table_end])]
    assert heights == pytest.approx([heights[0]] * 4, abs=3)
    assert breaks.last(0, inside[1] + 1) == inside[1]
