import pytest

from pinstat.report.number_format import format_number


@pytest.mark.parametrize(
    ("value", "decimals", "text"),
    [
        (1234567.8, None, "1,234,568"),
        (0.000123456, None, "0.00012346"),
        (100.0, None, "100"),
        (-0.001, 2, "0.00"),
        (float("nan"), None, "–"),
    ],
)
def test_numbers_as_people_read_them(value, decimals, text):
    assert format_number(value, decimals) == text
