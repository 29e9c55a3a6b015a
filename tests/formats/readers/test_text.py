"""Text that does not name its encoding."""

import sys

import pytest

from input_files import read, told
from pinstat.messages import PinstatError


def saved(folder, cells, codec):
    lines = (f"{row},{cell}\n" for row, cell in enumerate(cells))
    (folder / "a.csv").write_text("id,place\n" + "".join(lines), codec)
    return folder / "a.csv"


@pytest.mark.parametrize(
    ("codec", "cells"),
    [
        ("cp1252", ["Café"]),
        ("cp1252", [f"Theft of £{pounds}" for pounds in range(500)]),
        ("cp1252", ["MEDELLÍN", "CAÑADA", "O’Brien Street"]),
        ("cp1252", ["Main Street"] * 100_000 + ["Forlì"]),
        ("cp1251", ["УЛИЦА ЛЕНИНА", "КРАЖА"]),
        ("koi8-r", ["Невский проспект", "Садовая улица"]),
        ("cp1253", ["Οδός Ερμού", "Κλοπή"]),
        ("cp1255", ["רחוב הרצל", "גניבה"]),
        ("cp1256", ["شارع النيل", "سرقة"]),
        ("cp874", ["ถนนสุขุมวิท", "ลักทรัพย์"]),
        ("cp932", ["東京都新宿区", "ひったくり", "①丁目"]),
        ("gbk", ["北京市朝阳区", "盗窃"]),
        ("cp950", ["臺北市中正區", "竊盜"]),
        ("cp949", ["서울특별시 강남구", "절도"]),
        ("utf-16-le", ["Café"]),
    ],
)
def test_the_guess_is_right_and_named(tmp_path, codec, cells):
    source = read(saved(tmp_path, cells, codec))
    assert source.table["place"].to_list() == cells
    assert "does not name its encoding, and was read as" in told(source)


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_unicode_is_no_guess(tmp_path, codec):
    source = read(saved(tmp_path, ["Łódź"], codec))
    assert (source.table["place"][0], source.notes) == ("Łódź", ())


def test_without_the_detector_the_encoding_is_asked_for(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "chardetng_py", None)
    path = saved(tmp_path, ["Café"], "cp1252")
    with pytest.raises(PinstatError, match="Name the encoding") as error:
        read(path)
    assert error.value.setting == "encoding"
    assert read(path, encoding="windows-1252").table["place"][0] == "Café"
