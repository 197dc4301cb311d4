"""Dates and times written as text."""

import re
import unicodedata
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from floes.arrays import Floats
from floes.io.clock import as_seconds
from floes.io.reading import DATE_ORDERS
from floes.io.tables.table import Table
from floes.io.vocabulary import ZONES

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*"
_OFFSET = re.compile(r"(?:utc|gmt)?\s*([-+])(\d\d?):?(\d\d)?")
_STAMP = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+)?"
    rf"(\d{{1,4}}|{_MONTH})([-/. ])\s?(\d\d?|{_MONTH})([-/., ]+)(\d{{4}}|\d\d?)"
    r"(?:[t_,\s]+(\d\d?)(?:[:.h]?(\d\d)(?:[:.]?(\d\d(?:[.,]\d+)?))?)?\s*([ap]m)?)?"
    r"\s*([a-z]{0,4}\s*(?:[-+][\d:]{1,5})?)"
)
_ISO = r"\d{4}-\d\d-\d\d(?:[T ](?:[01]\d|2[0-3]):\d\d(?::[0-5]\d(?:\.\d+)?)?)?"


class _Stamp(NamedTuple):
    parts: tuple[str, str, str]
    orders: tuple[str, ...]  # Those that its spelling allows.
    seconds: float
    offset: float  # NaN if it states no zone.


def zone_offset(text: str) -> float | None:
    """Seconds ahead of UTC for lower-case text such as ``z``, ``+05:30`` or ``utc-3``."""
    if text in ZONES:
        return 3600.0 * ZONES[text]
    match = _OFFSET.fullmatch(text)
    if match is None or int(match[2]) > 14:
        return None
    return (-1 if match[1] == "-" else 1) * (3600.0 * int(match[2]) + 60 * int(match[3] or 0))


def _stamp(cell: str) -> _Stamp | None:
    text = unicodedata.normalize("NFKC", cell).lower()
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)(?=[t_\s])", r"\1-\2-\3", text)
    text = re.sub(r"^(\d\d?:[\d:]{2,5}) (\S+)$", r"\2 \1", text)  # The time may come first.
    match = _STAMP.fullmatch(text) if len(text) < 60 else None
    if match is None:
        return None
    first, mark, second, gap, third, hours, minutes, seconds, half, zone = match.groups("")
    if first.isdigit() and second.isdigit() and gap[0] != mark:
        return None  # Such as the position 80.12,4.
    offset = zone_offset(zone) if zone else np.nan
    hour, minute = int(hours or 0), int(minutes or 0)
    second_of_minute = float(seconds.replace(",", ".") or 0)
    if half and hour <= 12:
        hour = hour % 12 + (12 if half == "pm" else 0)
    clock = 3600 * hour + 60 * minute + second_of_minute
    if offset is None or minute > 59 or second_of_minute >= 61 or clock > 86400:
        return None
    orders: tuple[str, ...]
    if first.isalpha():
        orders = ("mdy",)
    elif len(first) == 4:
        orders = ("ymd",)
    elif second.isalpha() or mark == ".":
        orders = ("dmy",)
    else:
        orders = DATE_ORDERS[:2] if len(third) == 4 else DATE_ORDERS
    return _Stamp((first, second, third), orders, clock, offset)


def is_stamp(cell: str) -> bool:
    """Whether a cell is spelt like a date, with or without a time."""
    return _stamp(cell) is not None


def _seconds(stamp: _Stamp | None, order: str) -> float:
    """Seconds since 1970 on the stamp's own clock, with ``order`` used if it leaves a choice."""
    if stamp is None:
        return np.nan
    order = order if order in stamp.orders else stamp.orders[0]
    year, month, day = (stamp.parts[order.index(letter)] for letter in "ymd")
    try:
        century = 0 if len(year) > 2 else 1900 if int(year) >= 69 else 2000
        number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
        days = (date(century + int(year), number, int(day)) - date(1970, 1, 1)).days
    except ValueError:
        return np.nan
    return 86400.0 * days + stamp.seconds


def parse_stamps(
    table: Table, column: str, cells: "pd.Series[str]", order: str | None
) -> tuple[Floats, Floats]:
    """Seconds since 1970 on the clock of each cell, and that clock's offset. NaN where unknown.

    Without an ``order``, the one that makes most cells dates is taken, and a tie is an error.
    """
    codes, distinct = pd.factorize(cells)
    if distinct.str.fullmatch(_ISO).all():
        seconds = as_seconds(pd.to_datetime(distinct, format="ISO8601", errors="coerce"))
        return seconds[codes], np.full(len(codes), np.nan)
    stamps = [_stamp(cell) for cell in distinct.tolist()]
    readings = [
        np.array([_seconds(stamp, choice) for stamp in stamps])[codes]
        for choice in ([order] if order else DATE_ORDERS)
    ]
    best = min(readings, key=lambda reading: np.isnan(reading).sum())
    for reading in readings:
        if np.isnan(reading).sum() == np.isnan(best).sum():
            problem = (
                "is ambiguous: no date in the column shows which part is the day. Write dates "
                "as 2024-01-31, or give --date-order (dmy, mdy or ymd)"
            )
            table.reject(np.abs(reading - best) > 0, column, problem, strict=True)
    return best, np.array([stamp.offset if stamp else np.nan for stamp in stamps])[codes]
