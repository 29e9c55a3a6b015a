import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from zone_grid import GRID, SLOPE, by_hand


def test_a_rate_leaves_out_blanks_and_zones_without_people(run):
    people = 10.0 + np.arange(64) % 7
    columns = {"pop": [5.0, 0.0, None, *people[3:]]}
    result = run("geary", [None, *SLOPE[1:]], columns=columns, population="pop")
    assert result.values == pytest.approx(run("geary", (SLOPE / people)[3:], GRID[3:]).values)
    assert sum("left out" in note for note in result.notes) == 3


def test_the_weights_start_adjusted_for_small_distances_and_a_note_says_so(run):
    d = pdist(GRID)
    adjusted, plain = run("geary", SLOPE), run("geary", SLOPE, adjust=False)
    for result, w in (adjusted, 1 / (1609.344 + d)), (plain, 1 / d):
        assert result.values["c"] == pytest.approx(by_hand("geary", squareform(w), SLOPE))
        assert any("small distances" in note for note in result.notes) == (result is adjusted)
