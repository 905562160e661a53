"""Dates as people and programs write them. Day and month are never swapped silently."""

from datetime import UTC, datetime, timedelta, timezone

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.readers.tables import faults, notices, read, refusal, table, values

MORNING = datetime(2026, 3, 2, 8, 5)


def dated(*cells, **options):
    return read("d2;measured_at\n" + "".join(f"10,93;{cell}\n" for cell in cells), **options)


def times(*cells, **options):
    return values(dated(*cells, **options), "measured_at")


@pytest.mark.parametrize(
    "cell",
    [
        "2026-03-02 08:05",
        "2026-03-02T08:05:00.000",
        "2026/3/2 8:05",
        "2026.03.02 08:05:00",
        "02.03.2026 8:05",
        "2.3.26 08:05",
        "02.03.2026 г. 8:05",
        "02.03.2026, 08.05",
        "08:05 02.03.2026",
        "2 марта 2026 г. 8:05",
        "02-Mar-26 8:05 AM",
        "March 2, 2026 8:05 a.m.",
        "Mon Mar  2 08:05:00 2026",
        "20260302T080500",
        "20260302080500",
        # Excel counts 2000-01-01 as day 36526; 2 March 2026 is 9557 days later, and 08:05 is 485/1440 of a day.
        "46083,3368055556",
    ],
)
def test_spellings_of_one_moment(cell):
    assert times(cell) == [MORNING]


def test_noon_and_midnight():
    assert [t.hour for t in times("2026-03-02 12:05 AM", "2026-03-02 12:05 PM", "2026-03-02 8:05 pm")] == [0, 12, 20]


def test_a_time_with_a_zone_becomes_local():
    moment = datetime(2026, 3, 2, 8, 5, tzinfo=timezone(timedelta(hours=3)))
    cells = moment.isoformat(), f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}", int(moment.timestamp())
    assert times(*cells) == [moment.astimezone().replace(tzinfo=None)] * 3


@settings(max_examples=15)
@given(st.lists(st.datetimes(datetime(1970, 1, 1), datetime(2068, 1, 1)), min_size=1, max_size=20))
def test_what_strftime_writes_reads_back(moments):
    forms = ["%Y-%m-%d %H:%M:%S.%f", "%d.%m.%y %H:%M:%S,%f", "%m/%d/%Y %I:%M:%S.%f %p"]
    for form in forms:
        assert times(*(f"{moment:{form}}" for moment in moments), date_order="mdy" if "/" in form else None) == moments


@pytest.mark.parametrize("cell", ["30.02.2026", "2026-13-01", "2026-03-02 24:30", "2 Mars 2026", "today", "8:05", "17"])
def test_an_impossible_date_is_a_bad_row(cell):
    assert faults(dated("2026-03-02", cell)) == [(3, "measured_at")]


@pytest.mark.parametrize("cell", ["02/03/2026", "02-03-2026", "02/03/26"])
def test_slashes_and_dashes_leave_the_order_open(cell):
    assert "line 2" in refusal("date_order", lambda: dated(cell))
    assert times(cell, date_order="dmy") == [datetime(2026, 3, 2)]
    assert times(cell, date_order="mdy") == [datetime(2026, 2, 3)]


@pytest.mark.parametrize(
    ("proof", "first"), [("13/03/2026", datetime(2026, 3, 2)), ("03/13/2026", datetime(2026, 2, 3))]
)
def test_one_date_past_the_twelfth_settles_the_column(proof, first):
    readings = dated("02/03/2026", proof)
    assert values(readings, "measured_at") == [first, datetime(2026, 3, 13)]
    assert proof in notices(readings)["date_order"]


@pytest.mark.parametrize("cells", [("13/03/2026", "03/14/2026"), ("03.02.2026", "03.25.2026"), ("26-03-02",)])
def test_evidence_that_conflicts_or_misleads_is_refused(cells):
    refusal("date_order", lambda: dated(*cells))


def test_equal_day_and_month_need_no_order():
    assert times("03/03/2026") == [datetime(2026, 3, 3)]


def test_dates_that_a_spreadsheet_half_converted_are_pointed_out():
    assert "mixed_dates" in notices(dated("2026-12-03", "13/03/2026"))


@pytest.mark.parametrize(("day", "clock"), [("02.03.2026", "8:05"), ("2026-03-02 00:00:00", "0,336805556")])
def test_date_and_time_in_two_columns(day, clock):
    text = f"Дата;Время;d2\n{day};{clock};10,93\n"
    assert values(read(text), "measured_at") == table(text).times("measured_at").tolist() == [MORNING]


def test_a_column_named_time_may_hold_whole_dates_or_none():
    assert values(read("time,d2\n2026-03-02 08:05,10.93\n"), "measured_at") == [MORNING]
    assert values(read("time,d2\n08:05,10.93\n"), "extra") == ['{"time": "08:05"}']


def test_unclear_dates_do_not_stop_a_chart_that_does_not_use_them():
    assert table("date,x\n02/03/2026,1.5\n").numbers("x").tolist() == [1.5]
