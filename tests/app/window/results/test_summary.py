from PySide6.QtCore import Qt
from PySide6.QtGui import QTextTable

from pinstat.messages import Note
from pinstat.report.parts import Value
from pinstat_app.window.results.summary import SummaryView


def test_reads_sentence_warnings_values_notes_and_origin_in_turn(show, make_report):
    report = make_report(
        values=[Value("area", "Area", 1234.5678, "sq mi"), Value("p", "Chance", None, "%")],
        notes=[Note("Two rows were left out."), Note("Too few.", warning=True)],
    )
    text = show(SummaryView(report)).toPlainText()
    parts = [
        "Thefts cluster.",
        "Warning: Too few.",
        "1,234.6 sq mi",
        "–",
        "Note: Two",
        "thefts.csv",
    ]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)


def test_markup_stays_text(show, make_report):
    raw = '<img src="x.png"><a href="y">&amp;</a>'
    report = make_report(sentence=raw, values=[Value("a", raw, raw, raw)], notes=[Note(raw)])
    assert show(SummaryView(report)).toPlainText().count(raw) == 5


def test_a_notes_link_asks_for_its_setting_from_the_keyboard(qtbot, show, make_report):
    report = make_report(notes=[Note("Plain."), Note("Guessed.", "area", warning=True)])
    view = show(SummaryView(report))
    with qtbot.waitSignal(view.setting_requested, timeout=100) as asked:
        qtbot.keyClick(view, Qt.Key.Key_Tab)
        qtbot.keyClick(view, Qt.Key.Key_Return)
    assert asked.args == ["area"]
    assert "Thefts cluster." in view.toPlainText()


def test_values_spread_over_the_width(show, make_report):
    report = make_report(values=[Value(f"v{n}", f"Length {n}", 1000.5 + n) for n in range(8)])

    def rows(width):
        view = show(SummaryView(report), width)
        assert all(f"1,00{n}.5" in view.toPlainText() for n in range(8))
        frames = view.document().rootFrame().childFrames()
        return next(frame for frame in frames if isinstance(frame, QTextTable)).rows()

    assert (rows(1600), rows(200)) == (2, 8)
