"""Column names and units, reduced to a form in which their spellings compare equal."""

import re
import unicodedata

_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_SPEED = r"(?:[kcm]?m|mi|ft)[ _.*]*(?:/|per|p)?[ _]*(?:s|sec|h|hr|d|day)(?:\^|\*\*)?(?:-1)?"
_LENGTH = r"[kcm]?m|(?:kilo|centi)?met(?:er|re)s?|ft|feet|mi|miles?|nmi?"
_ANGLE = r"(?:(?:decimal[ _])?deg(?:rees?)?|°)[ _]?(?:[nsewc]|north|south|east|west|true)?|dd|rad"
_OTHER = r"kn|kts?|knots?|%|pct|percent|utc|gmt|s|sec|seconds|ms|h|hours|days"
_UNIT = f"{_SPEED}|{_LENGTH}|{_ANGLE}|{_OTHER}"
_SUFFIX = re.compile(rf"(.+?)(?:\s+in\s+|[\s_/,.]+)({_UNIT})")
_UNIT_CELL = re.compile(rf"{_UNIT}|[-–1]|[(\[].*[)\]]|\w+ since .*|y{{2,4}}\W?mm.*|hh:mm.*|hpa|yr")


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("º", "°"))
    return text.replace("−", "-").casefold().strip()


def key(name: str) -> str:
    """The letters and digits of a name outside brackets: ``"Buoy ID (WMO)"`` gives ``buoyid``."""
    return re.sub(r"[\W_]+", "", _BRACKETS.sub("", _plain(name)))


def split_unit(name: str) -> tuple[str, str]:
    """The key and the unit of a name such as ``"Radius (km)"``, ``"radius_km"`` or ``"u, m/s"``."""
    text = _plain(name)
    if brackets := _BRACKETS.findall(text):
        return key(text), brackets[-1].strip()
    if match := _SUFFIX.fullmatch(text):
        return key(match[1]), match[2]
    return key(text), ""


def is_unit(cell: str) -> bool:
    """Whether a cell reads as a unit, as in a row of units below the header."""
    return _UNIT_CELL.fullmatch(_plain(cell)) is not None


def bare_unit(cell: str) -> str:
    """The unit in such a cell. A dash means none."""
    return _plain(cell).strip("()[] ").strip("-–")


_METRES = {
    **dict.fromkeys(["", "m", "meter", "meters", "metre", "metres"], 1.0),
    **dict.fromkeys(["km", "kilometer", "kilometers", "kilometre", "kilometres"], 1000.0),
    "cm": 0.01,
    "mm": 0.001,
}
_SECONDS = {"s": 1.0, "sec": 1.0, "h": 3600.0, "hr": 3600.0, "d": 86400.0, "day": 86400.0}


def length_factor(unit: str) -> float | None:
    """Metres in one ``unit``; 1 for no unit, and None for an unknown one."""
    return _METRES.get(unit)


def speed_factor(unit: str) -> float | None:
    """Metres per second in one ``unit``; 1 for no unit, and None for an unknown one."""
    text = re.sub(r"[\s_.*^/]|-1|per", "", unit)
    match = re.fullmatch(r"([kcm]?m|met(?:er|re)s?)p?(s|sec|h|hr|d|day)(?:ond)?", text)
    if match and text != "mph":
        return _METRES[match[1]] / _SECONDS[match[2]]
    knots = dict.fromkeys(["kn", "kt", "kts", "knot", "knots"], 1852 / 3600)
    return {"": 1.0, "mph": 0.44704, "kph": 1 / 3.6, **knots}.get(text)
