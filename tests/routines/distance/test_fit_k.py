import numpy as np
import pytest

import pinstat
from point_files import clumps, run_on

SETTINGS = {"window": "900,900,3100,3100", "max_distance": "150m", "bins": 30, "seed": 1}
CLUSTERED = clumps(0, 600, centers=60, spread=20)
GRID = np.mgrid[950:3100:100, 950:3100:100].reshape(2, -1).T
SPACED = GRID + np.random.default_rng(1).uniform(-30, 30, GRID.shape)


def fit(folder, xy, **settings):
    return run_on(folder, "fit-k", xy, **SETTINGS | {"correction": "isotropic"} | settings)


def test_thomas_finds_the_clumps_and_its_curve_is_the_formula(tmp_path):
    result = fit(tmp_path, CLUSTERED, runs=39)
    values, table = result.values, result.tables["k"]
    assert values["variance"] == pytest.approx(400, rel=0.2)
    assert values["offspring"] == pytest.approx(10, rel=0.25)
    t = table["distance"].to_numpy()
    excess = (1 - np.exp(-(t**2) / (4 * values["variance"]))) / values["parent_intensity"]
    assert table["fitted"].to_numpy() == pytest.approx(np.pi * t**2 + excess)
    assert table["fitted_l"].is_between(table["sim_min"], table["sim_max"]).all()
    assert "no evidence of a pattern beyond what the Thomas model explains" in result.sentence
    wrong = fit(tmp_path, CLUSTERED, runs=39, model="random")
    assert wrong.verdict == "pattern" and "random model does not explain" in wrong.sentence


@pytest.mark.parametrize("model", ["thomas", "cluster", "matern", "strauss"])
def test_degrees_and_another_unit_give_the_same_model(tmp_path, model):
    xy = CLUSTERED if model in ("thomas", "cluster") else SPACED
    per = np.radians(6_371_008.8)
    window = ",".join(str(side / per) for side in (900, 900, 3100, 3100))
    plane = fit(tmp_path, xy, model=model).values
    sphere = fit(tmp_path, xy[::-1] / per, model=model, crs="lonlat", window=window, units="km")
    powers = {"sigma": 1, "radius": 1, "delta": 1, "variance": 2, "gamma": 0, "offspring": 0}
    powers |= {"parent_intensity": -2, "rho": -2}
    expected = {key: plane[key] / 1000**power for key, power in powers.items() if key in plane}
    assert len(expected) >= 2
    assert {key: sphere.values[key] for key in expected} == pytest.approx(expected, rel=1e-3)


def test_radii_below_the_least_distance_do_not_move_the_fit(tmp_path):
    result = fit(tmp_path, CLUSTERED, min_distance="50m")
    used = result.tables["k"][9:]
    assert used["distance"][0] == pytest.approx(50)
    contrast = ((used["k"] ** 0.25 - used["fitted"] ** 0.25) ** 2).sum()
    assert result.values["contrast"] == pytest.approx(contrast)


def test_a_fit_by_simulation_does_not_depend_on_the_seed(tmp_path):
    one, other = (
        fit(tmp_path, CLUSTERED, by_simulation=True, correction="none", seed=seed, threads=seed)
        for seed in (1, 2)
    )
    assert one.values == other.values
    assert one.values["sigma"] == pytest.approx(20, rel=0.1)


@pytest.mark.parametrize(
    ("xy", "settings", "setting", "words"),
    [
        (SPACED, {}, "model", "there is no clustering"),
        (CLUSTERED, {"model": "strauss"}, "model", "the points are clustered"),
        (CLUSTERED, {"model": "matern", "min_distance": "50m"}, "model", "points are clustered"),
        (np.repeat(SPACED[::7], 3, axis=0), {}, "bins", "shared addresses"),
        (CLUSTERED, {"min_distance": "145m"}, "min_distance", "has 2 radii"),
        (CLUSTERED[:4], {}, None, "at least 5 points"),
        (CLUSTERED * [1, 0], {"window": None}, "area", "no area"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fit_that_fails_says_why(tmp_path, xy, settings, setting, words):
    with pytest.raises(pinstat.PinstatError, match=words) as raised:
        fit(tmp_path, xy, **settings)
    assert raised.value.setting == setting


@pytest.mark.parametrize(
    ("xy", "settings", "words"),
    [
        (CLUSTERED, {"correction": "none"}, "knows no edge"),
        (clumps(0, centers=3), {}, "fewer than 10 clusters"),
        (SPACED, {"model": "strauss"}, "for sparse patterns"),
        (CLUSTERED, {"max_distance": "60m", "bins": 600}, "radii with no pair"),
        ([*SPACED, SPACED[0] + 15], {"model": "matern"}, "this hard core forbids"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_doubtful_fit_is_warned_of(tmp_path, xy, settings, words):
    assert any(words in note for note in fit(tmp_path, xy, **settings).notes)
    assert not any(words in note for note in fit(tmp_path, CLUSTERED).notes)
