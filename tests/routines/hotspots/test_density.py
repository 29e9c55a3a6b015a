import numpy as np
import pytest
import shapely

import pinstat
from pinstat.routines.hotspots.density import DensityOptions
from pinstat.routines.suggested_defaults import DataScale, suggestions
from point_files import clumps, run_on, shapes_written, wrapped, written

SQUARE = "0,0,4000,4000"
QUARTIC = {"kernel": "quartic", "bandwidth": "200m", "cell": "20m", "corners": SQUARE}


def quartic(distances, radius):
    return 3 / np.pi / radius**2 * (np.maximum(1 - (distances / radius) ** 2, 0) ** 2)


def test_each_cell_has_the_sum_of_the_weighted_kernels(tmp_path):
    xy, weights = clumps(1, 40), np.arange(40.0) % 4
    result = run_on(tmp_path, "density", xy, weights, units="km", **QUARTIC)
    surface, values = result.surface, result.values
    away = np.hypot(surface.x[..., None] - xy[:, 0], surface.y[..., None] - xy[:, 1])
    wanted = 1e6 * quartic(away, 200) @ weights
    assert surface.label == "Density (per sq km)" and surface.y[0, 0] == 3990
    assert np.allclose(surface.values, wanted)
    top = wanted.argmax()
    assert (values["peak_x"], values["peak_y"]) == (surface.x.flat[top], surface.y.flat[top])
    assert values["peak"] == pytest.approx(wanted.max())
    assert values["total"] == pytest.approx(weights.sum(), rel=1e-4)


@pytest.mark.parametrize("width", [{}, {"neighbors": 10}])
@pytest.mark.parametrize(("output", "whole"), [("points", 300), ("probability", 1)])
def test_the_cells_add_up(tmp_path, output, whole, width):
    result = run_on(tmp_path, "density", clumps(2), output=output, corners=SQUARE, **width)
    assert result.surface.values.sum() == pytest.approx(whole, rel=5e-3)


@pytest.mark.parametrize("west", [8.0, 179.98])
def test_in_degrees_it_follows_the_great_circle(tmp_path, west):
    xy = wrapped(clumps(3, 30) / [5e4, 1e5] + [west - 0.02, 60])
    settings = {"kernel": "quartic", "bandwidth": "200m", "columns": 40}
    surface = run_on(tmp_path, "density", xy, crs="lonlat", **settings).surface
    (x, y), (x0, y0) = np.radians([surface.x, surface.y])[..., None], np.radians(xy.T)
    half = np.sin((y - y0) / 2) ** 2 + np.cos(y) * np.cos(y0) * np.sin((x - x0) / 2) ** 2
    wanted = quartic(2 * 6_371_008.8 * np.arcsin(np.sqrt(half)), 200).sum(axis=-1)
    assert np.abs(surface.values - wanted).max() < 1e-3 * wanted.max()


def test_the_outlines_hold_the_highest_share_of_the_boundary_and_count_its_points(tmp_path):
    xy, city = clumps(4), shapely.Point(2000, 2000).buffer(1600)
    boundary = {"boundary": shapes_written(tmp_path, [city]), "boundary_crs": "m"}
    result = run_on(tmp_path, "density", xy, coverage=4, **QUARTIC, **boundary)
    surface, table = result.surface, result.tables["clusters"]
    inside = shapely.intersects_xy(city, surface.x, surface.y)
    assert np.array_equal(np.isfinite(surface.values), inside)
    shapes = result._report.layers[0].shapes
    top = shapely.intersects_xy(shapely.union_all(shapes), surface.x, surface.y)
    assert top.sum() == round(0.04 * inside.sum())
    assert surface.values[top].min() > surface.values[inside & ~top].max()
    held = [shapely.intersects_xy(shape, *xy.T).sum() for shape in shapes]
    assert table["points"].to_list() == held == sorted(held, reverse=True)
    assert table["area"].to_numpy() == pytest.approx(shapely.area(shapes))
    assert shapely.intersects_xy(shapes, table["peak_x", "peak_y"].to_numpy()).all()
    assert result.values["clustered_share"] == pytest.approx(sum(held) / 3)


def test_risk_finds_the_excess_and_not_the_crowd(tmp_path):
    random = np.random.default_rng(5)
    town, village = (random.normal(middle, 60, (100, 2)) for middle in (1000, 3000))
    people = written(tmp_path, np.vstack([town, village]), people=[500] * 100 + [10] * 100)
    settings = QUARTIC | {
        "secondary": people,
        "secondary_crs": "m",
        "secondary_intensity": "people",
    }
    xy = np.vstack([town] * 5 + [village])
    result = run_on(tmp_path, "density", xy, **settings)
    values, risk = result.values, result.surface.values
    assert values["peak_x"] < 2000 < values["peak_risk_x"]
    assert set(risk[np.isfinite(risk)].round(9)) == {0.01, 0.1}
    assert values["mean_risk"] == pytest.approx(600 / 51_000, rel=1e-4)
    assert any("No risk is estimated for" in note for note in result.notes)
    relative = run_on(tmp_path, "density", xy, output="probability", **settings).surface
    assert np.nanmax(relative.values) == pytest.approx(8.5, rel=1e-4)
    assert "peak_risk" not in run_on(tmp_path, "density", xy, risk=False, **settings).values


def test_dividing_takes_a_tick_and_a_secondary_file(tmp_path):
    assert "no secondary file to divide by" in str(
        run_on(tmp_path, "density", clumps(1), risk=True)
    )
    people = written(tmp_path, np.vstack([clumps(2), [np.nan, np.nan]]))
    secondary = {"secondary": people, "secondary_crs": "m"}
    assert "Secondary file:" in str(run_on(tmp_path, "density", clumps(1), **secondary))
    plain = run_on(tmp_path, "density", clumps(1), risk=False, **secondary)
    assert "secondary" not in str(plain).lower().replace(str(tmp_path).lower(), "")
    scale = DataScale(span=1000, reaches=(10,), loneliest=10, count=300, area=1e6, crowd=0)
    assert suggestions(DensityOptions, scale, "m")["risk"] is False


def test_a_baseline_of_another_place_is_refused(tmp_path):
    far = {"secondary": written(tmp_path, clumps(1) + 9000), "secondary_crs": "m"}
    with pytest.raises(pinstat.PinstatError, match="no baseline") as error:
        run_on(tmp_path, "density", clumps(1), **QUARTIC, **far)
    assert error.value.setting == "secondary"


def test_a_grid_too_large_for_memory_is_refused(tmp_path):
    with pytest.raises(pinstat.PinstatError, match=r"8,000 × 8,000 cells .* GB of memory") as error:
        run_on(tmp_path, "density", clumps(1), corners=SQUARE, cell="0.5m")
    assert error.value.setting == "cell"


def test_a_bandwidth_that_the_cells_cannot_show_is_pointed_out(tmp_path):
    fixed = run_on(tmp_path, "density", clumps(1), **QUARTIC | {"bandwidth": "10m"})
    assert any("at least 30 m" in note for note in fixed.notes)
    piled = np.vstack([clumps(1, 20), np.full((500, 2), 2000)])
    adaptive = run_on(tmp_path, "density", piled, neighbors=5, corners=SQUARE)
    assert any("of 500 points was widened" in note for note in adaptive.notes)


def test_a_grid_that_no_point_reaches_has_no_peak(tmp_path):
    result = run_on(tmp_path, "density", clumps(1) + 9000, output="probability", **QUARTIC)
    assert (result.values["total"], result.values["peak_x"]) == (0, None)
    assert result.sentence.startswith("No incident") and not result.surface.values.any()
