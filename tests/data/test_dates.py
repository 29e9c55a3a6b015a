from datetime import datetime

import pytest

from pinstat.messages import PinstatError


def table(*dates):
    return "lon,lat,date\n" + "".join(f'1.5,2.5,"{date}"\n' for date in dates)


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d", "%Y-%m-%dT%H:%M:%SZ", "%Y/%m/%d %H:%M:%S+00", "%Y%m%d", "%d/%m/%Y", "%d.%m.%y",
        "%m/%d/%Y %I:%M:%S %p", "%m-%d-%y %H:%M", "%d-%b-%y", "%d%b%Y:%H:%M:%S", "%B %d, %Y",
        "%A, %d %B %Y", "%b %Y", "%Y-%m", "%d/%m/%Y %H:%M:%S.%f",
    ],
)  # fmt: skip
def test_spellings_agree_with_the_standard_library(load, spelling):
    moments = [datetime(2024, 3, 14, 0, 5, 6, 70), datetime(1999, 12, 1, 12, 30, 59)]
    texts = [moment.strftime(spelling) for moment in [*moments, datetime(2021, 5, 2, 23)]]
    expected = [datetime.strptime(text, spelling) for text in texts]
    assert load(table(*texts, "")).dates.to_list() == [*expected, None]


def test_counts_of_days_and_of_milliseconds(load):
    assert load(table(45292.5)).dates[0] == datetime(2024, 1, 1, 12)
    assert load(table(1704110400000)).dates[0] == datetime(2024, 1, 1, 12)


def test_doubt_on_the_order_stops_only_the_use_of_dates(load):
    text = table("03/04/2024", "05/05/2024")
    points = load(text)
    assert (len(points), points.notes) == (2, ())
    with pytest.raises(PinstatError, match='row 2 has "03/04/2024"') as refusal:
        _ = points.dates
    assert refusal.value.setting == "date_order"
    assert [note.setting for note in load(text, date="date").notes] == ["date_order"]
    assert load(text, date_order="dmy").dates[0] == datetime(2024, 4, 3)
    assert load(text, date_order="mdy").dates[0] == datetime(2024, 3, 4)


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        (["13/01/2024", "01/13/2024"], "in some rows"),
        (["2024-01-02", "2024-02-30"], r'no date in row 3 \("2024-02-30"\)'),
        (["13/01/2024", "13/01/2024 25:00"], "no date in row 3"),
    ],
)
def test_bad_dates_are_named(load, dates, message):
    with pytest.raises(PinstatError, match=message):
        _ = load(table(*dates)).dates
