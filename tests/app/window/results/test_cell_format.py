import datetime

import polars as pl
import pytest

from pinstat.report.parts import Column
from pinstat_app.window.results.cell_format import cell_formatter


def spelled(entries, dtype=None, decimals=None, verbatim=False):
    column = Column("a", "A", pl.Series(entries, dtype=dtype), decimals=decimals)
    return list(map(cell_formatter(column, verbatim), column.data))


@pytest.mark.parametrize(
    ("entries", "expected"),
    [
        ([1234.5678, 2.0, None], ["1,234.57", "2.00", "–"]),
        ([0.5, 0.25], ["0.50", "0.25"]),
        ([3.0, 12.0, float("nan")], ["3", "12", "–"]),
        ([5000.0, 3e-9, 0.0], ["5,000.0000", "3.00e-09", "0.0000"]),
        ([12000, 2**62 + 1], ["12,000", "4,611,686,018,427,387,905"]),
        ([True, False], ["yes", "no"]),
    ],
)
def test_results_share_their_decimals(entries, expected):
    assert spelled(entries) == expected


def test_fixed_decimals_are_not_grouped():
    assert spelled([6001234.567], decimals=2) == ["6001234.57"]
    assert spelled([2**62 + 1], decimals=0) == ["4611686018427387905"]


def test_one_fraction_among_many_whole_numbers_is_not_rounded_away():
    entries = [1.0, 9.0] * 2000
    entries[1237] = 2.5
    assert spelled(entries)[1237] == "2.5"


@pytest.mark.parametrize(
    ("entries", "dtype", "expected"),
    [
        ([2012, None], None, ["2012", ""]),
        ([-122.41941553, 37.5], None, ["-122.41941553", "37.50000000"]),
        ([0.1], pl.Float32, ["0.1"]),
        ([1e300, float("nan"), 2.0], None, ["1e+300", "nan", "2"]),
        (["two\r\nlines"], None, ["two lines"]),
        ([datetime.date(2012, 3, 4)], None, ["2012-03-04"]),
        ([[1, 2]], None, ["[1, 2]"]),
    ],
)
def test_a_files_cells_are_kept(entries, dtype, expected):
    assert spelled(entries, dtype, verbatim=True) == expected
