from datetime import date, datetime

import openpyxl

from handmade_reports import columns, report, table_report, written
from pinstat.report.parts import Table, Value


def book(folder, found):
    exported = written(folder, found, format="xlsx")
    return openpyxl.load_workbook(exported.files[0]), [note.text for note in exported.notes]


def test_a_summary_and_a_sheet_for_each_table(tmp_path):
    titles = ["Zones: [all]/'", "summary", "History", "x" * 40, "x" * 41]
    tables = [Table(title, title, columns(n=[])) for title in titles]
    sheets, _ = book(tmp_path, report(values=[Value("a", "Area", 1.5, "sq mi")], tables=tables))
    rest = ["Zones   all", "summary_2", "History_2", "x" * 26, "x" * 26 + "_2"]
    assert sheets.sheetnames == ["Summary", *rest]
    lines = list(sheets["Summary"].values)
    assert ("Area", 1.5, "sq mi") in lines
    assert ("File", "rob.shp", None) in lines


def test_text_stays_text(tmp_path):
    texts = ["=1+1", "+1", "-x", "@a", "{=A1}", "007", "http://example.org", "<r>a & b</r>", " é "]
    sheets, _ = book(tmp_path, table_report(**{"=name": texts}))
    cells = sheets["Table"]["A"]
    assert [cell.value for cell in cells] == ["=Name", *texts]
    assert {cell.data_type for cell in cells} == {"s"}


def test_cells_keep_their_kind_or_get_a_note(tmp_path):
    moment = datetime(2012, 10, 31, 23, 5)
    found = table_report(
        n=[3, None], x=[0.1, float("nan")], ok=[True, None], at=[moment, None],
        old=[date(1888, 8, 31), None], long=[2**60, 1], essay=["a" * 40_000, None],
    )  # fmt: skip
    sheets, notes = book(tmp_path, found)
    _, first, second = sheets["Table"].values
    assert first == (3, 0.1, True, moment, "1888-08-31", str(2**60), "a" * 32_767)
    assert second == (None, None, None, None, None, "1", None)
    assert ['"Long" is text' in notes[0], '"Essay" is cut short' in notes[1]] == [True, True]


def test_a_long_table_goes_on_in_further_sheets(tmp_path, monkeypatch):
    monkeypatch.setattr("pinstat.formats.writers.xlsx.MOST_ROWS", 3)
    sheets, (note,) = book(tmp_path, table_report(n=range(7)))
    pages = [[value for (value,) in page.values] for page in sheets.worksheets[1:]]
    assert pages == [["N", 0, 1, 2], ["N", 3, 4, 5], ["N", 6]]
    assert "new sheet every 3 rows" in note
