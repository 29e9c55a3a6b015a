import numpy as np
import pytest

from planted_zones import GRID, SIDE, planted, run


def test_local_moran_finds_clusters_and_outliers(tmp_path):
    result = run(tmp_path, "local-moran", planted(), runs=999)
    classes = result.tables["zones"]["class"].to_numpy().reshape(SIDE, SIDE)
    assert [classes[k, k] for k in (1, 2, 7, -3, -2)] == [
        *("high-high", "low-high", "not significant", "high-low", "low-low")
    ]
    assert "1 high-low and 1 low-high" in result.sentence


@pytest.mark.parametrize("permutation", ["conditional", "total"])
def test_the_kept_permutations_give_each_zones_envelope(tmp_path, permutation):
    xy, x = GRID[::-7], planted()[::-7]
    options = {"neighbors": "inverse-distance", "permutation": permutation, "keep_random": True}
    tables = run(tmp_path, "local-moran", x, xy, runs=5, **options).tables
    saved = tables["random"]["value"].to_numpy().reshape(5, -1)
    for zone, row in enumerate(tables["zones"].iter_rows(named=True)):
        permuted, apart = saved.copy(), np.hypot(*(xy - xy[zone]).T)
        if permutation == "conditional":
            permuted[saved == x[zone]], permuted[:, zone] = saved[:, zone], x[zone]
        z, apart[zone] = permuted - x.mean(), np.inf
        each = z[:, zone] / x.var() * (z @ (1 / apart))
        assert (row["sim_min"], row["sim_max"]) == pytest.approx((each.min(), each.max()))
