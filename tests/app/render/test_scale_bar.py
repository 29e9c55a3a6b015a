import pytest
from pyproj import Geod, Transformer

from pinstat.space.crs import CoordinateSystem
from pinstat.space.units import METRES
from pinstat_app.render.scale_bar import coordinates_text, scale_bar
from pinstat_app.render.viewport import Viewport


@pytest.mark.parametrize(
    ("code", "x", "y", "scale", "unit", "shown"),
    [
        ("EPSG:2227", 6_006_712, 2_110_000, 0.01, "mi", "mi"),
        ("EPSG:2227", 6_006_712, 2_110_000, 1, "mi", "ft"),
        ("EPSG:3857", 1_200_000, 8_400_000, 0.01, "km", "km"),
        ("EPSG:3857", 1_200_000, 8_400_000, 2, "km", "m"),
        ("EPSG:4326", -90, 35, 2_000, "mi", "mi"),
        ("EPSG:4326", 180, 65, 1e7, "nmi", "m"),
    ],
)
def test_the_bar_is_as_long_on_the_ellipsoid_as_it_says(code, x, y, scale, unit, shown):
    view = Viewport(CoordinateSystem.parse(code), x, y, scale, 900, 400)
    bar = scale_bar(view, unit)
    to_degrees = Transformer.from_crs(code, "EPSG:4326", always_xy=True).transform
    ends = [to_degrees(*view.place(450 + side * bar.pixels / 2, 200)) for side in (-1, 1)]
    number, label = bar.label.replace(",", "").split()
    assert label == shown
    metres = Geod(ellps="WGS84").inv(*ends[0], *ends[1])[2]
    assert metres == pytest.approx(float(number) * METRES[label], rel=0.006)


def test_without_a_system_there_is_no_bar():
    assert scale_bar(Viewport(width=900, height=400), "mi") is None


def test_longitudes_past_the_date_line_read_as_west():
    view = Viewport(CoordinateSystem.parse("lonlat"), 180.5, -17, 900, 900, 400)
    assert coordinates_text(view, 450, 200).split() == ["lon", "-179.500", "lat", "-17.000"]
