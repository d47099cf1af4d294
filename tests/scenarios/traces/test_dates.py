import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

DAY = 86_400


def table(*cells):
    return "arrival;size\n" + "".join(f"{cell};1\n" for cell in cells)


@pytest.mark.parametrize(
    "style",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%Y-%m-%d %H:%M:%S,%f",
        "%Y-%m-%d %H:%M:%S UTC",
        "%Y/%m/%d %H:%M:%S",
        "%d/%m/%Y %H:%M:%S",
        "%d.%m.%Y %H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%d %b %Y %H:%M:%S",
        "%d-%b-%Y %H:%M:%S",
        "%B %d, %Y %H:%M:%S",
        "%a, %d %b %Y %H:%M:%S GMT",
        "[%d/%b/%Y:%H:%M:%S -0400]",
    ],
)
def test_the_usual_spellings_of_a_date(read, style):
    start = datetime.datetime(2024, 2, 1, 0, 30)
    offsets = [0, 12 * 3600 + 1, 28 * DAY + 13 * 3600, 400 * DAY]
    cells = [(start + datetime.timedelta(seconds=s)).strftime(style) for s in offsets]
    assert read.seconds(table(*cells)) == offsets


@settings(max_examples=40)
@given(
    st.lists(st.datetimes(datetime.datetime(1960, 1, 1), datetime.datetime(2050, 1, 1)), min_size=1)
)
def test_the_calendar_agrees_with_the_standard_library(read, moments):
    moments.sort()
    cells = [moment.strftime("%d/%m/%Y %H:%M:%S.%f") for moment in moments]
    expected = [(m - moments[0]) // datetime.timedelta(microseconds=1) * 1000 for m in moments]
    assert read.requests(table(*cells), day_first=True)["arrival"] == expected


@pytest.mark.parametrize("day", ["2024-03-31", "31 Mar 2024"])
def test_zones_and_nanoseconds_count(read, day):
    cells = [f"{day} 01:00:00+01:00", f"{day} 00:00:00.000000001Z", f"{day} 00:00:00-0530"]
    assert read.requests(table(*cells))["arrival"] == [0, 1, 19_800 * 10**9]


def test_day_or_month_first_is_decided_by_the_setting(read):
    content = table("01/02/2024", "02/02/2024")
    assert "day_first" in read.refusal(content)
    assert read.seconds(content, day_first=True) == [0, DAY]
    assert read.seconds(content, day_first=False) == [0, 31 * DAY]


def test_a_short_year_needs_the_setting(read):
    content = table("24/03/01", "25/03/01")
    assert "day_first" in read.refusal(content)
    assert read.seconds(content, day_first=True) == [0, DAY]


@pytest.mark.parametrize(
    "cell", ["02/13/2024", "30/02/2024", "13/02/2024 25:00", "13/02/2024 10:00 EST", "7", "soon"]
)
def test_a_bad_date_names_its_row(read, cell):
    assert "row 4, column 'arrival'" in read.refusal(table("13/01/2024", "14/01/2024", cell))


def test_dates_with_and_without_a_zone_need_the_setting(read):
    content = table("2024-01-01 00:00:00Z", "2024-01-01 02:00:00")
    assert "set timezone" in read.refusal(content)
    assert read.seconds(content, timezone="Europe/Paris") == [0, 3600]


def test_a_timezone_accounts_for_changes_of_the_clocks(read):
    autumn = table(*(f"2024-10-27 {t}" for t in ("01:30", "02:30", "02:15", "03:00")))
    assert read.seconds(autumn, timezone="Europe/Paris") == [0, 3600, 6300, 9000]
    assert "clocks change" in read.refusal(table("2024-03-31 02:30"), timezone="Europe/Paris")


def test_a_date_column_is_joined_to_the_time_of_day(read):
    assert read.seconds("Date,Time,size\n2024-01-01,23:59:59,1\n2024-01-02,0:00:01,1\n") == [0, 2]
    assert read.seconds("date,size\n2024-01-01,1\n2024-01-02,1\n") == [0, DAY]


def test_times_of_day_must_not_pass_midnight_or_lack_seconds(read):
    assert read.seconds(table("9:59:59", "10:00:00.5")) == [0, 1.5]
    assert "next day" in read.refusal(table("23:59:59", "00:00:01"))
    assert "h:mm:ss" in read.refusal(table("12:30", "12:31"))


def test_numbers_that_look_like_dates_get_a_warning(read):
    serials = table("45352.25", "45352.5")
    assert 'units.arrival = "d"' in read(serials).warnings[0]
    assert read.seconds(serials, units={"arrival": "d"}) == [0, DAY / 4]
    assert "could be dates" in read(table("20240131", "20240201")).warnings[0]
