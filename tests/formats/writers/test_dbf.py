import datetime

import numpy as np
import pyogrio.raw
import pytest
import shapefile

from handmade_reports import table_report, written
from pinstat.formats.writers import shp
from pinstat.messages import PinstatError


def round_trip(folder, **data):
    notes = written(folder, table_report(**data), format="dbf").notes
    with (folder / "Trob.dbf").open("rb") as file:
        records = shapefile.Reader(dbf=file).records()
    return {key: [record[key] for record in records] for key in data}, notes


def test_doubles_of_any_size_come_back_to_the_bit(tmp_path, monkeypatch):
    monkeypatch.setattr(shp, "_BYTES_AT_ONCE", 1000)
    rng = np.random.default_rng(1)
    anything = np.frombuffer(rng.bytes(40_000))
    ordinary = rng.normal(size=5000) * 10.0 ** rng.integers(-9, 19, 5000)
    doubles = [*anything[np.isfinite(anything)], *ordinary, 5e-324, -1.7976931348623157e308]
    assert round_trip(tmp_path, value=doubles) == ({"value": doubles}, ())
    assert pyogrio.raw.read(tmp_path / "Trob.dbf")[3][0].tolist() == doubles


def test_each_kind_of_value_and_its_null(tmp_path):
    data = {
        "real": [-0.5, None],
        "small": [-99_999_999, None],
        "large": [-(10**15) + 1, None],
        "flag": [False, None],
        "day": [datetime.date(2012, 2, 29), None],
        "text": ["Peña 東京", ""],
    }
    assert round_trip(tmp_path, **data) == (data, ())


def test_long_ids_keep_every_digit(tmp_path):
    ids = [2**63 - 1, -(2**63), 7]
    read, (note,) = round_trip(tmp_path, id=ids)
    assert read["id"] == list(map(str, ids))
    assert '"id" is text' in note.text


def test_long_text_is_cut_between_letters_with_a_note(tmp_path):
    read, (note,) = round_trip(tmp_path, text=["東" * 100, "x" * 254])
    assert read["text"] == ["東" * 84, "x" * 254]
    assert "cut short in 1 row" in note.text


def test_the_limits_of_the_format_are_refused(tmp_path, monkeypatch):
    with pytest.raises(PinstatError, match="256 fields"):
        round_trip(tmp_path, **{f"c{number}": [1] for number in range(256)})
    monkeypatch.setattr(shp, "MOST_BYTES", 100)
    with pytest.raises(PinstatError, match="2 GB"):
        round_trip(tmp_path, value=[1.0, 2.0])
