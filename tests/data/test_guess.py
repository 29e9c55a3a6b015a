import pytest

from pinstat.messages import PinstatError

LON, LAT = -(122 + 25 / 60 + 12 / 3600), 37 + 46 / 60 + 30 / 3600
ROWS = [(-122.4123, 37.7123), (-122.4277, 37.7511), (-122.4519, 37.7234)]


def lines(form):
    return "".join(form.format(x=x, y=y, n=n) + "\n" for n, (x, y) in enumerate(ROWS, 1))


@pytest.mark.parametrize(
    "header",
    ["Längengrad,Breitengrad", "LONGITUD,LATITUD", "Долгота,Широта", "경도,위도", "lon1,lat1"],
)
def test_degrees_are_named_in_many_languages(load, header):
    assert load(f"{header}\n{lines('{x},{y}')}").x[0] == ROWS[0][0]


@pytest.mark.parametrize(
    "cell",
    [
        "(37.775, -122.42)",
        "37.775,-122.42",
        "-122.42 37.775",
        "37,775; -122,42",
        "[-122.42, 37.775]",
        "POINT (-122.42 37.775)",
        "SRID=4326;point z(-122.42 37.775 3)",
        "1 Main St\nTown\n(37.775°, -122.42°)",
        '37°46\'30""N 122°25\'12""W',
        "W122 25.2, N37 46.5",
    ],
)
def test_a_place_in_one_column(load, cell):
    points = load(f'kind,where\na,"{cell}"\nc,unknown\nd,\nb,"{cell}"\n')
    assert (points.setup.x, points.setup.y, points.setup.crs) == ("where", "where", "EPSG:4326")
    assert [*points.x, *points.y] == pytest.approx([LON, LON, LAT, LAT])
    assert sum(len(problem.rows) for problem in points.problems) == 2


def test_an_order_that_the_values_leave_open_is_noted(load):
    points = load('k,geo\na,"55.9533,-3.1883"\n')
    assert (points.x[0], points.notes[0].setting) == (-3.1883, "swap_xy")
    assert load('k,geo\na,"55.9533,-3.1883"\n', swap_xy=True).x[0] == 55.9533
    assert load('k,lon_lat\na,"55.9533,-3.1883"\n').x[0] == 55.9533


def test_a_point_in_a_plane_needs_its_system(load):
    text = "k,wkt\na,POINT (491059.4 5459122.4)\n"
    assert load(text, crs="EPSG:32610", x="WKT").y[0] == 5459122.4
    with pytest.raises(PinstatError, match="which coordinate system"):
        load(text)


@pytest.mark.parametrize(
    "text",
    [
        "lon|lat\n122°25′12″W|37°46′30″N",
        "lon|lat\n-122 25 12|37:46:30",
        "lon|lat\n122d25m12sW|37-46-30N",
        "x|y\nW 122° 25,2'|N 37° 46,5'",
        "k|a|b\n1|37.775 N|122.42 w",
    ],
)
def test_degrees_minutes_and_seconds(load, text):
    points = load(text + "\n")
    assert (points.x[0], points.y[0]) == pytest.approx((LON, LAT))
    assert points.crs.is_geographic


def test_south_of_the_equator_by_less_than_a_degree_and_impossible_minutes(load):
    points = load("lon|lat\n-78 30 0|-0 15 0\n-78 30 0|-0 30 0\n-78 75 0|-0 15 0\n")
    assert points.y.tolist() == [-0.25, -0.5]


def test_columns_without_a_header_are_told_by_their_values_but_their_system_is_not(load):
    text = lines("{n},theft,14.0{n}.2024,{y},{x}")
    setup = load(text, crs="lonlat").setup
    assert [setup.id, setup.date, setup.y, setup.x] == [f"column_{n}" for n in (1, 3, 4, 5)]
    with pytest.raises(PinstatError, match="give lonlat"):
        load(text)
    points = load("1,491059,5459122,3\n2,491259,5459022,1\n3,491159,5459622,2\n", crs="m")
    assert points.x[0] == 491059
    assert "judging by their values" in points.notes[-1].text


def test_values_that_could_be_either_way_round_are_asked_about(load):
    with pytest.raises(PinstatError, match='"column_1" with "column_2", either way'):
        load("55.9533,-3.1883\n55.9511,-3.1822\n", crs="lonlat")


def test_a_name_alone_makes_no_date(load):
    assert load("data,when,lon,lat\nred,2024-03-14,1,2\n").setup.date == "when"
