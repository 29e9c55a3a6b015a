import numpy as np
import polars as pl
import pytest
import shapefile
import shapely
from pyproj import CRS

from pinstat.formats.writers import outputs
from point_files import clumps, run_on, shapes_written, wrapped

QUARTIC = {"kernel": "quartic", "bandwidth": "300m", "cell": "50m"}


def read(path):
    """The values, and the x and y of their pixels' centres."""
    head = {key: float(text) for key, text in map(str.split, path.read_text().splitlines()[:6])}
    values = np.loadtxt(path, skiprows=6)
    assert values.shape == (head["nrows"], head["ncols"])
    row, column = np.indices(values.shape) + 0.5
    x = head["xllcorner"] + head["cellsize"] * column
    y = head["yllcorner"] + head["cellsize"] * (head["nrows"] - row)
    return np.where(values == head["NODATA_value"], np.nan, values), x, y


def test_a_projected_grid_and_its_cells_are_the_surface_itself(tmp_path):
    corner, crs = np.array([500_000, 4_100_000]), "EPSG:32610"
    city = shapes_written(tmp_path, [shapely.Point(corner + 2000).buffer(1500)])
    settings = {"crs": crs, "boundary": city, "boundary_crs": crs, **QUARTIC}
    result = run_on(tmp_path, "density", clumps(1) + corner, **settings)
    result.export(tmp_path, formats=["asc", "shp"], root="a")
    surface, (values, x, y) = result.surface, read(tmp_path / "Densitya.asc")
    assert np.isnan(values).any()
    assert np.allclose(values, surface.values, rtol=1e-6, atol=0, equal_nan=True)
    assert np.array_equal([x, y], [surface.x, surface.y])
    assert CRS((tmp_path / "Densitya.prj").read_text()).to_epsg() == 32610
    with shapefile.Reader(tmp_path / "DensityCellsa.shp") as reader:
        assert len(reader) == np.isfinite(values).sum()
        for cell in list(reader)[::97]:
            at = -cell.record["row"], cell.record["column"] - 1
            assert cell.record["density"] == surface.values[at]
            assert list(cell.shape.bbox) == [x[at] - 25, y[at] - 25, x[at] + 25, y[at] + 25]


@pytest.mark.parametrize(
    ("crs", "middle", "size"),
    [("lonlat", (8, 60), 1e-5), ("lonlat", (180, -40), 1e-5), ("EPSG:3857", (1e6, 8e6), 1)],
)
def test_on_the_sphere_the_pixels_keep_the_total_and_the_centre(tmp_path, crs, middle, size):
    xy = (clumps(2) - 2000) * size + middle
    corners = np.array([[-2500, -2500], [2500, 2500]]) * size + middle
    rim = wrapped(np.vstack([xy, corners])) if crs == "lonlat" else np.vstack([xy, corners])
    weights = [1] * len(xy) + [0, 0]
    result = run_on(tmp_path, "density", rim, weights, crs=crs, output="points", **QUARTIC)
    with pytest.warns(UserWarning, match="scaled to its own area"):
        grid, _ = result.export(tmp_path, formats=["asc"])
    values, x, y = read(grid)
    assert np.nansum(values) == pytest.approx(len(xy), rel=0.01)
    off = np.nansum(values * [x, y], axis=(1, 2)) / np.nansum(values) - xy.mean(axis=0)
    assert np.abs((off + 180) % 360 - 180).max() < 25 * size


def test_too_many_cells_for_shapes_go_out_as_a_grid(tmp_path, monkeypatch):
    result = run_on(tmp_path, "density", clumps(1), **QUARTIC)
    result.export(tmp_path / "few", formats=["csv"], root="a")
    assert len(pl.read_csv(tmp_path / "few/DensityCellsa.csv")) == result.surface.values.size
    monkeypatch.setattr(outputs, "MOST_CELLS", 100)
    with pytest.warns(UserWarning, match="written only as Densitya.asc"):
        files = result.export(tmp_path / "many", formats=["csv"], root="a")
    assert {file.name for file in files} == {"DensityTopa.csv", "Densitya.asc"}
