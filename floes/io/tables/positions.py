"""Latitude and longitude columns."""

import re

import numpy as np

from floes.arrays import Floats
from floes.errors import FloesError
from floes.io.tables.names import key
from floes.io.tables.numbers import read_numbers, tidy
from floes.io.tables.table import Table, quote

_NAMES = {"latitude": ("latitude", "lat"), "longitude": ("longitude", "lon", "long", "lng")}
_OTHER_NAMES = {
    "latitude": ("lats", "latitud", "breite", "breddegrad"),
    "longitude": ("lons", "longitud", "länge", "lengdegrad"),
}
_AFFIX = "gps|gnss|argos|buoy|pos|position|location|decimal|deg|dd|wgs84|north|east|[nsew]"
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([nsew]?)\s*([-+]?){_PART}(?:[°:\s]+{_PART}(?:['′:\s]+{_PART})?)?[°'′\"\s]*([nsew]?)"
)


def _find(table: Table, what: str) -> str | None:
    if name := table.find(*_NAMES[what], *_OTHER_NAMES[what]):
        return name
    pattern = re.compile(f"({_AFFIX})*({'|'.join(_NAMES[what])})({_AFFIX})*")
    found = [name for name in table.names if pattern.fullmatch(key(name))]
    if len(found) > 1:
        raise FloesError(
            f"{table.path}: {' and '.join(map(quote, found))} could each be the {what}. Name one"
        )
    return found[0] if found else None


def find_position_columns(table: Table) -> tuple[str | None, str | None]:
    """The names of the latitude and longitude columns, or None for one that is absent."""
    return _find(table, "latitude"), _find(table, "longitude")


def _angle(cell: str) -> float:
    match = _ANGLE.fullmatch(tidy(cell.replace("º", "°")))
    if match is None:
        return np.nan
    degrees, minutes, seconds = (float((p or "0").replace(",", ".")) for p in match.group(3, 4, 5))
    if minutes >= 60 or seconds >= 60:
        return np.nan
    negative = match[2] == "-" or (match[1] or match[6]) in ("s", "w")
    return (-1 if negative else 1) * (degrees + minutes / 60 + seconds / 3600)


def read_degrees(table: Table, column: str, *, strict: bool = True) -> Floats:
    """Degrees north or east from cells such as ``-5.5``, ``5.5 W`` or ``5°30'W``; NaN if missing.

    The hemisphere may instead be in the header, as in ``Lon (°W)``, or in the next column.
    """
    cells = table.cells[column]
    if cells.str.contains(r"[°º:]|\d \d|^[NSEW] ?\d|[\d'′\"″] ?[NSEWnsew]$").mean() > 0.1:
        values = np.array([_angle(cell) for cell in cells.tolist()], dtype=float)
        bad = np.isnan(values) & ~table.is_missing(column)
        table.reject(bad, column, "is not an angle in degrees", strict=strict)
        return values
    values = read_numbers(table, column, strict=strict, thousands=False)
    unit = table.units[column]
    if unit in ("rad", "radian", "radians"):
        return np.degrees(values)
    is_west = re.fullmatch(r"lon(g|gitude)?w", key(column))
    if is_west or re.fullmatch(r"(deg(rees?)?|°)?[ _]?(s|w|south|west)", unit):
        return -values
    for following in table.names[table.names.index(column) + 1 :][:1]:
        if re.fullmatch(r"(lat|lon)\w*min(utes)?", key(following)) and not np.any(values % 1 > 0):
            raise FloesError(
                f"{table.path} has degrees and minutes in separate columns. Join them into "
                "decimal degrees"
            )
        letters = table.cells[following].str.upper()
        is_heading = re.search("wind|head|course", key(following))
        sides = set(letters.unique()) - {""}
        if sides and (sides <= {"N", "S"} or sides <= {"E", "W"}) and not is_heading:
            return np.where(letters.isin(["S", "W"]), -np.abs(values), values)
    return values
