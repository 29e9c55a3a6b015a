import pytest
import shapefile
import shapely
from pyproj import CRS

from handmade_reports import ISLANDS, columns, layer, report, written
from pinstat.formats.writers import shp


@pytest.mark.parametrize("shape", [ISLANDS, shapely.reverse(ISLANDS)])
def test_outer_rings_turn_clockwise_and_holes_the_other_way(tmp_path, shape):
    written(tmp_path, report(layer([shape])))
    with shapefile.Reader(tmp_path / "Nnh1rob.shp") as reader:
        read = reader.shape(0)
    starts = [*read.parts, None]
    rings = [read.points[starts[number] : starts[number + 1]] for number in range(3)]
    assert [shapely.LinearRing(ring).is_ccw for ring in rings] == [False, True, False]
    assert shapely.geometry.shape(read).equals(ISLANDS)


@pytest.mark.parametrize("kind", ["point", "line"])
def test_shapes_stay_with_their_rows_across_blocks(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(shp, "SHAPES_AT_ONCE", 2)
    xs = [number / 7 for number in range(1, 6)]
    shapes = [
        shapely.Point(x, 1) if kind == "point" else shapely.LineString([(x, 1), (0.5, 1)])
        for x in xs
    ]
    written(tmp_path, report(layer(shapes, columns(x=xs), kind=kind)))
    with shapefile.Reader(tmp_path / "Nnh1rob.shp") as reader:
        assert [shape.points[0][0] for shape in reader.shapes()] == xs
        assert [list(row) for row in reader.records()] == [
            [f"Nnh1Ell{number}rob", x] for number, x in enumerate(xs, 1)
        ]
        assert tuple(reader.bbox) == (xs[0], 1, xs[-1], 1)


@pytest.mark.parametrize("code", [2227, 26756, 32610, 4326, 4269, 3857, 27700])
def test_the_prj_names_the_system(tmp_path, code):
    written(tmp_path, report(layer(), crs=f"EPSG:{code}"))
    assert CRS.from_wkt((tmp_path / "Nnh1rob.prj").read_text()).to_epsg() == code


def test_a_dot_in_the_root_name_is_no_extension(tmp_path):
    files = written(tmp_path, report(layer()), root="v1.2!a.zip").files
    assert sorted(tmp_path.iterdir()) == sorted(files)
    assert {file.stem for file in files} == {"Nnh1v1.2!a.zip"}
