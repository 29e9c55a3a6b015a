import re

from hypothesis import given, settings
from hypothesis import strategies as st

from pinstat.formats.writers.fields import field_names


def test_shortened_names_stay_readable():
    keys = ["standard_distance", "triangulated_x", "triangulated_y", "weighted_mean_angle", "Año"]
    assert field_names(keys, 10) == ["std_dist", "triang_x", "triang_y", "w_mean_ang", "Ano"]


def test_a_key_that_fits_keeps_its_name():
    assert field_names(["standard_distance", "std_dist"], 10) == ["std_dist_2", "std_dist"]


@settings(derandomize=True, database=None, deadline=None)
@given(st.lists(st.text("aA_2 é東", max_size=24), max_size=30))
def test_names_are_legal_and_distinct_in_any_case(keys):
    names = field_names(keys, 10)
    assert len({name.lower() for name in names}) == len(keys)
    assert all(re.fullmatch("[A-Za-z][A-Za-z0-9_]{0,9}", name) for name in names)
