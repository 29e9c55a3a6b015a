import shapely

from handmade_reports import ISLANDS, layer, report, written


def lines(folder, shapes, kind):
    notes = written(folder, report(layer(shapes, kind=kind)), format="bna").notes
    return (folder / "Nnh1rob.bna").read_text().splitlines(), notes


def test_a_point_keeps_its_digits_and_a_missing_one_is_noted(tmp_path):
    read, (note,) = lines(tmp_path, [None, shapely.Point(0.1 + 0.2, -5)], "point")
    assert read == ['"Nnh1Ell2rob","Hot spots",1', "0.30000000000000004,-5.0"]
    assert "leaves out 1 feature" in note.text


def test_a_line_has_a_negative_count(tmp_path):
    read, _ = lines(tmp_path, [shapely.LineString([(0, 1), (2, 3)])], "line")
    assert read == ['"Nnh1Ell1rob","Hot spots",-2', "0.0,1.0", "2.0,3.0"]


def test_holes_and_islands_return_to_the_first_vertex(tmp_path):
    (head, *read), _ = lines(tmp_path, [ISLANDS], "polygon")
    xy = [tuple(map(float, line.split(","))) for line in read]
    assert head.endswith(",17")
    assert xy[0] == xy[4] == xy[10] == xy[16]
    outer, hole, island = map(shapely.LinearRing, (xy[:5], xy[5:10], xy[11:16]))
    assert (outer.is_ccw, hole.is_ccw, island.is_ccw) == (False, True, False)
    assert shapely.MultiPolygon([(outer, [hole]), (island, [])]).equals(ISLANDS)
