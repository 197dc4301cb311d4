"""Named SI multipliers, as in ``30 * day``, and quantities written as text, as in ``"30d"``."""

import re
from datetime import UTC, datetime

from floes.errors import FloesError

__all__ = ["day", "hour", "km", "minute"]

minute = 60.0
hour = 3600.0
day = 86400.0
km = 1000.0

_DURATIONS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], minute),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], hour),
    **dict.fromkeys(["d", "day", "days"], day),
}
_LENGTHS = {"m": 1.0, "km": km}
_SPEEDS = {"m/s": 1.0, "cm/s": 0.01, "km/h": km / hour}
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([a-z/]*)\s*")


def _parse(text: str, units: dict[str, float], expected: str) -> float:
    match = _QUANTITY.fullmatch(text.lower())
    if match is None or (match[2] and match[2] not in units):
        raise FloesError(f"{text!r} is not {expected}")
    return float(match[1]) * units.get(match[2], 1.0)


def parse_duration(text: str) -> float:
    """Seconds in text such as ``"90s"``, ``"5min"``, ``"1.5h"`` or ``"30d"``."""
    return _parse(text, _DURATIONS, "a duration such as 60s, 5min, 1.5h or 30d")


def parse_length(text: str) -> float:
    """Metres in text such as ``"750m"`` or ``"10km"``."""
    return _parse(text, _LENGTHS, "a length such as 750m or 10km")


def parse_speed(text: str) -> float:
    """Metres per second in text such as ``"4.8m/s"`` or ``"10cm/s"``."""
    return _parse(text, _SPEEDS, "a speed such as 4.8m/s or 10cm/s")


def format_duration(seconds: float) -> str:
    """A duration in the largest unit that reads well: ``"30d"``, ``"32h"``, ``"60s"``."""
    for name, size in (("d", day), ("h", hour)):
        if abs(seconds) >= 2 * size or abs(seconds) == size:
            return f"{seconds / size:.4g}{name}"
    return f"{seconds:.6g}s"


def parse_date(value: object) -> datetime:
    """A date, a time or their text, as UTC without a zone."""
    try:
        moment = datetime.fromisoformat(str(value).strip())
        moment = moment.astimezone(UTC) if moment.tzinfo else moment
    except (ValueError, OverflowError):
        moment = None
    if moment is None or isinstance(value, int | float):
        raise FloesError(f"{value!r} is not a date such as 2024-01-31 or 2024-01-31T06:00")
    return moment.replace(tzinfo=None)
