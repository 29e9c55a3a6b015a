"""The nearest neighbour index and K, against the streets and against a baseline."""

import numpy as np
import pytest
import shapely

import brute_force
from point_files import clumps, run_on, shapes_written, written
from street_files import along_streets, crooked_grid

LINES, COUNT, RUNS = crooked_grid(1), 30, 3


@pytest.mark.parametrize("null", ["streets", "baseline"])
@pytest.mark.parametrize("metric", ["direct", "indirect", "network"])
@pytest.mark.parametrize("name", ["nearest-neighbor", "ripley"])
def test_the_runs_fall_by_the_null_model_and_are_measured_by_the_metric(
    tmp_path, name, metric, null
):
    streets, random = shapely.MultiLineString(LINES), np.random.default_rng(1)
    on_streets = shapely.line_interpolate_point(streets, random.random(90), normalized=True)
    addresses = shapely.get_coordinates(on_streets)
    settings = {"network": shapes_written(tmp_path, LINES), "metric": metric, "null": null}
    settings |= {"runs": RUNS, "seed": 1, "keep_random": True}
    if null == "baseline":
        settings |= {"secondary": written(tmp_path, addresses), "secondary_crs": "m"}
    result = run_on(tmp_path, name, addresses[:COUNT], **settings)

    kept = result.tables["random"]["x", "y"].to_numpy()
    allowed = streets if null == "streets" else shapely.MultiPoint(addresses)
    assert shapely.distance(shapely.points(kept), allowed).max() < 1e-6
    apart = np.array(
        [
            along_streets(LINES, xy, xy)
            if metric == "network"
            else getattr(brute_force, metric)(xy[:, None], xy)
            for xy in kept.reshape(RUNS, COUNT, 2)
        ]
    )
    if name == "ripley":
        last = result.tables["k"].row(-1, named=True)
        pairs = (apart <= last["distance"]).sum(axis=(1, 2)).max() - COUNT
        k = result.values["area"] * pairs / COUNT**2
        assert last["sim_max"] == pytest.approx(
            last["distance"] * ((k / last["expected"]) ** 0.5 - 1)
        )
    else:
        nearest = np.ma.masked_invalid(np.sort(apart)[..., 1])
        assert result.values["expected_tested"] == pytest.approx(nearest.mean(axis=1).mean())


@pytest.mark.parametrize("name", ["nearest-neighbor", "ripley"])
def test_clumps_of_addresses_are_a_pattern_over_the_area_but_not_against_themselves(tmp_path, name):
    addresses = np.random.default_rng(0).permutation(clumps(1, 900))
    xy, settings = addresses[:100], {"runs": 99, "seed": 1}
    even = run_on(tmp_path, name, xy, **settings)
    assert even.verdict == "pattern" and "spread evenly over the study area" in even.sentence
    baseline = {"secondary": written(tmp_path, addresses), "secondary_crs": "m", "null": "baseline"}
    fair = run_on(tmp_path, name, xy, **settings, **baseline)
    assert fair.verdict == "no pattern" and "spread like the rows of" in fair.sentence
