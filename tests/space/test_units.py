import pytest

from pinstat.space.units import Area, Length


@pytest.mark.parametrize("text", ["0.5mi", "0,5 Miles", " .5 MI ", "5e-1mi"])
def test_lengths_as_people_type_them(text):
    assert Length.parse(text) == Length(0.5, "mi")


@pytest.mark.parametrize("text", ["48sqkm", "48 km²", "48 square kilometers", "48 sq. km"])
def test_areas_as_people_type_them(text):
    assert Area.parse(text) == Area(48, "km")


@pytest.mark.parametrize(
    ("text", "cause"), [("500", "unit"), ("1,500ft", "could mean"), ("-1m", "above zero")]
)
def test_a_doubtful_length_is_refused_with_its_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        Length.parse(text)
