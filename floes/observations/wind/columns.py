"""The wind in a table: as components, or as a speed and a direction."""

import re
from collections.abc import Mapping

import numpy as np

from floes.arrays import Floats
from floes.errors import FloesError
from floes.io.tables import Table, find_position_columns, read_numbers
from floes.io.tables.names import key, speed_factor, split_unit
from floes.io.tables.table import quote
from floes.observations.wind.statistics import MAX_SPEED

_LEVEL = r"(?:at)?(?:\d+m?|0layer)?"
_NAMED = {
    "u": r"u10m?|10u|uas|(?:u|x|zonal|east(?:ward)?)(?:componentof)?wi?nd|i?wind(?:u|x|e|east)",
    "v": r"v10m?|10v|vas|(?:v|y|meridional|north(?:ward)?)(?:componentof)?wi?nd"
    r"|i?wind(?:v|y|n|north)",
    "speed": r"(?:true)?wi?nd(?:speed|spd|velocity)|wspd|wspeed|ws|ff",
    "direction": r"(?:true)?wi?nd(?:from|to)?dir(?:ection)?|wdir|wd|dd",
}
_BARE = {"u": "u", "v": "v", "speed": "speed|spd|wind", "direction": "dir(?:ection)?"}
_PAIRS = (("u", "v"), ("speed", "direction"))
_FILLS = (99, 99.9, 999, 999.9, 9999)
_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_BEARINGS = {name: str(22.5 * index) for index, name in enumerate(_POINTS.split())}
_FASTEST_DRIFT = 1.0  # m/s, as an rms. Ice is slower and wind is faster.


def _find(table: Table, role: str, pattern: str) -> str | None:
    matches = re.compile(f"(?:era5|10m|10metre)?(?:{pattern}){_LEVEL}").fullmatch
    found = [name for name in table.names if matches(key(name)) or matches(split_unit(name)[0])]
    if role == "direction":  # DD may be the day of the month.
        found = [name for name in found if key(name) != "dd" or table.find("ff")]
    at_ten_metres = [name for name in found if re.search(r"(?<!\d)10(?!\d)", name)]
    found = at_ten_metres or found
    if len(found) > 1:
        raise FloesError(
            f"{table.path}: {' and '.join(map(quote, found))} could each be the wind's {role}. "
            f"Remove one, or choose with --column {role}=NAME"
        )
    return found[0] if found else None


def _find_pair(table: Table, named: Mapping[str, str]) -> dict[str, str]:
    """The two columns that hold the wind. Names that say "wind" come before a bare u and v."""
    pairs = [pair for pair in _PAIRS if named.keys() & pair] or _PAIRS
    for patterns in (_NAMED, {role: f"{_NAMED[role]}|{_BARE[role]}" for role in _NAMED}):
        for pair in pairs:
            found = {role: named.get(role) or _find(table, role, patterns[role]) for role in pair}
            if all(found.values()):
                return {role: name for role, name in found.items() if name}
    raise table.lacks(
        "wind",
        "It needs u and v, or wind_speed and wind_direction; floes fit-wind takes other names "
        "as in --column u=NAME",
    )


def _read_speed(table: Table, name: str, strict: bool) -> Floats:
    unit = table.units[name]
    factor = 1.0 if re.fullmatch(r"\d+ ?m", unit) else speed_factor(unit)  # "10 m" is a height.
    if factor is None:
        raise FloesError(
            f"{table.path}: the unit {quote(unit)} of {quote(name)} is not one of m/s, cm/s, "
            "km/h, knots and mph"
        )
    values = read_numbers(table, name, strict=strict, thousands=False)
    is_fill = np.isin(np.abs(values), _FILLS) | ~(np.abs(values) * factor <= MAX_SPEED)
    return np.where(is_fill, np.nan, values) * factor


def _read_bearing(table: Table, name: str, strict: bool) -> Floats:
    """Radians clockwise from north."""
    words = _BEARINGS | dict.fromkeys(["CALM", "VRB", "VAR", "VARIABLE"], "")
    table.cells[name] = table.cells[name].str.upper().str.rstrip("°").replace(words)
    values = read_numbers(table, name, strict=strict, thousands=False)
    degrees = np.degrees(values) if table.units[name].startswith("rad") else values
    return np.radians(np.where((degrees >= -180) & (degrees <= 360), degrees, np.nan))


def read_wind(table: Table, named: Mapping[str, str], strict: bool) -> tuple[Floats, Floats]:
    """Wind towards east and north in m/s, NaN where missing. ``named`` maps roles to columns."""
    found = _find_pair(table, named)
    if "u" in found:
        u, v = (_read_speed(table, found[role], strict) for role in "uv")
    else:
        speed = _read_speed(table, found["speed"], strict)
        speed = np.where(speed >= 0, speed, np.nan)
        bearing = np.where(speed == 0, 0, _read_bearing(table, found["direction"], strict))
        is_towards = "todir" in key(found["direction"])
        u, v = (1 if is_towards else -1) * speed * [np.sin(bearing), np.cos(bearing)]
        if not is_towards and "from" not in key(found["direction"]):
            table.notes.append(
                f"{quote(found['direction'])} is taken as where the wind comes from, "
                "clockwise from north."
            )
    first = next(iter(found))
    is_bare = first not in named and re.fullmatch("u|speed|spd", split_unit(found[first])[0])
    if is_bare and any(find_position_columns(table)):
        speeds = np.hypot(u, v)[np.isfinite(u + v)]
        columns = " and ".join(map(quote, found.values()))
        if np.sum(speeds**2) < len(speeds) * _FASTEST_DRIFT**2:
            raise FloesError(
                f"{table.path}: {columns} are as slow as drifting ice, so they are not taken for "
                "wind. If they are wind, put wind_ before their names"
            )
        table.notes.append(f"{columns} are taken as the wind, not as the drift of the platform.")
    return u, v
