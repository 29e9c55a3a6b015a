import itertools

import numpy as np
import polars as pl
import pytest
import shapely
from pyproj import Transformer
from pytest import approx
from scipy import stats

import brute_force
import pinstat
from point_files import clumps, shapes_written, written
from street_files import along_streets, crooked_grid

WINDOW = "0,0,4000,4000"
PLANE = {"crs": "m", "units": "m", "window": WINDOW, "max_distance": "200m", "bins": 10, "seed": 1}


def cross(folder, one, other, **settings):
    kinds = ["theft"] * len(one) + ["bar"] * len(other)
    file = written(folder, np.vstack([one, other]), kind=kinds)
    named = {"mark": "kind", "first": "theft", "second": "bar"}
    return pinstat.run("cross-k", file, **PLANE | named | settings)


def refusal(*arguments, **settings):
    with pytest.raises(pinstat.PinstatError) as raised:
        cross(*arguments, **settings)
    return raised.value.setting, str(raised.value)


@pytest.fixture
def together():
    return np.split(clumps(0, 150), [50])


@pytest.mark.parametrize("distance", ["direct", "indirect", "great_circle"])
def test_each_k_counts_its_pairs(tmp_path, together, distance):
    (one, other), settings = together, {"metric": distance}
    other = np.vstack([other, one[:3]])
    if distance == "great_circle":
        one, other = one / 1e5 + [8, 50], other / 1e5 + [8, 50]
        settings = {"crs": "lonlat", "window": "8,50,8.04,50.04"}
    result = cross(tmp_path, one, other, **settings)
    table, area, radii = result.tables["k"], result.values["area"], np.arange(20, 201, 20)

    def k(a, b):
        apart = getattr(brute_force, distance)(a[:, None], b[None])
        pairs = (apart[..., None] <= radii).sum(axis=(0, 1)) - len(a) * (a is b)
        return area * pairs / apart.size

    across = k(one, other)
    expected = {"k11": k(one, one), "k22": k(other, other), "k12": across, "k12_star": across}
    expected["l12_star"] = np.sqrt(across / (2 if distance == "indirect" else np.pi)) - radii
    for key, curve in expected.items():
        assert table[key].to_numpy() == pytest.approx(curve)


def test_along_streets_pairs_are_counted_by_their_paths(tmp_path, together):
    lines = crooked_grid(1)
    streets = {"metric": "network", "network": shapes_written(tmp_path, lines)}
    result = cross(tmp_path, *together, runs=3, **streets)
    paths = along_streets(lines, *together)
    expected = 4000**2 * (paths[..., None] <= np.arange(20, 201, 20)).mean(axis=(0, 1))
    assert result.tables["k"]["k12_star"].to_numpy() == pytest.approx(expected)
    assert not any("sinks" in note for note in result.notes)
    assert "network distance" in refusal(tmp_path, *together, test="shift", **streets)[1]


def test_k_star_weighs_each_direction_by_the_other_type(tmp_path):
    # A circle on the border is half inside, and the one through it from 50 m in is whole.
    one, other = [(0, 1000), (0, 3000)], [(50, 1000), (2000, 2000), (3000, 3000)]
    row = cross(tmp_path, one, other, correction="isotropic").tables["k"].row(-1, named=True)
    pair = 4000**2 / 6
    expected = [2 * pair, pair, (3 * 2 + 2 * 1) / 5 * pair]
    assert [row["k12"], row["k21"], row["k12_star"]] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("test", ["labelling", "shift", "models"])
def test_two_files_and_shuffled_rows_give_the_same(tmp_path, together, test):
    (one, other), settings = together, {"runs": 5, "test": test}
    files = written(tmp_path, one[::-1]), written(tmp_path, [*other[::-1], (-5, -5)])
    two = pinstat.run(
        "cross-k", files[0], secondary=files[1], secondary_crs="m", **PLANE | settings
    )
    expected = cross(tmp_path, one, other, **settings).tables["k"].to_numpy()
    assert two.tables["k"].to_numpy() == pytest.approx(expected)
    assert any("1 point of" in note and "outside" in note for note in two.notes)


@pytest.mark.parametrize("test", ["shift", "models"])
def test_shared_clusters_are_not_independent(tmp_path, together, test):
    result = cross(tmp_path, *together, runs=39, test=test, correction="isotropic")
    assert result.values["p"] == result.values["p_l_max"] == 1 / 40
    assert "gather together" in result.sentence


def test_labelling_tells_mixed_clusters_from_separate_ones(tmp_path, together):
    assert cross(tmp_path, *together, runs=39).values["p"] > 0.05
    result = cross(tmp_path, clumps(1, 80, spread=10), clumps(2, 80, spread=60), runs=39)
    for key in ("k11_k22", "k11_star", "k22_star"):
        assert result.values[f"p_{key}"] == 1 / 40
        assert result.values[f"z_{key}"] > 0
    assert "keep apart" in result.sentence
    assert '"theft" is the more clustered' in result.sentence


def test_too_few_runs_give_no_verdict(tmp_path, together):
    result = cross(tmp_path, *together, runs=9, test="shift")
    assert "p =" not in result.sentence
    assert result.verdict == "too few runs" and "It takes 19" in result.sentence
    assert cross(tmp_path, *together, approximate=True).verdict == "untested"


def test_shared_addresses_are_a_warning_for_independence_alone(tmp_path, together):
    one, other = together[0], np.vstack([together[1], together[0][:4]])
    for test in ("shift", "labelling"):
        notes = cross(tmp_path, one, other, runs=1, test=test).notes
        assert any("4 points on the very spot" in note for note in notes) == (test == "shift")


def test_the_kept_points_are_those_of_the_envelope(tmp_path, together):
    result = cross(tmp_path, *together, runs=1, keep_random=True)
    kept = result.tables["random"]
    types = [kept.filter(type=name).select("x", "y").to_numpy() for name in ("theft", "bar")]
    assert [len(each) for each in types] == [50, 100]
    assert sorted(map(tuple, np.vstack(types))) == sorted(map(tuple, np.vstack(together)))
    again = cross(tmp_path, *types).tables["k"]["l12_star"]
    assert again.to_numpy() == pytest.approx(result.tables["k"]["sim_max"].to_numpy())


@pytest.mark.parametrize(
    ("crs", "corner", "scale"),
    [
        ("m", (0, 0), 1),
        ("lonlat", (179.98, 50), 1e-5),
        ("EPSG:3857", (9e5, 6e6), 1),
        ("EPSG:3413", (3e6, 3e6), 1),
    ],
)
def test_a_shift_moves_the_second_type_as_one_around_the_rectangle(
    tmp_path, together, crs, corner, scale
):
    one, other = (each * scale + corner for each in together)
    window = ",".join(map(str, [*corner, *np.add(corner, 4000 * scale)]))
    settings = {"crs": crs, "window": window, "test": "shift", "runs": 1, "keep_random": True}
    kept = cross(tmp_path, one, other, **settings).tables["random"].select("x", "y").to_numpy()
    before = np.vstack([each[np.lexsort(each.T)] for each in (one, other)])
    if crs.startswith("EPSG"):
        latitude = Transformer.from_crs(crs, "EPSG:4326").transform(*before.T)[0]
        before = before[np.lexsort([latitude, np.arange(150) >= 50])]
    steps = (kept - before) / scale
    assert steps[:50] == pytest.approx(0, abs=0.01)
    assert np.ptp(steps[50:] % 4000, axis=0) == pytest.approx([0, 0], abs=3)
    assert np.abs(steps[50:]).min() > 10
    assert np.abs((kept - corner) / scale - 2000).max() <= 2000


def test_types_are_found_as_people_type_them(tmp_path):
    kinds = ["Theft", "theft ", "THEFT", "bar", "bar", "arson", None] * 10
    file = written(tmp_path, clumps(0, 70), offence=kinds, ward=[1, 2] * 35)
    for named in ({}, {"first": " theft"}, {"mark": "Offence", "second": "BAR"}):
        result = pinstat.run("cross-k", file, **PLANE | named)
        assert [result.values[key] for key in ("n", "n1", "n2")] == [50, 30, 20]
        assert any(note.startswith("20 rows") and "left out" in note for note in result.notes)
    assert pinstat.run("cross-k", file, **PLANE, mark="ward", first=2).values["second"] == "1"


@pytest.mark.parametrize(
    ("settings", "setting", "words"),
    [
        ({"first": "thieft"}, "first", 'no "thieft". Did you mean "theft"?'),
        ({"mark": "sort"}, "mark", "kind"),
        ({"second": "THEFT"}, "second", "Both types are"),
        ({"where": "kind = 'theft'"}, "second", "none is in use"),
        ({"where": "kind = 'theft'", "second": None}, "mark", 'has only "theft"'),
        ({"test": "models", "metric": "indirect"}, "test", "indirect distance"),
        ({"test": "shift", "window": None, "area": "1sqkm"}, "window", "holds every point"),
    ],
)
def test_a_choice_that_cannot_work_is_explained(tmp_path, together, settings, setting, words):
    found, message = refusal(tmp_path, *together, **settings)
    assert found == setting
    assert words in message


def test_one_point_or_no_area_is_refused(tmp_path, together):
    assert '"bar" has 1' in refusal(tmp_path, together[0], together[1][:1])[1]
    line = [each * [0, 1e-5] + [8.1, 50.3] for each in together]
    assert "no area" in refusal(tmp_path, *line, window=None, crs="lonlat")[1]


def test_a_polygon_refuses_shifts_and_holds_the_modelled_points(tmp_path, together):
    disc = shapely.Point(2000, 2000).buffer(1600)
    settings = {"window": None, "boundary": shapes_written(tmp_path, [disc]), "runs": 2}
    assert "is not one" in refusal(tmp_path, *together, test="shift", **settings)[1]
    result = cross(tmp_path, *together, test="models", keep_random=True, **settings)
    kept = result.tables["random"].filter(pl.col("run") == 2)
    assert set(kept["type"]) == {"theft", "bar"}
    assert shapely.intersects_xy(disc, kept.select("x", "y").to_numpy()).all()
    assert result.values["second_sigma"] == pytest.approx(25, rel=0.25)


def test_one_file_under_two_filters_gets_two_names(tmp_path, together):
    file = written(tmp_path, np.vstack(together), kind=["theft"] * 50 + ["bar"] * 100)
    sides = {"where": "kind = 'theft'", "secondary_where": "kind = 'bar'", "secondary_crs": "m"}
    for name in ("cross-k", "nearest-neighbor"):
        sentence = pinstat.run(name, file, crs="m", secondary=file, **sides).sentence
        assert "(primary)" in sentence and "(secondary)" in sentence


RADII = np.arange(300, 3001, 300)
TABLES = "k11_k22", "k11_star", "k22_star"


def approximate(folder, xy, first, **settings):
    file = written(folder, xy, kind=["a"] * first + ["b"] * (len(xy) - first))
    plane = {"crs": "m", "units": "m", "window": "0,0,4000,4000", "max_distance": "3km", "bins": 10}
    types = {"mark": "kind", "first": "a", "second": "b", "approximate": True}
    return pinstat.run("cross-k", file, **plane | types | settings)


def differences(near, first):
    one = np.isin(np.arange(len(near)), first)
    k11, k22, star = (
        4000**2 * near[a][:, b].mean(axis=(0, 1))
        for a, b in ((one, one), (~one, ~one), (one, ~one))
    )
    return k11 - k22, k11 - star, k22 - star


@pytest.mark.parametrize(("metric", "first"), [("direct", 3), ("indirect", 5), ("network", 8)])
def test_the_normal_approximations_moments_are_those_of_all_labellings(tmp_path, metric, first):
    xy, lines = clumps(1, 10, 3, 300), crooked_grid(1)
    xy[[1, 9]] = xy[4]
    if metric == "network":
        apart, streets = along_streets(lines, xy, xy), {"network": shapes_written(tmp_path, lines)}
    else:
        apart, streets = getattr(brute_force, metric)(xy[:, None], xy[None]), {}
    near = (apart[..., None] <= RADII) & ~np.eye(10, dtype=bool)[..., None]
    every = np.array([differences(near, each) for each in itertools.combinations(range(10), first)])
    tables = approximate(tmp_path, xy, first, metric=metric, **streets).tables
    for key, curves in zip(TABLES, every.swapaxes(0, 1), strict=True):
        table, mean, sd = tables[key], curves.mean(axis=0), curves.std(axis=0)
        assert table["expected"].to_numpy() == approx(mean, abs=1e-3)
        assert table["sd"].to_numpy() == approx(sd, abs=1e-3)
        varies = sd > 1e-3
        assert table["z"].is_not_null().to_list() == varies.tolist() and varies.any()
        z = (curves[0] - mean)[varies] / sd[varies]
        assert table["p_normal"].drop_nulls().to_numpy() == approx(2 * stats.norm.sf(np.abs(z)))


@pytest.mark.parametrize(
    ("settings", "setting"),
    [({"correction": "isotropic"}, "correction"), ({"test": "shift"}, "approximate")],
)
def test_what_the_normal_approximation_does_not_fit_is_refused(tmp_path, settings, setting):
    with pytest.raises(pinstat.PinstatError, match="normal approximation") as refusal:
        approximate(tmp_path, clumps(1, 20), 8, **settings)
    assert refusal.value.setting == setting
