"""The time of each row, from whichever columns hold it."""

import re
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from floes.arrays import Floats
from floes.errors import FloesError
from floes.io.tables.names import key
from floes.io.tables.numbers import read_numbers
from floes.io.tables.stamps import DATE_ORDERS, is_stamp, parse_stamps, zone_offset
from floes.io.tables.table import Table, quote
from floes.units import day, hour, minute

Seconds = Floats  # Since 1970, and NaN where unknown.

_TIME_NAMES = (
    *("datetime", "date and time", "timestamp", "valid time", "utc", "utc time", "time", "date"),
    *("gps time", "position time", "utc date", "iso time", "local time", "time local", "datum"),
    *("unix time", "epoch", "datenum", "mjd", "t"),
)
_CLOCK_NAMES = ("time", "utc time", "utc", "time of day", "clock", "gps time", "zeit", "uhrzeit")
_CLOCK = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?\s*[A-Za-z]{0,4}(?:[-+][\d:]+)?"
_PARTS = (
    (hour, 24, ("hour", "hours", "hr", "hh")),
    (minute, 59, ("minute", "minutes", "min", "mn")),
    (1.0, 60, ("second", "seconds", "sec", "ss")),
)
_STEPS = {"ms": 1e-3, "mil": 1e-3, "s": 1.0, "sec": 1.0, "min": minute, "hou": hour, "day": day}
# Bare numbers: their name, the range that tells them apart, their unit (s) and their value in 1970.
_COUNTS = (
    ("spreadsheet dates", 18_000, 73_000, day, 25_569),
    ("MATLAB date numbers", 712_000, 767_000, day, 719_529),
    ("Julian dates", 2_433_000, 2_488_000, day, 2_440_587.5),
    ("seconds since 1970", 3e8, 4.1e9, 1.0, 0),
    ("milliseconds since 1970", 3e11, 4.1e12, 1e-3, 0),
)
_DIGITS = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_LIMIT = 9e9  # Seconds either side of 1970 that datetime64[ns] holds.


def read_times(
    table: Table,
    column: str | None = None,
    *,
    date_order: str | None = None,
    timezone: str | None = None,
    strict: bool = True,
) -> NDArray[np.datetime64]:
    """Each row's time as UTC ``datetime64[ns]``, to the millisecond; NaT where it is missing.

    Without a ``column``, looks for a date and time in one column or two; then year, month and day,
    or year and day of year (1.0 is 1 January 00:00); then a number such as Unix time.
    ``date_order`` ("dmy", "mdy" or "ymd") settles dates like 01/02/2024. ``timezone``
    ("Europe/Oslo" or "+01:00") is for times that state none, which are otherwise UTC. Unless
    ``strict``, a few unreadable cells become NaT and a note.
    """
    if date_order not in (None, *DATE_ORDERS):
        raise FloesError(f"the date order is one of {', '.join(DATE_ORDERS)}; got {date_order!r}")
    column = table.named(column) if column else _find_column(table)
    offsets = np.full(len(table), np.nan)
    if column is None or key(column) in ("year", "posdoy", "doy", "dayofyear", "yday"):
        seconds = _from_parts(table, column, strict)
    else:
        if _holds_stamps(table, column):
            seconds, offsets = parse_stamps(table, column, table.cells[column], date_order)
            bad = np.isnan(seconds) & ~table.is_missing(column)
            problem = "is not a date and time such as 2024-01-31 12:00 or 2024-01-31T13:00+01:00"
            table.reject(bad, column, problem, strict=strict)
        else:
            seconds = _from_numbers(table, column, strict)
        if not np.any(seconds % day > 0) and not any(":" in c for c in _sample(table, column)):
            seconds = seconds + _time_of_day(table, strict, column)
    seconds = np.where(np.abs(seconds) < _LIMIT, seconds, np.nan)
    if np.isnan(offsets[~np.isnan(seconds)]).any():
        local = _zone_offsets(table, column, np.where(np.isnan(offsets), seconds, np.nan), timezone)
        offsets = np.where(np.isnan(offsets), local, offsets)
    return _as_times(seconds - offsets)


def _as_times(seconds: Seconds) -> NDArray[np.datetime64]:
    times = np.round(np.nan_to_num(seconds) * 1000).astype(np.int64).astype("datetime64[ms]")
    times[np.isnan(seconds)] = np.datetime64("NaT", "ms")
    return times.astype("datetime64[ns]")


def _as_seconds(times: "pd.Series[pd.Timestamp] | pd.DatetimeIndex") -> Seconds:
    return np.asarray((times.to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s"))


def _sample(table: Table, column: str) -> list[str]:
    filled = table.cells[column][~table.is_missing(column)]
    return filled.iloc[:: max(1, len(filled) // 20)].tolist()


def _holds_stamps(table: Table, column: str) -> bool:
    sample = _sample(table, column)
    return 2 * sum(map(is_stamp, sample)) > len(sample)


def _find_clock(table: Table) -> str | None:
    """A column with the time of day, such as 13:30."""
    for name in filter(None, map(table.find, _CLOCK_NAMES)):
        if any(re.fullmatch(_CLOCK, cell) for cell in _sample(table, name)):
            return name
    return None


def _find_column(table: Table) -> str | None:
    """The column that holds the date, or None if it comes in parts."""
    named = [name for name in map(table.find, _TIME_NAMES) if name]
    for name in named:
        if _holds_stamps(table, name):
            return name
    if table.find("year", "yr", "yyyy", "yy"):
        # A count of days or seconds, unlike a day of the year, leaves no doubt about day 1.
        counts = filter(None, map(table.find, ("datetime", "date", "datenum", "mjd", "unix time")))
        return next((n for n in counts if table.cells[n].str.match(r"\d{5}").any()), None)
    dated = [name for name in table.names if _holds_stamps(table, name)]
    if len(dated) > 1:
        listed = " and ".join(map(quote, dated))
        raise FloesError(f"{table.path}: {listed} could each be the time. Name one")
    # Beside a date, "time" is only the time of day.
    numeric = sorted(named, key=lambda name: name != table.find("date"))
    if not dated and not numeric:
        raise table.lacks("time", "Name it, or call it 'time'")
    return (dated or numeric)[0]


def _time_of_day(table: Table, strict: bool, date_column: str | None = None) -> Seconds:
    """Seconds since midnight from a clock column or from hours, minutes and seconds; else zero."""
    if clock := _find_clock(table):
        seconds, offsets = parse_stamps(table, clock, "1970-01-01 " + table.cells[clock], "ymd")
        table.reject(np.isnan(seconds), clock, "is not a time of day", strict=strict)
        return np.where(table.is_missing(clock), np.nan, seconds - np.nan_to_num(offsets))
    clock = table.find("hhmmss", "hhmm", "time", "utc time")
    if clock and clock != date_column and table.find("hour", "hr", "hh") is None:
        digits = read_numbers(table, clock, strict=strict)
        if np.any(digits > 24):
            digits = digits if np.any(digits > 2400) else 100 * digits
            hours, minutes, seconds = digits // 10_000, digits // 100 % 100, digits % 100
            bad = (digits < 0) | (digits > 240_000) | (minutes > 59) | (seconds > 60)
            table.reject(bad, clock, "is not a time of day such as 13:30 or 1330", strict=True)
            return hours * hour + minutes * minute + seconds
        return digits * (hour if np.any(digits > 1) else day)
    total = np.zeros(len(table))
    # MM is the month and mm the minute in the files of many weather buoys.
    for size, most, aliases in _PARTS:
        name = "mm" if size == minute and {"MM", "mm"} <= {*table.names} else table.find(*aliases)
        if name is None:
            break
        values = read_numbers(table, name, strict=strict, thousands=False)
        bad = (values < 0) | (values >= most + 1)
        table.reject(bad, name, f"is not from 0 to {most}", strict=strict)
        total += size * np.where(bad, np.nan, values)
    return total


def _midnights(year: Seconds, month: Seconds | float, day_of_month: Seconds | float) -> Seconds:
    year = np.where(year < 100, year + np.where(year >= 69, 1900, 2000), year)
    parts = pd.DataFrame({"year": year, "month": month, "day": day_of_month})
    valid = ((parts >= 1) & (parts <= [2250, 12, 31]) & (parts % 1 == 0)).all(axis=1)
    dates = pd.to_datetime(parts.where(valid, 1).astype(int), errors="coerce")
    return np.where(valid & (year > 1700), _as_seconds(dates), np.nan)


def _from_parts(table: Table, chosen: str | None, strict: bool) -> Seconds:
    def numbers(name: str) -> Seconds:
        return read_numbers(table, name, strict=strict, thousands=False)

    year_name = table.require("year", "year", "yr", "yyyy", "yy")
    year = read_numbers(table, year_name, strict=strict)
    month = "MM" if "MM" in table.names else table.find("month", "mon", "mo", "mm")
    day_name = table.find("day", "dd", "dy", "day of month")
    ordinal = chosen if chosen != year_name else None
    if month and day_name and not ordinal:
        seconds = _midnights(year, numbers(month), numbers(day_name))
        bad = np.isnan(seconds) & ~table.is_missing(day_name)
        table.reject(bad, day_name, "makes no date with its year and month", strict=strict)
        return seconds + _time_of_day(table, strict)
    aliases = ("pos doy", "doy", "day of year", "yday", "year day", "julian day", "jday", "day")
    ordinal = ordinal or table.require("month and day, or day of year,", *aliases)
    days = numbers(ordinal)
    reported = table.find("doy")
    if reported and reported != ordinal:
        # The year is that of the report, which may come just after New Year and the fix before.
        year = year - (days - numbers(reported) > 300)
    else:
        problem = "is before day 1.0, which is 1 January 00:00. Add 1 to days counted from 0"
        table.reject((days >= 0) & (days < 1), ordinal, problem, strict=True)
        table.notes.append(f"{table.path}: took {quote(ordinal)} to be 1 on 1 January, not 0")
    bad = (days < 0) | (days >= 368)
    table.reject(bad, ordinal, "is not a day of the year", strict=strict)
    days = np.where(bad, np.nan, days)
    clock = 0.0 if np.any(days % 1 > 0) else _time_of_day(table, strict)
    return np.round(_midnights(year, 1.0, 1.0) + (days - 1) * day) + clock


def _from_numbers(table: Table, column: str, strict: bool) -> Seconds:
    values = read_numbers(table, column, strict=strict)
    values = np.where(np.abs(values) < 1e15, values, np.nan)
    if np.isnan(values).all():
        raise FloesError(f"{table.path}: the time column {quote(column)} has no times")
    unit, usual = table.units[column], np.nanmedian(values)
    if since := re.fullmatch(r"(\w+) since (.+)", unit):
        origin, offset = parse_stamps(table, column, pd.Series([since[2]]), "ymd")
        if since[1][:3] in _STEPS and not np.isnan(origin[0]):
            return np.asarray(values * _STEPS[since[1][:3]] + origin - np.nan_to_num(offset))
    elif key(column) == "mjd":
        return np.round((values - 40_587) * day)
    cells = table.cells[column]
    if form := _DIGITS.get(len(str(int(usual)))):
        seconds = _as_seconds(pd.to_datetime(cells, format=form, errors="coerce"))
        if (np.abs(seconds - 1e9) < 2e9).sum() > 0.9 * np.isfinite(values).sum():
            return seconds
    for name, low, high, size, zero in _COUNTS:
        inside = (values > low) & (values < high)
        fits_unit = _STEPS.get(unit[:3], size) == size and not since
        if fits_unit and inside.sum() > 0.9 * np.isfinite(values).sum():
            table.notes.append(f"{table.path}: read the column {quote(column)} as {name}")
            seconds = np.where(inside, values - zero, np.nan) * size
            return np.round(seconds) if size == day else seconds
    raise table.cell_error(
        int(np.isfinite(values).argmax()),
        column,
        "is a number with no origin. Use dates, or a header like 'time (hours since 2024-01-01)'",
    )


def _zone_offsets(
    table: Table, column: str | None, seconds: Seconds, timezone: str | None
) -> Seconds | float:
    """Seconds ahead of UTC of times that state no zone: by the option, else by the header."""
    if timezone is None:
        for name in filter(None, (column, _find_clock(table))):
            last_word = re.split(r"[\s_]+", name.lower())[-1]
            for text in (table.units[name], last_word):
                if (offset := zone_offset(text)) is not None:
                    return offset
            if "local" in name.lower():
                table.notes.append(
                    f"{table.path}: {quote(name)} is local time in no stated zone; read it as UTC"
                )
        return 0.0
    if (offset := zone_offset(timezone.lower())) is not None:
        return offset
    try:
        zone = ZoneInfo(timezone)
    except (KeyError, ValueError, OSError):
        raise FloesError(f"{timezone!r} is not a time zone such as Europe/Oslo or +01:00") from None
    local = pd.DatetimeIndex(_as_times(seconds))
    zoned = local.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
    if unclear := np.count_nonzero(zoned.isna()) - np.count_nonzero(local.isna()):
        table.notes.append(f"{table.path}: {unclear} times fall in a clock change; left them out")
    return seconds - _as_seconds(zoned.tz_convert(None))
