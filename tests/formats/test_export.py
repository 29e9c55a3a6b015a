import csv
import subprocess
import sys

import polars as pl
import pytest
import shapefile

from handmade_reports import SQUARE, columns, contents, layer, report, table_report, written
from pinstat.compute.progress import Progress
from pinstat.formats.atomic import FilesExist
from pinstat.formats.export import FORMATS, ExportSetup
from pinstat.messages import Cancelled, PinstatError
from pinstat.report.parts import Column, Table, Value
from pinstat.report.text import report_text

ANGLES = report(values=[Value("mean", "Mean", 5.5, "°"), Value("sd", "SD", None)], prefix="Dm")


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_importing_it_is_light():
    code = "import sys, pinstat.formats.export; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert not {b"pyogrio", b"numba", b"scipy"} & set(loaded.split())


@pytest.mark.parametrize("typed", ["shp, MIF", ".shp;mif/mid", ["SHP", "mif", "shp"], "shp mif"])
def test_formats_as_people_type_them(typed):
    assert ExportSetup.of({"format": typed}).format == ("shp", "mif")


@pytest.mark.parametrize(
    ("setting", "value", "words"),
    [
        ("format", "shp,tiff", '"tiff" is not a format. Choose from shp, mif'),
        ("format", "", "at least one"),
        ("root", "../up", "cannot hold /"),
        ("root", "a:b", "cannot hold :"),
        ("root", "é" * 101, "too long"),
    ],
)
def test_unusable_settings(setting, value, words):
    with pytest.raises(PinstatError, match=words) as caught:
        ExportSetup.of({setting: value})
    assert caught.value.setting == setting


def test_every_format_under_the_right_names(tmp_path):
    tables = [Table("a", "A", columns(id=[1]), "NnhPoints"), Table("b", "B", columns(id=[1]))]
    found = report(layer(), tables=tables, file="week 5?.v2.shp")
    folder = tmp_path / "hot spots!.zip"
    files = written(folder, found, format=list(FORMATS)).files
    shapes = "shp shx dbf cpg prj mif mid bna gpkg kml geojson wkt csv"
    ends = {"Nnh1": shapes, "NnhPoints": "dbf cpg csv", "Nnh": "txt xlsx"}
    names = [f"{prefix}week 5_.v2.{end}" for prefix in ends for end in ends[prefix].split()]
    assert sorted(file.name for file in files) == sorted(names) == sorted(contents(folder))
    assert (folder / "Nnhweek 5_.v2.txt").read_text("utf-8") == report_text(found)


def test_features_are_named_and_units_stated(tmp_path):
    area = Column("area", "Area", pl.Series([-1.5]), "sq mi")
    axis = Column("axis", "Axis", pl.Series([2.0]), "mi")
    found = report(layer(attributes=[area, axis, *columns(name=["=Peña"])]))
    written(tmp_path, found, format="csv", root="x")
    (row,) = rows(tmp_path / "Nnh1x.csv")
    assert list(row) == ["feature", "area", "axis", "name", "units"]
    assert list(row.values()) == ["Nnh1Ell1x", "-1.5", "2.0", "'=Peña", "sq mi; mi"]


def test_a_report_without_shapes(tmp_path):
    (note,) = written(tmp_path, ANGLES, report(layer())).notes
    assert "has no shapes" in note.text
    assert rows(tmp_path / "Dmrob.csv") == [{"mean": "5.5", "sd": ""}]


def test_nothing_is_replaced_unasked_and_the_question_comes_first(tmp_path):
    files = written(tmp_path, report(layer())).files
    (tmp_path / "Nnh1rob.qix").touch()
    before, progress = contents(tmp_path), Progress()
    with pytest.raises(FilesExist) as caught:
        written(tmp_path, report(layer([])), format="csv,shp", progress=progress)
    assert set(caught.value.paths) == {*files, tmp_path / "Nnh1rob.qix"}
    assert (contents(tmp_path), progress.stage) == (before, "")


def test_a_week_without_hot_spots_replaces_the_last_with_its_side_files(tmp_path):
    written(tmp_path, report(layer()))
    for end in ("qix", "SBN", "sbx", "qml"):
        (tmp_path / f"Nnh1rob.{end}").touch()
    written(tmp_path, report(layer([]), crs="m"), overwrite=True)
    assert {name[-3:] for name in contents(tmp_path)} == {"shp", "shx", "dbf", "cpg", "qml"}
    with shapefile.Reader(tmp_path / "Nnh1rob.shp") as reader:
        assert (len(reader), reader.shapeType) == (0, shapefile.POLYGON)


@pytest.mark.parametrize("end", ["dbf", "qix"])
def test_an_input_is_never_replaced(tmp_path, monkeypatch, end):
    (source := tmp_path / f"Nnh1rob.{end}").write_bytes(b"incidents")
    monkeypatch.chdir(tmp_path)
    with pytest.raises(PinstatError, match="is an input"):
        written(".", report(layer(), inputs=(source,)), overwrite=True)
    assert contents(tmp_path) == {source.name: b"incidents"}


def test_a_lone_table_never_breaks_a_shapefile(tmp_path):
    written(tmp_path, report(layer()))
    before = contents(tmp_path)
    with pytest.raises(PinstatError, match="belongs to the shapefile"):
        written(tmp_path, report(layer([SQUARE] * 2)), format="dbf", overwrite=True)
    assert contents(tmp_path) == before


def test_orders_left_from_an_earlier_export_are_pointed_out(tmp_path):
    earlier = report(*(layer(prefix=prefix) for prefix in ("Nnh1", "Nnh2", "CNnh1")))
    written(tmp_path, earlier)
    written(tmp_path, earlier, root="robbery")
    (note,) = written(tmp_path, report(layer()), overwrite=True).notes
    assert note.warning
    assert "holds CNnh1rob.shp and Nnh2rob.shp from" in note.text
    assert (tmp_path / "Nnh2rob.shp").exists()


def test_so_is_a_table_that_this_run_lacks(tmp_path):
    simulated = report(layer(), tables=[Table("runs", "Runs", columns(n=[1]), "NnhSim")])
    assert not written(tmp_path, simulated, format="csv").notes
    (note,) = written(tmp_path, report(layer()), format="csv", overwrite=True).notes
    assert "holds NnhSimrob.csv from" in note.text


def test_two_results_cannot_share_a_name(tmp_path):
    with pytest.raises(PinstatError, match="Two results"):
        written(tmp_path, report(layer()), report(layer(prefix="NNH1")))


@pytest.mark.parametrize("format", ["csv", "dbf", "xlsx"])
def test_a_cancel_within_a_long_table_leaves_the_earlier_files(tmp_path, format):
    class Impatient(Progress):
        def part(self, start, end):
            return self

        def update(self, fraction, stage=None):
            if 0 < fraction < 1:
                raise Cancelled

    written(tmp_path, table_report(id=[1]), format=format)
    before, long = contents(tmp_path), table_report(id=pl.int_range(600_000, eager=True))
    with pytest.raises(Cancelled):
        written(tmp_path, long, format=format, overwrite=True, progress=Impatient())
    assert contents(tmp_path) == before
