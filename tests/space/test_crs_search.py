import pytest
from pyproj import Transformer

from pinstat.space.crs_search import rank_by_fit, search_crs


def codes(matches):
    return [match.code for match in matches]


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("2227", "EPSG:2227"),
        ("epsg:27700", "EPSG:27700"),
        ("british national grid", "EPSG:27700"),
        ("WGS84 utm zone 1N", "EPSG:32601"),
        ("NAD83 california zone 3 feet", "EPSG:2227"),
    ],
)
def test_a_system_is_found_by_code_or_name(text, first):
    assert codes(search_crs(text))[0] == first


def test_places_are_found_without_case_or_accents():
    assert "EPSG:2227" in codes(search_crs("SAN FRANCISCO"))
    assert codes(search_crs("Réunion")) == codes(search_crs("reunion")) != []
    assert search_crs("atlantis (.*") == []


@pytest.mark.parametrize(
    ("text", "right", "wrong", "place"),
    [
        ("san francisco", "EPSG:2227", "EPSG:26943", (-122.42, 37.77)),
        ("NTF Paris Lambert", "EPSG:27572", "EPSG:27573", (2.35, 48.85)),
        ("fiji", "EPSG:3460", "EPSG:4720", (-179.9, -16.8)),
    ],
)
def test_systems_that_put_the_numbers_in_their_own_area_come_first(text, right, wrong, place):
    x, y = Transformer.from_crs(4326, right, always_xy=True).transform(*place)
    ranked = rank_by_fit(search_crs(text), x, y, lambda _: None)
    places = {match.code: match.place for match in ranked}
    assert places[right] == pytest.approx(place, abs=0.01)
    assert places[wrong] is None
    unfit = [match.place is None for match in ranked]
    assert unfit == sorted(unfit)


def test_the_datum_of_1927_comes_after_todays():
    names = [match.name for match in search_crs("st louis")]
    old = ["NAD27" in name or "NAD_1927" in name for name in names]
    assert any(old)
    assert old == sorted(old)
