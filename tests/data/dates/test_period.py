"""Rolling date filters. Today is Monday 2024-04-15 unless a test moves it."""

from datetime import date, datetime, timedelta

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pinstat
from pinstat.compute.progress import Progress
from pinstat.data.dates import clock
from pinstat.data.dates.span import Span
from pinstat.data.setup import FileSetup
from pinstat.routines.loading import Loader
from point_files import clumps, written

TODAY = date(2024, 4, 15)


@pytest.fixture(autouse=True)
def _monday(monkeypatch):
    monkeypatch.setattr(clock, "today", lambda: TODAY)


def moments(last, days=90):
    """Twelve a day, from midnight to a minute before the next."""
    times = [timedelta(hours=hour) for hour in range(0, 22, 2)] + [timedelta(minutes=1439)]
    end = datetime.fromisoformat(last)
    return [end - timedelta(day) + time for day in reversed(range(days)) for time in times]


def town(folder, when, **columns):
    return written(folder, clumps(0, len(when)), date=list(map(str, when)), **columns)


def used(file, **settings):
    data = pinstat.read(file, crs="m", **settings)
    days = [str(cell)[:10] for cell in data.table["date"]]
    return (min(days), max(days), len(days)), " ".join(data.notes)


@pytest.mark.parametrize(
    "typed",
    ["28 days", "28d", "28", 28, "4 weeks", " 4W ", "Last 28  DAYS", "28-day", timedelta(28)],
    ids=str,
)
def test_every_spelling_gives_the_whole_days_before_today(tmp_path, typed):
    found, notes = used(town(tmp_path, moments("2024-04-15")), last=typed)
    assert found == ("2024-03-18", "2024-04-14", 28 * 12)
    assert "from 2024-03-18 to 2024-04-14" in notes
    assert "12 rows of" in notes and "dated today or later were left out" in notes


@pytest.mark.parametrize("typed", ["0", "-3 days", "1.5 weeks", "soon", "3 hours", "999y", True])
def test_what_is_no_length_is_refused(typed):
    with pytest.raises(pinstat.PinstatError, match=r"no length of time|limit") as caught:
        FileSetup.of({"last": typed})
    assert caught.value.setting == "last"


@given(st.dates(date(1900, 1, 1), date(2100, 1, 1)), st.integers(1, 40))
def test_spans_start_where_polars_counts_back_to(last, count):
    after = pl.Series([last + timedelta(1)])
    for unit in ("d", "w", "mo", "y"):
        span = Span.parse(f"{count}{unit}")
        assert span.start(last) == after.dt.offset_by(f"-{count}{unit}")[0]
        assert Span.parse(str(span)) == span


def test_months_that_end_on_a_last_day_are_calendar_months(tmp_path):
    file = town(tmp_path, moments("2024-04-10", 200))
    found, _ = used(file, last="3 months", until="2024-02", last_from="newest")
    assert found == ("2023-12-01", "2024-02-29", 91 * 12)


def test_a_stale_export_is_refused_or_warned_of_with_its_range(tmp_path):
    with pytest.raises(pinstat.PinstatError, match="from 2023-10-03 to 2023-12-31") as caught:
        used(town(tmp_path, moments("2023-12-31")), last=28)
    assert caught.value.setting == "last_from" and "2024-03-18" in str(caught.value)
    found, notes = used(town(tmp_path, moments("2024-04-07", 14)), last=28)
    assert found == ("2024-03-25", "2024-04-07", 14 * 12)
    assert "lacks the first 7 days" in notes and "lacks the last 7 days" in notes


def test_quiet_days_of_a_rare_offence_are_not_taken_for_a_stale_export(tmp_path):
    _, notes = used(town(tmp_path, moments("2024-04-10", 400)[:: 12 * 7]), last="1 year")
    assert "lacks" not in notes


@pytest.mark.parametrize("wrong", ["2204-01-05", "2024-12-30", "2024-01-30"])
def test_a_mistyped_date_is_not_the_newest(tmp_path, wrong):
    when = [*moments("2023-12-31"), datetime.fromisoformat(wrong)]
    found, notes = used(town(tmp_path, when), last=7, last_from="NEWEST")
    assert found == ("2023-12-25", "2023-12-31", 7 * 12)
    assert f"(row 1082; such as {wrong})" in notes.replace("1,082", "1082")
    assert "was 106 days ago" in notes


def test_a_whole_week_after_a_hole_in_the_data_is_the_newest(tmp_path):
    when = moments("2023-12-31") + moments("2024-03-31", 7)
    assert used(town(tmp_path, when), last=7, last_from="newest")[0][:2] == (
        "2024-03-25",
        "2024-03-31",
    )


def test_a_last_day_that_stops_early_is_noted(tmp_path):
    when = moments("2024-04-12")
    assert "incomplete" not in used(town(tmp_path, when), last=7, last_from="newest")[1]
    found, notes = used(town(tmp_path, when[:-8]), last=7, last_from="newest")
    assert found[2] == 7 * 12 - 8 and "ends at 06:00 on 2024-04-12" in notes


def test_a_first_day_and_a_length_together_are_refused(tmp_path):
    with pytest.raises(pinstat.PinstatError, match="Remove one"):
        used(town(tmp_path, moments("2024-04-12")), last=7, since="2024-01-01")


@pytest.mark.parametrize(
    "settings", [{}, {"last": 56}, {"last": 56, "drop_strays": True}], ids=["all", "56", "strays"]
)
def test_filters_and_groups_share_the_period_of_the_whole_file(tmp_path, settings):
    when = moments("2024-03-31", 56)
    quiet = [date(2024, 2, 10) < each.date() < date(2024, 3, 20) and each.hour < 9 for each in when]
    file = town(tmp_path, when, ward=["quiet" if each else "busy" for each in quiet])
    assert used(file, last=28, last_from="newest", keep="ward=quiet")[0][0] == "2024-03-04"
    settings = {"crs": "m", "split": "4 weeks", "last_from": "newest", **settings}
    group = pinstat.run("change", file, by="ward", once_a_day=False, **settings).groups["quiet"]
    assert "Earlier (2024-02-05 to 2024-03-03)" in str(group)
    assert "Later (2024-03-04 to 2024-03-31)" in str(group)
    assert group.values["trend"] == pytest.approx(100 * (16 / 22 - 1))


def test_a_rolling_split_is_that_split_at_its_day(tmp_path):
    file = town(tmp_path, moments("2024-04-15"))
    rolling = pinstat.run("change", file, crs="m", last=56, split="28d")
    days = {"since": "2024-02-19", "until": "2024-04-14", "split": "2024-03-18"}
    assert rolling.values == pinstat.run("change", file, crs="m", **days).values


@pytest.mark.parametrize(("split", "cause"), [("28", "its unit"), ("4 weeks", "no earlier one")])
def test_a_split_that_cannot_be_used_is_explained(tmp_path, split, cause):
    with pytest.raises(pinstat.PinstatError, match=cause):
        pinstat.run("change", town(tmp_path, moments("2024-04-15")), crs="m", last=28, split=split)


def test_kept_rows_are_chosen_again_after_midnight(tmp_path, monkeypatch):
    setup = FileSetup.of({"path": town(tmp_path, moments("2024-04-15")), "crs": "m", "last": 7})
    loader = Loader()
    monday = loader.records("primary", setup, Progress())
    assert loader.records("primary", setup, Progress()) is monday
    monkeypatch.setattr(clock, "today", lambda: TODAY + timedelta(1))
    assert str(loader.records("primary", setup, Progress()).period) == "2024-04-09 to 2024-04-15"
    assert str(monday.period) == "2024-04-08 to 2024-04-14"
