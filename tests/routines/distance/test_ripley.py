import json
import math
from functools import partial

import numpy as np
import pytest
import shapefile
import shapely

import brute_force
import pinstat
from pinstat.compute.progress import Progress
from pinstat.compute.replicates import Replicates
from pinstat.project import Project
from pinstat.routines.distance.ripley import RipleyReport
from pinstat.routines.loading import Loader
from pinstat.routines.registry import routines
from pinstat.space.metric_space import Metric
from pinstat.stats.distance.ripley import KEstimator
from point_files import clumps, run_on, shapes_written, wrapped, written
from street_files import along_streets, crooked_grid

SQUARE = {"window": "0,0,4000,4000", "max_distance": "600m", "bins": 6}
RADII = np.arange(100.0, 601, 100)


def table(result, name="k"):
    rows = json.loads(result.to_json())["tables"][name]
    return {key: np.array([row[key] for row in rows]) for key in rows[0]}


def told(result):
    return " ".join(json.loads(result.to_json())["notes"])


def neighbors(apart, weight, radii=RADII):
    """By point and radius."""
    others = (1 - np.eye(len(apart))) * weight
    return np.array([(others * (apart <= radius)).sum(axis=1) for radius in radii]).T


def plain_k(xy, area, weight=None, distance=brute_force.direct):
    weight = np.ones(len(xy)) if weight is None else weight
    return area * weight @ neighbors(distance(xy[:, None], xy), weight) / weight.sum() ** 2


@pytest.mark.parametrize(("metric", "unit"), [("direct", math.pi), ("indirect", 2)])
def test_curves_of_weights_times_intensities_in_another_unit(tmp_path, metric, unit):
    xy, (weight, intensity) = clumps(1), np.random.default_rng(1).integers(0, 5, (2, 300))
    xy[:5] = xy[5]
    file = written(tmp_path, xy, w=weight, z=intensity)
    settings = {"weight": "w", "intensity": "z", "metric": metric, **SQUARE}
    result = pinstat.run("ripley", file, crs="m", units="km", **settings)
    k, t = plain_k(xy, 16, weight * intensity, getattr(brute_force, metric)), RADII / 1000
    found, curve = table(result), np.sqrt(k / unit) - t
    assert found["distance"] == pytest.approx(t)
    assert found["k"] == pytest.approx(k)
    assert found["l"] == pytest.approx(curve)
    assert found["excess"] == pytest.approx(k / (unit * t**2) - 1)
    assert result.values["l_max"] == pytest.approx(np.abs(curve).max())
    assert result.values["l_sum"] == pytest.approx(np.abs(curve).sum())


@pytest.mark.parametrize("correction", ["rectangular", "circular", "isotropic"])
def test_degrees_across_the_date_line_agree_with_metres(tmp_path, correction):
    degrees = (clumps(2) - 2000) / 1e5 + [180, 30]
    metres = brute_force.local_plane(degrees, degrees.mean(axis=0))
    flat = run_on(tmp_path, "ripley", metres, correction=correction, bins=5)
    curved = run_on(
        tmp_path, "ripley", wrapped(degrees), crs="lonlat", correction=correction, bins=5
    )
    assert table(curved)["k"] == pytest.approx(table(flat)["k"], rel=2e-4)


@pytest.mark.parametrize("weighted", [False, True])
def test_envelope_and_p_follow_from_the_kept_random_data(tmp_path, weighted):
    random = np.random.default_rng(3)
    xy, weight = random.uniform(0, 4000, (80, 2)), random.uniform(1, 9, 80) if weighted else None
    settings = {"runs": 39, "seed": 5, "keep_random": True, **SQUARE}
    result = run_on(tmp_path, "ripley", xy, weight, **settings)
    found, kept = table(result), table(result, "random")
    patterns = np.column_stack([kept["x"], kept["y"]]).reshape(39, 80, 2)
    weights = kept["weight"].reshape(39, 80) if weighted else np.ones((39, 80))
    k = np.array([plain_k(each, 16e6, w) for each, w in zip(patterns, weights, strict=True)])
    runs, own = np.sqrt(k / math.pi) - RADII, found["l"]
    ends = {"min": 0, "0_5": 0.5, "2_5": 2.5, "5": 5, "95": 95, "97_5": 97.5, "99_5": 99.5}
    for key, percentile in (ends | {"max": 100}).items():
        assert found[f"sim_{key}"] == pytest.approx(np.percentile(runs, percentile, axis=0))
    tails = np.minimum((runs >= own - 1e-9).sum(axis=0), (runs <= own + 1e-9).sum(axis=0))
    assert found["p"] == pytest.approx(np.minimum((1 + tails) / 20, 1))
    for key, size in (("p_max", np.max), ("p_sum", np.sum)):
        assert result.values[key] == (1 + sum(size(abs(runs), axis=1) >= size(abs(own)))) / 40
    if weighted:
        assert (np.sort(weights) == np.sort(weight)).all()
        assert (np.sort(patterns, axis=1) == np.sort(xy, axis=0)).all()
        backward = run_on(tmp_path, "ripley", xy[::-1], weight[::-1], **settings)
        assert backward.values == result.values


@pytest.mark.parametrize("correction", ["circular", "isotropic"])
def test_about_one_random_pattern_in_twenty_is_rejected(tmp_path, correction):
    patterns, progress = np.random.default_rng(99).uniform(0, 4000, (1000, 2, 60)), Progress()
    settings = {"file": written(tmp_path, patterns[0].T), "crs": "m", **SQUARE}
    inputs = Project.of_routine(routines()["ripley"], settings).inputs(Loader(), progress)
    estimator = KEstimator(inputs.study_area, Metric.DIRECT, RADII, correction)
    runs = np.array(Replicates(99, 1).run(partial(estimator.simulate_csr, 60), 1499, progress))
    reports = [
        RipleyReport(inputs, estimator, estimator.k(*uv, progress), runs, False, None, runs, "")
        for uv in patterns
    ]
    values = [value for report in reports for value in report.values()]
    for test in ("p_max", "p_sum", "p"):
        # The patterns share their runs, which makes the standard error 0.9%.
        rejected = np.mean([each.value <= 0.05 for each in values if each.key == test])
        assert rejected == pytest.approx(0.05, abs=0.025)


def test_the_sentence_tells_clusters_from_even_spacing(tmp_path):
    settings = {"window": "1000,1000,3000,3000", "runs": 99, "seed": 1}
    lattice = np.mgrid[1100:3000:200, 1100:3000:200].reshape(2, -1).T
    assert "more spread out than" in run_on(tmp_path, "ripley", lattice, **settings).sentence
    assert "more clustered than" in run_on(tmp_path, "ripley", clumps(1), **settings).sentence


def test_with_weights_the_verdict_is_of_the_weights(tmp_path):
    xy, settings = clumps(1), {"runs": 39, "seed": 1, **SQUARE}
    mixed = run_on(tmp_path, "ripley", xy, np.random.default_rng(0).uniform(1, 9, 300), **settings)
    assert mixed.verdict == "no pattern" and "weights shuffled among" in mixed.sentence
    heavy = 1 + 20.0 * (brute_force.direct(xy, xy[0]) < 150)
    gathered = run_on(tmp_path, "ripley", xy, heavy, **settings)
    assert gathered.verdict == "pattern" and gathered.sentence.startswith("The weights of")


def test_rough_limits_come_with_the_isotropic_correction_alone(tmp_path):
    values = run_on(tmp_path, "ripley", clumps(1), correction="isotropic", **SQUARE).values
    limits = values["l_max_limit_5"], values["l_max_limit_1"]
    assert limits == pytest.approx(np.array([1.42, 1.68]) * 4000 / 300)
    assert "l_max_limit_5" not in run_on(tmp_path, "ripley", clumps(1), **SQUARE).values


def test_the_baseline_is_weighted_and_cut_to_the_study_area(tmp_path):
    xy, random = clumps(1), np.random.default_rng(2)
    zones, people = random.uniform(1000, 3500, (90, 2)), random.integers(1, 900, 90)
    inside = ((xy.min(axis=0) <= zones) & (zones <= xy.max(axis=0))).all(axis=1)
    settings = {"secondary_crs": "m", "secondary_intensity": "people", "max_distance": "600m"}

    def run(zones, people):
        secondary = written(tmp_path, zones, people=people)
        return run_on(tmp_path, "ripley", xy, secondary=secondary, bins=6, **settings)

    result, k = (
        run(zones, people),
        plain_k(zones[inside], np.ptp(xy, axis=0).prod(), people[inside]),
    )
    assert table(result)["baseline_k"] == pytest.approx(k)
    assert result._report.graphs[0].series[1].y == pytest.approx(np.sqrt(k / math.pi) - RADII)
    assert f"Left out: {sum(~inside)} points" in told(result)
    assert "no baseline curve" in told(run(zones + 9000, people))
    with pytest.raises(pinstat.PinstatError, match="negative") as refusal:
        run(zones, -people)
    assert refusal.value.setting == "secondary_intensity"


def test_the_intermediate_file_has_the_manuals_fields_in_metres(tmp_path):
    xy = np.vstack([[0, 2000], [0, 0], clumps(1, 40)])
    settings = {**SQUARE, "crs": "ft", "max_distance": "600ft", "correction": "rectangular"}
    result = run_on(tmp_path, "ripley", xy, intermediate=True, **settings)
    result.export(tmp_path / "out", formats=["dbf"], root="town")
    with shapefile.Reader(dbf=tmp_path / "out" / "RipleyTempOutputtown.dbf") as file:
        rows = [record.as_dict() for record in file.records()]
    assert list(rows[0]) == ["POINT", "SEARCHRADI", "COUNT", "WEIGHT", "CTIMESW"]
    point, radius, count, edge, product = np.reshape([[*r.values()] for r in rows], (42, 6, 5)).T
    assert (point == np.arange(42)).all()
    assert radius[:, 9] == pytest.approx(RADII * 0.3048)
    assert count.T.tolist() == neighbors(brute_force.direct(xy[:, None], xy), 1).tolist()
    assert edge[0, :3] == pytest.approx(1 + np.log([2, 4, 1]))
    assert product.sum(axis=1) * 16e6 * 0.3048**2 / 42**2 == pytest.approx(table(result)["k"])


def test_along_streets(tmp_path):
    lines, random = crooked_grid(1), np.random.default_rng(4)
    xy, weight = clumps(3, 60), random.uniform(1, 5, 60)
    streets = {"metric": "network", "network": shapes_written(tmp_path, lines), **SQUARE}
    result = run_on(tmp_path, "ripley", xy, weight, intermediate=True, **streets)
    count = neighbors(along_streets(lines, xy, xy), weight)
    assert table(result)["k"] == pytest.approx(16e6 * weight @ count / weight.sum() ** 2)
    assert table(result, "intermediate")["COUNT"] == pytest.approx(count.ravel())
    assert "Snapping" in told(result)


def test_chance_along_one_street_is_that_of_a_line(tmp_path):
    street = shapes_written(tmp_path, [shapely.LineString([(500, 500), (1700, 2100)])])
    xy = 500 + np.random.default_rng(5).random((400, 1)) * [1200, 1600]
    settings = {"metric": "network", "network": street, "correction": "isotropic", **SQUARE}
    result = run_on(tmp_path, "ripley", xy, runs=39, seed=1, **settings)
    found, share = table(result), RADII / 2000
    assert found["expected"] == pytest.approx(16e6 * (2 * share - share**2), rel=0.01)
    assert (found["sim_min"] < 0).all() and (found["sim_max"] > 0).all()
    assert "no evidence of a pattern: points spread evenly along the" in result.sentence
    assert "correction was not used" in told(result)


@pytest.mark.parametrize(
    ("settings", "words"),
    [({"max_distance": "2001m"}, "half the shorter side"), ({"bins": 301}, "few pairs")],
)
def test_warnings(tmp_path, settings, words):
    assert words in told(run_on(tmp_path, "ripley", clumps(1), **SQUARE | settings))
    assert words not in told(run_on(tmp_path, "ripley", clumps(1), **SQUARE))


@pytest.mark.parametrize(
    ("settings", "setting"),
    [
        ({"bins": 10_000, "intermediate": True}, "intermediate"),
        ({"bins": 10_000, "runs": 9999}, "bins"),
        ({"weights": np.arange(1001) // 1000}, "weight"),
    ],
)
def test_refusals(tmp_path, settings, setting):
    with pytest.raises(pinstat.PinstatError) as refusal:
        run_on(tmp_path, "ripley", clumps(1, 1001), **settings)
    assert refusal.value.setting == setting
