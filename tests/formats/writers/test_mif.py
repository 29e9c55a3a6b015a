import datetime
import re

import pyogrio.raw
import pytest
import shapely
from pyproj import CRS, Geod, Transformer

from handmade_reports import ISLANDS, columns, layer, report, written
from pinstat.messages import PinstatError

UTM_10 = 'Earth Projection 8, 104, "m", -123, 0, 0.9996, 500000, 0'
CITY = (-122.42, 37.77)


def exported(folder, found, **settings):
    """The CoordSys clause, the shapes and attributes as GDAL reads them, and the notes."""
    notes = written(folder, found, format="mif", **settings).notes
    meta, _, shapes, values = pyogrio.raw.read(folder / "Nnh1rob.mif")
    clause = re.search("CoordSys (.*) Bounds", (folder / "Nnh1rob.mif").read_text())[1]
    attributes = {name: data.tolist() for name, data in zip(meta["fields"], values, strict=True)}
    return clause, list(shapely.from_wkb(shapes)), attributes, notes


def point(x, y, crs):
    return report(layer([shapely.Point(x, y)], kind="point"), crs=crs)


@pytest.mark.parametrize(
    ("kind", "shapes"),
    [
        ("polygon", [ISLANDS, shapely.box(0, 0, 1e-7, 0.1 + 0.2)]),
        ("point", [shapely.Point(6_012_345.678901234, -1 / 3)]),
        ("line", [shapely.LineString([(0, 0), (1 / 3, 1)]), ISLANDS.boundary]),
        ("polygon", []),
    ],
)
def test_shapes_come_back_exactly_and_within_the_bounds(tmp_path, kind, shapes):
    clause, read, _, _ = exported(tmp_path, report(layer(shapes, kind=kind), crs="ft"))
    assert clause == 'NonEarth Units "ft"'
    assert list(shapely.normalize(read)) == list(shapely.normalize(shapes))
    bounds = re.search(
        r"Bounds \((.*), (.*)\) \((.*), (.*)\)", (tmp_path / "Nnh1rob.mif").read_text()
    )
    assert shapely.box(*map(float, bounds.groups())).contains(shapes).all()


@pytest.mark.parametrize("text", ['Peña, "La"', "東京"])
def test_attributes_come_back_exactly(tmp_path, text):
    data = {
        "weighted_circular_variance": [1.2345678901234567e-200],
        "count": [-(2**31) + 1],
        "large": [10**15 - 1],
        "day": [datetime.date(2012, 2, 29)],
        "flag": [True],
        "text": [text],
    }
    _, _, read, notes = exported(tmp_path, report(layer(attributes=columns(**data)), crs="m"))
    assert (read, notes) == ({"feature": ["Nnh1Ell1rob"], **data}, ())


def test_what_mapinfo_cannot_hold_is_noted(tmp_path):
    attributes = columns(text=["a\r\nb", "c"], density=[None, 2.0])
    *_, notes = exported(tmp_path, report(layer([ISLANDS] * 2, attributes), crs="m"))
    mid = (tmp_path / "Nnh1rob.mid").read_text().splitlines()
    assert mid == [r'"Nnh1Ell1rob","a\nb",', '"Nnh1Ell2rob","c",2.0']
    assert ["line breaks" in notes[0].text, "shows 0" in notes[1].text] == [True, True]


@pytest.mark.parametrize(
    ("crs", "place", "start"),
    [
        ("EPSG:2227", CITY, '3, 74, "survey ft", -120.5, 36.5'),
        (CRS(2227).to_wkt("WKT1_ESRI"), CITY, '3, 74, "survey ft", -120.5, 36.5'),
        ("EPSG:26756", (-72.7, 41.7), '3, 62, "survey ft", -72.75'),
        ("EPSG:32610", CITY, '8, 104, "m", -123, 0, 0.9996, 500000, 0'),
        ("EPSG:4326", CITY, "1, 104"),
        ("EPSG:4269", CITY, "1, 74"),
        ("EPSG:3857", CITY, '10, 157, "m", 0'),
        ("EPSG:27700", (-0.1, 51.5), '8, 79, "m", -2, 49'),
        # GDAL gives these a wrong datum, a wrong origin, a wrong unit and no projection.
        ("EPSG:31467", (9.2, 48.8), None),
        ("EPSG:3035", (9.2, 48.8), None),
        ("EPSG:4807", (2.3, 48.9), None),
        ("EPSG:8857", CITY, None),
    ],
)
def test_a_gis_finds_the_right_place(tmp_path, crs, place, start):
    xy = Transformer.from_crs(4326, crs, always_xy=True).transform(*place)
    clause, (read,), _, notes = exported(tmp_path, point(*xy, crs))
    if start:
        assert clause.startswith(f"Earth Projection {start}")
        assert (read.x, read.y) == xy
        assert ["old GDAL" in note.text for note in notes] == [True] * ("ft" in start)
    else:
        assert "in longitude and latitude" in notes[0].text
    named = pyogrio.read_info(tmp_path / "Nnh1rob.mif")["crs"]
    found = Transformer.from_crs(named, 4326, always_xy=True).transform(read.x, read.y)
    assert Geod(ellps="WGS84").inv(*place, *found)[2] < 0.05


@pytest.mark.parametrize(
    ("crs", "projection", "datum"),
    [
        ("m", "8,'m',-123,0,0.9996,500000,0", 104),
        ("m", "8, 104, m, -123, 0, 0.9996, 500000, 0", None),
        ("m", f"COORDSYS  {UTM_10} Bounds (0, 0) (1e6, 9e6)", None),
        ("m", UTM_10.replace("104", "62"), 104),
        ("EPSG:32610", 8, None),
        ("EPSG:26910", None, 104),
    ],
)
def test_ways_to_give_the_projection_and_datum(tmp_path, crs, projection, datum):
    found = point(551_000, 4_180_000, crs)
    clause, _, _, notes = exported(tmp_path, found, mif_projection=projection, mif_datum=datum)
    assert (clause, notes) == (UTM_10, ())


def test_an_override_that_moves_the_shapes_is_obeyed_with_a_warning(tmp_path):
    found = point(551_000, 4_180_000, "EPSG:32610")
    clause, (read,), _, (note,) = exported(tmp_path, found, mif_datum=62)
    assert (clause, read.x, note.warning) == (UTM_10.replace("104", "62"), 551_000, True)
    assert re.search(r"2\d\d m from", note.text)


@pytest.mark.parametrize(
    ("projection", "datum", "words"),
    [
        ("UTM", 104, "not a MapInfo projection"),
        (f"{UTM_10}\nColumns 0", None, "not a MapInfo projection"),
        ("8", 104, "needs its unit and parameters"),
        ('8, "m", -123, 0', 104, "takes 5 parameters, not 2"),
        ("8, 104, 7, -123, 0, 0.9996, 500000, 0", None, "unit as a word"),
        ('8, "m", -123, 0, 0.9996, 500000, 0', None, "gives no datum"),
        (None, 104, "needs a projection"),
        ("1", 33, "not degrees"),
        ('NonEarth Units "m"', 33, "has no datum"),
        ('NonEarth Units "m" Bounds (0, 0) (9, 9)', None, "outside the Bounds"),
    ],
)
def test_unusable_overrides(tmp_path, projection, datum, words):
    with pytest.raises(PinstatError, match=words):
        exported(tmp_path, point(5e5, 4e6, "m"), mif_projection=projection, mif_datum=datum)
    assert not list(tmp_path.iterdir())
