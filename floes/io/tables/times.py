"""The time of each row, from whichever columns hold it."""

import re
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from floes.arrays import Floats, Times
from floes.errors import FloesError
from floes.io.clock import as_seconds, as_times
from floes.io.names import brackets, key, quote, rank, some, unit_size, words
from floes.io.tables.numbers import read_numbers
from floes.io.tables.stamps import is_stamp, parse_stamps, zone_offset
from floes.io.tables.table import Table
from floes.units import day, hour, minute

Seconds = Floats  # Since 1970, and NaN where unknown.

# A spreadsheet may write a time of day on the day from which it counts.
_DAY_ZERO = r"^(?:1899-12-3[01]|190[04]-01-0[01]|1970-01-01|0 days)[T ]"
_CLOCK = rf"(?:{_DAY_ZERO})?\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?\s*[A-Za-z]{{0,4}}(?:[-+][\d:]+)?"
_UNIX_TIME = r"1\d{9}(\d{3})?\b"
_PARTS = (("hour", hour, 24), ("minute", minute, 59), ("second", 1.0, 60))
# Bare numbers: their name, the range that tells them apart, their unit (s) and their value in 1970.
_COUNTS = (
    ("spreadsheet dates", 18_000, 73_000, day, 25_569),
    ("MATLAB date numbers", 712_000, 767_000, day, 719_529),
    ("Julian dates", 2_433_000, 2_488_000, day, 2_440_587.5),
    ("seconds since 1970", 3e8, 4.1e9, 1.0, 0),
    ("milliseconds since 1970", 3e11, 4.1e12, 1e-3, 0),
)
_DIGITS = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_LONGEST_DELAY = 60 * day  # From a fix to its message.


def read_times(table: Table, *, of_fixes: bool = False, strict: bool = True) -> Times:
    """Each row's time as UTC ``datetime64[ns]``, to the millisecond; NaT where it is missing.

    Looks for a date and time in one column or two; then year, month and day, or year and day of
    year (1.0 is 1 January 00:00); then a number such as Unix time. With ``of_fixes``, the time of
    the position comes before any other. Unless ``strict``, a few unreadable cells become NaT.
    """
    chosen = table.chosen("time")
    column = chosen or _find_column(table, of_fixes)
    used: list[str] = []
    form, offsets = "", np.full(len(table), np.nan)
    if column is None or key(column) == "year" or rank("day of year", column) is not None:
        seconds = _from_parts(table, column, strict, used)
    else:
        used.append(column)
        if holds_stamps(table, column):
            order = table.reading.date_order
            seconds, offsets = parse_stamps(table, column, table.cells[column], order)
            bad = np.isnan(seconds) & ~table.is_missing(column)
            problem = "is not a date and time such as 2024-01-31 12:00 or 2024-01-31T13:00+01:00"
            table.reject(bad, column, problem, strict=strict)
        else:
            seconds, form = _from_numbers(table, column, strict)
        if not np.any(seconds % day > 0):
            # A date may be written as midnight. If none repeats, a number beside it is no hour.
            is_whole = any(":" in cell for cell in table.sample(column))
            if not is_whole or _clocks(table, "clock") or table.cells[column].duplicated().any():
                seconds = seconds + _time_of_day(table, strict, used)
    seconds, zone = as_seconds(as_times(seconds)), "the zone of each cell"
    if np.isnan(offsets[~np.isnan(seconds)]).any():
        local, zone = _zone_offsets(table, used, np.where(np.isnan(offsets), seconds, np.nan))
        offsets = np.where(np.isnan(offsets), local, offsets)
    seconds = seconds - offsets
    if of_fixes and not chosen:
        clock_offsets = offsets if table.reading.timezone else 0.0  # A receiver's clock is in UTC.
        seconds = _at_the_fix(table, seconds + clock_offsets, strict, used) - clock_offsets
    table.understand("time", f"{' + '.join(map(quote, used))}{form and f' as {form}'} in {zone}")
    return as_times(seconds)


def holds_clock(table: Table, column: str) -> bool:
    """Whether a column has times of day, such as 13:30."""
    sample = table.sample(column)
    return 2 * sum(re.fullmatch(_CLOCK, cell) is not None for cell in sample) > len(sample)


def holds_stamps(table: Table, column: str) -> bool:
    """Whether a column has dates, with or without a time."""
    sample = table.sample(column)
    return 2 * sum(map(is_stamp, sample)) > len(sample) and not holds_clock(table, column)


def _clocks(table: Table, role: str) -> list[str]:
    names = table.matches(role) if table.has_header or role != "clock" else table.names
    return [name for name in names if holds_clock(table, name)]


def _counts_near(table: Table, column: str, stamped: str) -> bool:
    """Whether numbers are times close to those of another column. GPS's own count is not."""
    try:
        counted, _ = _from_numbers(table, column, strict=True)
        stamps, _ = parse_stamps(table, stamped, table.cells[stamped], table.reading.date_order)
    except FloesError:
        return False
    return bool(np.mean(np.abs(counted - stamps) < _LONGEST_DELAY) > 0.5)


def _find_column(table: Table, of_fixes: bool) -> str | None:
    """The column that holds the date, or None if it comes in parts."""
    fixes, others = table.matches("fix time"), table.matches("time")
    # Of two columns with one name, that in UTC needs no assumption.
    others.sort(key=lambda name: (rank("time", name), not re.search("utc|gmt", name.lower())))
    named = list(dict.fromkeys(fixes + others if of_fixes else others + fixes))
    stamped = next((name for name in named if holds_stamps(table, name)), None)
    if stamped is None and table.find("year"):
        # A count of days or seconds, unlike a day of the year, leaves no doubt about day 1.
        counts = (name for name in named if re.search("date|mjd|unix|epoch", key(name)))
        return next((name for name in counts if table.cells[name].str.match(r"\d{5}").any()), None)
    dated = [name for name in table.names if holds_stamps(table, name)]
    if stamped is None and dated:
        likely = [name for name in dated if rank("message time", name) is None] or dated
        if len(likely) > 1:
            listed = " and ".join(map(quote, likely[:5]))
            raise FloesError(f"{table}: {listed} could each be the time. Give --column time=NAME")
        stamped = likely[0]
    if stamped is None:
        numeric = [name for name in named if not holds_clock(table, name)]
        if not table.has_header:
            numeric = [n for n in table.names if table.cells[n].str.match(_UNIX_TIME).all()][:1]
        if not numeric:
            raise table.lacks("time", "Call it 'time', or name it with --column time=NAME")
        # Beside a date, "time" is only the time of day.
        return min(numeric, key=lambda name: not key(name).endswith("date"))
    rivals = named if rank("message time", stamped) is not None else fixes * of_fixes
    if stamped not in fixes:
        stamped = next((name for name in rivals if _counts_near(table, name, stamped)), stamped)
    if unused := [name for name in dated if not table.cells[name].equals(table.cells[stamped])]:
        table.note(f"the time is from {quote(stamped)}, and not {some(map(quote, unused))}")
    return stamped


def _read_clock(table: Table, clock: str, strict: bool) -> Seconds:
    cells = "1970-01-01 " + table.cells[clock].str.replace(_DAY_ZERO, "", regex=True)
    seconds, offsets = parse_stamps(table, clock, cells, "ymd")
    missing = table.is_missing(clock)
    table.reject(np.isnan(seconds) & ~missing, clock, "is not a time of day", strict=strict)
    return np.where(missing, np.nan, seconds - np.nan_to_num(offsets))


def _at_the_fix(table: Table, seconds: Seconds, strict: bool, used: list[str]) -> Seconds:
    """The times of messages, moved to the nearest at which the clock of the fix is right."""
    clocks = _clocks(table, "fix time")
    if not clocks or clocks[0] in used:
        return seconds
    used.append(clocks[0])
    delay = (seconds - _read_clock(table, clocks[0], strict) + day / 2) % day - day / 2
    return seconds - delay


def _time_of_day(table: Table, strict: bool, used: list[str]) -> Seconds:
    """Seconds since midnight from a clock column or from hours, minutes and seconds; else zero."""
    fixes = _clocks(table, "fix time")
    is_fix_date = any(rank("fix time", name) is not None for name in used)
    for clock in fixes * is_fix_date + _clocks(table, "clock") + _clocks(table, "time") + fixes:
        used.append(clock)
        return _read_clock(table, clock, strict)
    numeric = [name for name in table.matches("clock") if name not in used]
    if numeric and table.find("hour") is None and not holds_stamps(table, numeric[0]):
        used.append(clock := numeric[0])
        digits = read_numbers(table, clock, strict=strict)
        if np.any(digits > 24):
            digits = digits if np.any(digits > 2400) else 100 * digits
            digits = np.clip(digits, -1, 1e6)
            hours, minutes, seconds = digits // 10_000, digits // 100 % 100, digits % 100
            bad = (digits < 0) | (digits > 240_000) | (minutes > 59) | (seconds > 60)
            table.reject(bad, clock, "is not a time of day such as 13:30 or 1330", strict=True)
            return hours * hour + minutes * minute + seconds
        return np.where(digits >= 0, digits, np.nan) * (hour if np.any(digits > 1) else day)
    total = np.zeros(len(table))
    for role, size, most in _PARTS:
        # MM is the month and mm the minute in the files of many weather buoys.
        name = "mm" if size == minute and {"MM", "mm"} <= {*table.names} else table.find(role)
        if name is None:
            break
        used.append(name)
        if holds_clock(table, name):
            return _read_clock(table, name, strict)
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
    return np.where(valid & (year > 1700), as_seconds(dates), np.nan)


def _from_parts(table: Table, chosen: str | None, strict: bool, used: list[str]) -> Seconds:
    def numbers(name: str) -> Seconds:
        used.append(name)
        values = read_numbers(table, name, strict=strict, thousands=name == year_name)
        return np.clip(values, -1e6, 1e6)

    year_name = table.require("year", "year", "A day of the year needs one")
    year = numbers(year_name)
    month = "MM" if "MM" in table.names else table.find("month")
    day_name = "DD" if "DD" in table.names else table.find("day")
    ordinal = chosen if chosen != year_name else None
    if month and day_name and not ordinal:
        seconds = _midnights(year, numbers(month), numbers(day_name))
        bad = np.isnan(seconds) & ~table.is_missing(day_name)
        table.reject(bad, day_name, "makes no date with its year and month", strict=strict)
        return seconds + _time_of_day(table, strict, used)
    ordinal = ordinal or table.find("day of year") or day_name
    if ordinal is None:
        raise table.lacks("month and day, or day of year,")
    days = numbers(ordinal)
    reported = next((name for name in table.names if key(name) == "doy"), None)
    if reported and reported != ordinal:
        # The year is that of the report, which may come just after New Year and the fix before.
        year = year - (days - numbers(reported) > 300)
    else:
        problem = "is before day 1.0, which is 1 January 00:00. Add 1 to days counted from 0"
        table.reject((days >= 0) & (days < 1), ordinal, problem, strict=True)
        table.note(f"took {quote(ordinal)} to be 1 on 1 January, not 0")
    bad = (days < 0) | (days >= 368)
    table.reject(bad, ordinal, "is not a day of the year", strict=strict)
    days = np.where(bad, np.nan, days)
    clock = 0.0 if np.any(days % 1 > 0) else _time_of_day(table, strict, used)
    return np.round(_midnights(year, 1.0, 1.0) + (days - 1) * day) + clock


def _from_numbers(table: Table, column: str, strict: bool) -> tuple[Seconds, str]:
    """The times, and what kind of count they were taken for."""
    values = read_numbers(table, column, strict=strict)
    values = np.where(np.abs(values) < 1e15, values, np.nan)
    if np.isnan(values).all():
        raise FloesError(f"{table}: the time column {quote(column)} has no times")
    unit = (table.reading.unit("time") or table.unit("time", column)).lower()
    step, since, start = unit.partition(" since ")
    size, enough = unit_size("duration", step), 0.9 * np.isfinite(values).sum()
    if size and is_stamp(start):
        origin, offset = parse_stamps(table, column, pd.Series([start]), "ymd")
        return np.asarray(values * size + origin - np.nan_to_num(offset)), unit
    if key(column) == "mjd" and not since:
        return np.round((values - 40_587) * day), "modified Julian dates"
    digits = _DIGITS.get(len(str(int(np.nanmedian(values)))))
    if digits and not (size or re.search("epoch|unix", key(column))):
        seconds = as_seconds(pd.to_datetime(table.cells[column], format=digits, errors="coerce"))
        if (np.abs(seconds - 1e9) < 2e9).sum() > enough:
            return seconds, "the digits of a date"
    for form, low, high, count_size, zero in _COUNTS:
        inside = (values > low) & (values < high)
        if size in (None, count_size) and not since and inside.sum() > enough:
            seconds = np.where(inside, values - zero, np.nan) * count_size
            return np.round(seconds) if count_size == day else seconds, form
    raise table.cell_error(
        int(np.isfinite(values).argmax()),
        column,
        "is a number with no origin. Use dates, a header like 'time (hours since 2024-01-01)', "
        "or --unit 'time=hours since 2024-01-01'",
    )


def _zone_offsets(table: Table, used: list[str], seconds: Seconds) -> tuple[Seconds | float, str]:
    """For times that state no zone: their seconds ahead of UTC, and the name of that zone."""
    timezone = table.reading.timezone
    if timezone is None:
        for name in used:
            texts = [table.unit_row[name].strip("()[]"), *brackets(name), *words(name)[1:][-1:]]
            for text in texts:
                if (offset := zone_offset(text.lower())) is not None:
                    return offset, f"UTC{offset / hour:+g}" if offset else "UTC"
            if re.search(r"local|\b[a-z]{1,2}[sd]t\b", " ".join([name, *texts]).lower()):
                table.note(f"{quote(name)} is local time; read it as UTC, for want of --timezone")
        return 0.0, "UTC (assumed)"
    if (offset := zone_offset(timezone.lower())) is not None:
        return offset, timezone
    try:
        zone = ZoneInfo(timezone)
    except (KeyError, ValueError, OSError):
        raise FloesError(f"{timezone!r} is not a time zone such as Europe/Oslo or +01:00") from None
    local = pd.DatetimeIndex(as_times(seconds))
    zoned = local.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
    if unclear := np.count_nonzero(zoned.isna()) - np.count_nonzero(local.isna()):
        table.note(f"{unclear} times fall in a clock change; left them out")
    return seconds - as_seconds(zoned.tz_convert(None)), timezone
