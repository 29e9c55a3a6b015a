import pytest
from pytest import approx
from scipy import spatial

import brute_force
from point_files import clumps, run_on, wrapped


@pytest.mark.parametrize("seed", range(3))
def test_the_area_is_that_of_scipys_hull(tmp_path, seed):
    xy = clumps(seed, 60)
    assert run_on(tmp_path, "hull", xy).values["area"] == approx(spatial.ConvexHull(xy).volume)


def test_degrees_are_measured_on_the_sphere_even_across_the_date_line(tmp_path, degrees):
    area = run_on(tmp_path, "hull", wrapped(degrees), crs="lonlat").values["area"]
    flat = brute_force.local_plane(degrees, degrees.mean(axis=0))
    assert area == approx(spatial.ConvexHull(flat).volume, rel=1e-4)
