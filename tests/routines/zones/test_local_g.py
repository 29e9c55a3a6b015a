import numpy as np
import pytest

import pinstat
from planted_zones import SIDE, planted, run, said


@pytest.mark.parametrize("star", [False, True])
@pytest.mark.parametrize("lowered_by", [50, 1000])
def test_negative_values_keep_the_sign_of_g(tmp_path, star, lowered_by):
    plain, lowered = (
        run(tmp_path, "local-g", planted() - by, star=star, runs=999) for by in (0, lowered_by)
    )
    zones = lowered.tables["zones"]
    assert zones["z"].to_numpy() == pytest.approx(plain.tables["zones"]["z"].to_numpy())
    assert zones["p", "class"].equals(plain.tables["zones"]["p", "class"])
    assert (zones["class"][SIDE + 1], zones["class"][-SIDE - 2]) == ("hot", "cold")
    assert zones["g"].is_null().all() and zones["sim_max"].is_null().all()
    assert said(lowered, "negative values")


def test_a_peak_among_low_zones_is_not_hot_for_their_being_low(tmp_path):
    values = planted()
    values[-SIDE - 2] = 2000
    peak = run(tmp_path, "local-g", values, star=True, runs=999).tables["zones"][-SIDE - 2]
    assert peak["z"][0] > 2 and peak["p_perm"][0] < 0.01 and peak["class"][0] == "not significant"


def test_g_star_refuses_an_infinite_weight_for_the_zone_itself(tmp_path):
    with pytest.raises(pinstat.PinstatError, match="Adjust for small distances"):
        run(tmp_path, "local-g", planted(), star=True, neighbors="inverse-distance")


@pytest.mark.parametrize("permutation", ["conditional", "total"])
def test_the_kept_draws_give_each_zones_envelope(tmp_path, permutation):
    x, options = planted(), {"permutation": permutation, "keep_random": True}
    tables = run(tmp_path, "local-g", x, runs=20, **options).tables
    draws = tables["random"].sort("run", "draw")["value"].to_numpy().reshape(20, -1)
    for row in tables["zones"].iter_rows(named=True):
        own, around = draws[:, 0], draws[:, 1 : 1 + row["neighbors"]]
        if permutation == "conditional":
            own, around = row["value"], np.where(around == row["value"], draws[:, :1], around)
        each = around.sum(axis=1) / (x.sum() - own)
        assert (row["sim_min"], row["sim_max"]) == pytest.approx((each.min(), each.max()))
