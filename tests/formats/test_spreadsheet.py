import csv
import datetime
import io

import polars as pl
import pytest

from handmade_reports import columns
from pinstat.formats.spreadsheet import escape_formulas, tab_separated
from pinstat.report.parts import Column


def pasted(table):
    return list(csv.reader(io.StringIO(tab_separated(table), newline=""), delimiter="\t"))


@pytest.mark.parametrize("text", ["=1+1", "+1555", "-2+3", "@SUM(A1)", "\t=1", "\r-A1", " =1", "-"])
def test_a_formula_stays_text(text):
    assert escape_formulas(pl.Series([text, None])).to_list() == ["'" + text, None]
    assert escape_formulas(pl.Series([text], dtype=pl.Categorical)).to_list() == ["'" + text]


def test_negative_numbers_and_ordinary_text_are_untouched():
    texts = ["-5", "-122.41", "-1e-7", "a=b", ""]
    assert escape_formulas(pl.Series(texts)).to_list() == texts


def test_the_clipboard_has_headings_and_every_digit():
    area = Column("area", "Area", pl.Series([-0.1 - 0.2, None, float("nan")]), "sq mi")
    name = Column("name", "=Name", pl.Series(["a\t=b", 'say "x"\n=y', "é"]))
    assert pasted([area, name]) == [
        ["Area (sq mi)", "'=Name"],
        ["-0.30000000000000004", "a\t=b"],
        ["", 'say "x"\n=y'],
        ["", "é"],
    ]


def test_dates_and_times_are_iso():
    moment = datetime.datetime(2012, 10, 1, 23, 5)
    table = columns(day=[moment.date()], moment=[moment], time=[moment.time()])
    assert pasted(table)[1] == ["2012-10-01", "2012-10-01 23:05:00", "23:05:00"]
