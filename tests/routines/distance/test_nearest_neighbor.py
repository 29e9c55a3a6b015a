import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy import stats

import brute_force
import pinstat
from pinstat.compute.progress import Progress
from pinstat.project import Project
from pinstat.routines.loading import Loader
from pinstat.routines.registry import routine_named
from pinstat.routines.running import execute
from point_files import clumps, run_on, shapes_written, wrapped, written
from street_files import crooked_grid

NAME = "nearest-neighbor"


def ranked(xy, distance=brute_force.direct):
    return np.sort(distance(xy[:, None], xy[None]), axis=1)[:, 1:]


@pytest.mark.parametrize("orders", [1, 7, 150])
@pytest.mark.parametrize(
    ("crs", "metric", "distance"),
    [
        ("m", "direct", brute_force.direct),
        ("m", "indirect", brute_force.indirect),
        ("lonlat", "direct", brute_force.great_circle),
        ("lonlat", "indirect", brute_force.indirect_in_degrees),
    ],
)
def test_distances_among_clumps_and_piles(tmp_path, orders, crs, metric, distance):
    xy = clumps(1, 500).round(-1)
    xy[:90] = xy[0]
    xy = xy / 1000 + [178, 60] if crs == "lonlat" else xy
    settings = {"crs": crs, "metric": metric, "orders": orders, "network_length": "9km"}
    result = run_on(tmp_path, NAME, wrapped(xy) if crs == "lonlat" else xy, **settings)
    apart = ranked(xy, distance)
    assert result.tables["orders"]["mean"].to_numpy() == pytest.approx(apart.mean(0)[:orders])
    assert result.tables["points"]["distance"].to_numpy() == pytest.approx(apart[:, 0])
    assert result.values["sd"] == pytest.approx(apart[:, 0].std(ddof=1))
    assert any("coincident" in note for note in result.notes)


def test_both_the_given_area_and_the_rectangle_are_reported(tmp_path):
    xy = clumps(2)
    values = run_on(tmp_path, NAME, xy, area="9sqkm").values
    assert values["expected"] == pytest.approx(0.5 * math.sqrt(9e6 / 300))
    assert values["rectangle_area"] == pytest.approx(np.ptp(xy, axis=0).prod())
    assert values["rectangle_index"] == pytest.approx(run_on(tmp_path, NAME, xy).values["index"])


def test_the_linear_index_is_a_t_test(tmp_path):
    xy = clumps(3, 40)
    values = run_on(tmp_path, NAME, xy, metric="indirect", network_length="5km").values
    test = stats.ttest_1samp(ranked(xy, brute_force.indirect)[:, 0], 0.5 * 5000 / 39)
    assert (values["t"], values["p"]) == pytest.approx((test.statistic, test.pvalue))
    with pytest.raises(pinstat.PinstatError, match="length of the streets"):
        run_on(tmp_path, NAME, xy, metric="indirect")


@pytest.mark.parametrize("correction", ["rectangular", "circular", "border"])
def test_a_correction_stops_at_the_border(tmp_path, correction):
    ring = shapely.box(0, 0, 100, 60).difference(shapely.box(30, 20, 50, 40))
    xy = np.random.default_rng(4).uniform(0, [100, 60], (150, 2))
    xy = xy[shapely.contains_xy(ring, *xy.T)]
    boundary = shapes_written(tmp_path, [ring])
    half = np.ptp(xy, axis=0) / 2 * math.sqrt(ring.area / np.ptp(xy, axis=0).prod())
    edge = {
        "rectangular": (half - np.abs(xy - (xy.min(0) + xy.max(0)) / 2)).min(axis=1),
        "circular": math.sqrt(ring.area / math.pi) - brute_force.direct(xy, xy.mean(0)),
        "border": shapely.distance(ring.boundary, shapely.points(xy)),
    }[correction]
    result = run_on(tmp_path, NAME, xy, boundary=boundary, correction=correction, orders=3)
    wanted = np.minimum(ranked(xy)[:, :3], edge.clip(0)[:, None]).mean(axis=0)
    assert result.tables["orders"]["mean"].to_numpy() == pytest.approx(wanted)


def test_two_files_are_compared(tmp_path):
    tight, loose = clumps(5, 120, spread=5), np.random.default_rng(5).uniform(1000, 3000, (90, 2))
    other = {"secondary": written(tmp_path, loose), "secondary_crs": "m"}
    values = run_on(tmp_path, NAME, tight, runs=39, seed=1, **other).values
    ratio = ranked(tight)[:, 0].mean() / ranked(loose)[:, 0].mean() * math.sqrt(120 / 90)
    assert values["ratio"] == pytest.approx(ratio)
    assert values["p_ratio"] == values["p_ratio_labelling"] == values["p_simulated"] == 0.05


def test_the_simulation_table_matches_brute_force_on_its_own_points(tmp_path):
    settings = {"orders": 3, "runs": 39, "seed": 2, "keep_random": True}
    result = run_on(tmp_path, NAME, clumps(7, 60), **settings)
    runs = [run["x", "y"].to_numpy() for run in result.tables["random"].partition_by("run")]
    means = np.array([ranked(xy)[:, :3].mean(axis=0) for xy in runs])
    orders, values = result.tables["orders"], result.values
    wanted = np.percentile(means / orders["expected"].to_numpy(), 97.5, axis=0)
    assert orders["sim_97_5"].to_numpy() == pytest.approx(wanted)
    assert values["index_simulated"] == pytest.approx(values["mean"] / means[:, 0].mean())
    assert values["index_tested"] == pytest.approx(values["index_simulated"], rel=0.08)
    assert f"{1 / values['index_tested']:.3g} times closer together" in result.sentence


def test_row_order_does_not_change_the_test_of_the_ratio(tmp_path):
    random = np.random.default_rng(8)
    files = random.uniform(0, 100, (2, 40, 2))
    found = [
        run_on(
            tmp_path,
            NAME,
            one,
            secondary=written(tmp_path, other),
            secondary_crs="m",
            runs=19,
            seed=1,
        )
        .tables["simulation"]["ratio_labelling"]
        .to_numpy()
        for one, other in (files, random.permutation(files, axis=1))
    ]
    assert found[0] == pytest.approx(found[1])


def test_unasked_the_verdict_is_donnellys_in_a_rectangle_and_else_the_same_simulation(tmp_path):
    xy = np.random.default_rng(3).uniform(0, 100, (100, 2))
    plain = run_on(tmp_path, NAME, xy, window="0,0,100,100").values
    # For 100 points in a square of side 100, the formulas give 5.22208 and a variance of 0.0851.
    assert plain["expected_tested"] == pytest.approx(5.22208)
    z = (plain["mean"] - 5.22208) / math.sqrt(0.0851)
    assert plain["p_tested"] == pytest.approx(2 * stats.norm.sf(abs(z)))
    one, other = (run_on(tmp_path, NAME, xy, correction="circular", seed=s) for s in (1, 2))
    assert one.values["expected_tested"] == other.values["expected_tested"] < 5
    assert any("199 simulation runs with a fixed seed" in note for note in one.notes)


def test_a_test_that_would_take_long_is_not_run_unasked(tmp_path):
    xy = np.random.default_rng(3).uniform(0, 100, (300_000, 2))
    result = run_on(tmp_path, NAME, xy, correction="rectangular")
    assert result.verdict == "untested" and "p_tested" not in result.values


def test_more_orders_than_points_are_refused(tmp_path):
    with pytest.raises(pinstat.PinstatError, match="at least 11"):
        run_on(tmp_path, NAME, clumps(0, 10), orders=10)


ROUTINE, PATTERNS = routine_named("nearest-neighbor"), 100


def p_values(folder, draw, keys, count, **settings):
    """By pattern and key. The files are read once, and each pattern takes their points' places."""
    random, xy = np.random.default_rng(1), draw(np.random.default_rng(0))
    settings |= {"file": written(folder, xy[:count]), "crs": "m", "runs": 39, "threads": 1}
    if count < len(xy):
        settings |= {"secondary": written(folder, xy[count:]), "secondary_crs": "m"}
    project = Project.of_routine(ROUTINE, settings)
    read, found = project.inputs(Loader(), Progress()), []
    for seed in range(PATTERNS):
        x, y = draw(random).T.copy()
        inputs = replace(
            read,
            primary=replace(read.primary, x=x[:count], y=y[:count]),
            secondary=read.secondary and replace(read.secondary, x=x[count:], y=y[count:]),
            computing=read.computing.replace(seed=seed),
        )
        values = execute(ROUTINE, inputs, project.routines[ROUTINE.name].options, Progress()).values
        found.append([next(v.value for v in values if v.key == key) for key in keys.split()])
    return np.transpose(found)


def assert_uniform(p):
    """Of 100 fair tests, 1 to 10 reject in 98% of trials."""
    assert 1 <= np.count_nonzero(p <= 0.05) <= 10
    assert p.mean() == pytest.approx(0.525, abs=0.09)


def test_the_simulation_is_fair_in_a_narrow_rectangle_with_a_correction_which_misleads_z(tmp_path):
    settings = {"window": "0,0,9,1", "correction": "rectangular"}
    simulated, formula = p_values(
        tmp_path, lambda random: random.random((20, 2)) * [9, 1], "p_simulated p", 20, **settings
    )
    assert_uniform(simulated)
    assert np.mean(formula <= 0.05) > 0.5


def test_the_verdict_is_fair_for_a_few_points_in_the_rectangle_around_them(tmp_path):
    tested, loose = p_values(
        tmp_path, lambda random: random.random((6, 2)), "p_tested p_simulated", 6
    )
    assert_uniform(tested)
    assert np.mean(loose <= 0.05) > 0.15


def test_the_simulation_is_fair_along_streets_where_junctions_mislead_t(tmp_path):
    streets = shapely.MultiLineString(crooked_grid(1))

    def draw(random):
        places = shapely.line_interpolate_point(streets, random.random(25), normalized=True)
        return shapely.get_coordinates(places)

    settings = {"metric": "network", "network": shapes_written(tmp_path, [streets])}
    simulated, formula = p_values(tmp_path, draw, "p_simulated linear_p", 25, **settings)
    assert_uniform(simulated)
    assert np.mean(formula <= 0.05) > 0.5


@pytest.mark.parametrize("clustered", [False, True])
def test_the_simulation_is_fair_for_the_ratio_of_two_samples_of_one_pattern(tmp_path, clustered):
    def draw(random):
        return clumps(random, 50, 3, 60) if clustered else random.uniform(0, 4000, (50, 2))

    keys = "p_ratio p_ratio_labelling"
    both_random, one_pattern = p_values(tmp_path, draw, keys, 30, window="0,0,4000,4000")
    assert_uniform(one_pattern)
    if not clustered:
        assert_uniform(both_random)


@pytest.mark.parametrize(
    ("count", "miles", "printed"), [(87, 10.42, 0.06), (607, 241.04, 0.20), (3774, 3333.54, 0.44)]
)
def test_the_random_linear_distances_of_table_6_3(tmp_path, count, miles, printed):
    xy = np.random.default_rng(1).random((count, 2))
    streets = {"metric": "indirect", "network_length": f"{miles}mi", "units": "mi"}
    values = run_on(tmp_path, "nearest-neighbor", xy, **streets).values
    assert values["expected"] == pytest.approx(printed, abs=0.005)
