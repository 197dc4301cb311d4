"""Times in users' tables, and the selection of a region and season."""

import numpy as np
import pytest
from made_up import table_at

from floes.errors import FloesError
from floes.io.tables import read_times
from floes.observations.selection import Selection, parse_months


@pytest.fixture
def times(tmp_path):
    def times(header, *rows, **options):
        path = tmp_path / "times.csv"
        path.write_text("\n".join([f"{header};value", *(f"{row};1.5" for row in rows)]))
        return read_times(table_at(path, **options)).astype("datetime64[s]").astype(str).tolist()

    return times


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time", "2024-01-31 13:30"),
        ("Date/Time", "2024-01-31T13:30:00.000Z"),
        ("time", "2024-01-31T19:00:00+05:30"),
        ("time", "2024-01-31 08:30 -0500"),
        ("time", "2024-01-31 14:30 CET"),
        ("time (UTC+1)", "2024-01-31 14:30"),
        ("when", "31/01/2024 13:30"),
        ("time", "1/31/2024 1:30 PM"),
        ("time", "31.01.24 13:30"),
        ("time", "2024/01/31 13:30"),
        ("time", "31-Jan-2024 13:30:00"),
        ("time", "January 31, 2024 13:30"),
        ("time", "20240131T133000Z"),
        ("time", "202401311330"),
        ("date;time", "31/01/2024;13:30"),
        ("date;time", "20240131;1330"),
        ("date;hour;minute", "2024-01-31;13;30"),
        ("Year;Month;Day;Hour;Min", "2024;1;31;13;30"),
        ("YY;MM;DD;hh;mm", "2024;01;31;13;30"),
        ("year;month;day;time", "2024;1;31;13:30"),
        ("Year;Hour;Min;DOY;POS_DOY", "2024;14;0;31.5833;31.5625"),
        ("year;doy;hour;min", "2024;31;13;30"),
        ("time", "45322.5625"),
        ("datenum", "739282.5625"),
        ("mjd", "60340.5625"),
        ("timestamp", "1706707800"),
        ("timestamp", "1706707800000"),
        ("time (hours since 2024-01-31 00:00)", "13.5"),
    ],
)
def test_spellings_of_one_instant(times, header, row):
    assert times(header, row) == ["2024-01-31T13:30:00"]


def test_one_clear_date_settles_the_order_of_the_rest(times):
    assert times("date", "01/02/2024", "13/02/2024")[0] == "2024-02-01T00:00:00"
    assert times("date", "01/02/2024", "01/13/2024")[0] == "2024-01-02T00:00:00"


def test_ambiguous_dates_need_an_order(times):
    with pytest.raises(FloesError, match=r"line 3.*'01/02/2024' is ambiguous"):
        times("date", "01/01/2024", "01/02/2024")
    assert times("date", "01/02/2024", date_order="dmy") == ["2024-02-01T00:00:00"]


def test_a_named_zone_follows_daylight_saving(times):
    rows = "2024-01-31 12:00", "2024-07-31 12:00", "2024-07-31 12:00Z"
    found = times("time", *rows, timezone="Europe/Oslo")
    assert [time[11:13] for time in found] == ["11", "10", "12"]


def test_a_fix_reported_after_new_year_belongs_to_the_old_one(times):
    assert times("Year;DOY;POS_DOY", "2024;1.01;365.75") == ["2023-12-31T18:00:00"]


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("time", "3600", "no origin"),
        ("time (s)", "43200", "no origin"),
        ("time", "2024-02-30 12:00", "line 2.*not a date"),
        ("year;doy", "2024;0.5", "counted from 0"),
        ("depth", "3", "no time column"),
        ("sent;received", "2024-01-31;2024-02-01", "could each be the time"),
    ],
)
def test_unclear_times_are_refused(times, header, row, message):
    with pytest.raises(FloesError, match=message):
        times(header, row)


def test_months():
    assert parse_months("1-3") == parse_months("3, 1,2") == parse_months([1, 2, 3]) == (1, 2, 3)
    assert parse_months("11-2") == (1, 2, 11, 12)
    for bad in ("0", "1-13", "", "winter"):
        with pytest.raises(FloesError, match="months"):
            parse_months(bad)
    dates = np.array(["1969-12-31", "2024-03-01", "NaT"], dtype="datetime64[ns]")
    assert Selection.of(months="11-2").has_time(dates).tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("box", "inside"),
    [
        ((-5, 5), [-5, 0, 5, 355]),
        ((355, 5), [-5, 0, 5, 355]),
        ((170, -170), [-175, 180]),
        ((-180, 180), [-175, -5, 0, 5, 90, 180, 355]),
    ],
)
def test_boxes_span_either_seam(box, inside):
    lon = np.array([-175, -5, 0, 5, 90, 180, 355])
    assert lon[Selection.of(lon=box).has_lon(lon)].tolist() == inside
