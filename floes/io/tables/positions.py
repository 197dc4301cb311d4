"""Latitude and longitude: in a column each, in degrees and minutes, or together in one cell."""

import re
from itertools import takewhile

import numpy as np
import pandas as pd

from floes.arrays import Floats
from floes.errors import FloesError
from floes.io.names import key, quote, unit_size, words
from floes.io.tables.numbers import read_numbers, tidy
from floes.io.tables.table import Table
from floes.io.vocabulary import FILL_VALUES

_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([nsew]?)\s*([-+]?){_PART}(?:[-°:\s]+{_PART}(?:['′:\s]+{_PART})?)?[°'′\"\s]*([nsew]?)"
)
_WRITTEN_OUT = r"[°º:]|\d \d|^[NSEW] ?\d|[\d'′\"″] ?[NSEWnsew]$"
# The ways to cut a cell in two, the surest first.
_PAIRS = (
    r"([^;/|]+?) *[;/|] *([^;/|]+)",
    r"([^,]+?) *, *([^,]+)",
    r"(\d[^NSEW]*[NSEW]),? *(\d[^NSEW]*[NSEW])",
    r"([NSEW][^NSEW]*?),? *([NSEW][^NSEW]*)",
    r"(\S+?),? +(\S+)",
)
_SIDES = {"lat": {"N", "S"}, "lon": {"E", "W"}}
_WHAT = {"lat": "latitude", "lon": "longitude"}
_LOWEST_ICE = 40.0  # Degrees of latitude.


def _angle(cell: str) -> float:
    match = _ANGLE.fullmatch(tidy(cell.replace("º", "°")))
    if match is None:
        return np.nan
    degrees, minutes, seconds = (float((p or "0").replace(",", ".")) for p in match.group(3, 4, 5))
    if minutes >= 60 or seconds >= 60:
        return np.nan
    negative = match[2] == "-" or (match[1] or match[6]) in ("s", "w")
    return (-1 if negative else 1) * (degrees + minutes / 60 + seconds / 3600)


def _part_size(table: Table, column: str) -> float | None:
    """The degrees in one unit of a column of minutes or seconds of arc; None for any other."""
    unit = table.unit("lat", column)
    if not re.search("min|sec", unit.lower()):
        glued = re.fullmatch(r"(?:l(?:at|on)\w*?)?(min|sec)(?:utes|onds)?\d?", key(column))
        unit = glued[1] if glued else ""
    return unit_size("angle", unit)


def _find(table: Table, role: str) -> str | None:
    return table.find(role, [name for name in table.matches(role) if not _part_size(table, name)])


def _latitude_first(table: Table, first: str, second: str, advice: str) -> bool:
    """Which of two unnamed coordinates is the latitude, if their letters or their sizes show it."""
    could_be_latitude = []
    for cells in map(table.sample, (first, second)):
        letters = set(re.findall("[NSEW]", "".join(cells).upper()))
        sizes = [size for size in map(abs, map(_angle, cells)) if 0 < size <= 360]
        is_polar = bool(sizes) and min(sizes) >= _LOWEST_ICE and max(sizes) <= 90
        could_be_latitude.append(letters <= _SIDES["lat"] if letters else is_polar)
    if could_be_latitude[0] == could_be_latitude[1]:
        raise FloesError(
            f"{table}: nothing shows which of {quote(first)} and {quote(second)} is the "
            f"latitude. {advice}"
        )
    return could_be_latitude[0]


def _split(table: Table, column: str) -> tuple[str, str] | None:
    """Add a column for each half of cells such as ``80.2,-2.5``. The latitude's is named first."""
    cells = table.cells[column].str.replace(r"^(POINT)? ?[(\[] *| *[)\]]$", "", regex=True)
    missing = table.is_missing(column)
    for pair in _PAIRS:
        halves = cells.str.extract(f"^{pair}$").fillna("")
        sample = halves[~missing].iloc[:: max(1, len(halves) // 20)].to_numpy().ravel()
        if 2 * sum(np.isfinite(_angle(half)) for half in sample) > len(sample):
            break
    else:
        return None
    table.reject((halves[0] == "").to_numpy() & ~missing, column, "is no position", strict=False)
    first, second = f"{column}, first half", f"{column}, second half"
    table.cells = table.cells.assign(**{first: halves[0], second: halves[1]})
    order = re.findall("lat|lon|lng", column.lower())
    if table.sample(column)[0].startswith("POINT"):  # Well-known text is always x and then y.
        return second, first
    advice = "Call the column lat/lon or lon/lat"
    in_order = order[0] == "lat" if order else _latitude_first(table, first, second, advice)
    return (first, second) if in_order else (second, first)


def _unnamed(table: Table) -> tuple[str, str] | None:
    """In a table with no header, the only two columns that are written like coordinates."""
    for pattern in (r"[.,]\d{3}|[NSEW°]", r"\d[.,]\d"):
        found = []
        for name in table.names:
            cells = pd.Series(table.sample(name), dtype=str)
            is_angle = (cells.map(_angle).astype(float).abs() <= 360) & ~cells.str.contains(":")
            if is_angle.mean() > 0.5 and cells.str.contains(pattern).mean() > 0.5:
                found.append(name)
        if len(found) == 2:
            first, second = found
            advice = "It has no header. Add one, or number them, as in --column lat=2"
            in_order = _latitude_first(table, first, second, advice)
            return (first, second) if in_order else (second, first)
    return None


def _columns(table: Table) -> tuple[str, str]:
    lat, lon = _find(table, "lat"), _find(table, "lon")
    if lat and lon and lat != lon:
        return lat, lon
    if not (lat or lon or table.has_header) and (pair := _unnamed(table)):
        return pair
    for column in [lat] if lat and lon else table.matches("position"):
        if pair := _split(table, column):
            return pair
    role = "lon" if lat else "lat"
    raise table.lacks(_WHAT[role], f"Name it with --column {role}=NAME")


def has_positions(table: Table) -> bool:
    """Whether a table has columns for both latitude and longitude."""
    return all(table.chosen(role) or table.matches(role) for role in _WHAT)


def _parts(table: Table, role: str, column: str) -> list[str]:
    """A coordinate's columns of minutes and seconds: those named for it, or just after it."""
    named = [name for name in table.names if key(name).startswith(role) and _part_size(table, name)]
    following = table.names[table.names.index(column) + 1 :][:2]
    bare = takewhile(lambda name: re.match("min|sec", key(name)), following)
    return named or [name for name in bare if _part_size(table, name)]


def _hemispheres(table: Table, role: str, columns: list[str]) -> str | None:
    """The column of N and S, or E and W, that lies beside a coordinate's or is named for it."""
    first, last = (table.names.index(columns[end]) for end in (0, -1))
    beside = table.names[last + 1 :][:1] + table.names[:first][-1:]
    for name in beside + [n for n in table.names if re.search(f"{role}|hemi|^ns$|^ew$", key(n))]:
        sides = {re.sub("ORTH|OUTH|AST|EST", "", cell.upper()) for cell in table.sample(name)}
        if sides and sides <= _SIDES[role] and not re.search("wind|head|course|flag", key(name)):
            return name
    return None


def _read_coordinate(
    table: Table, role: str, column: str, strict: bool
) -> tuple[Floats, tuple[bool, bool]]:
    """The values, and whether there are columns for their minutes and for their hemisphere."""
    cells, scale = table.cells[column], table.scale(role, column)
    if cells.str.contains(_WRITTEN_OUT).mean() > 0.1:
        values = np.array([_angle(cell) for cell in cells.tolist()], dtype=float)
        bad = np.isnan(values) & ~table.is_missing(column)
        table.reject(bad, column, "is not an angle in degrees", strict=strict)
    else:
        values = read_numbers(table, column, strict=strict, thousands=False)
        values = np.where(np.abs(values) < 1e15, values, np.nan) * scale
    used = [column, *([] if np.any(values % 1 > 0) else _parts(table, role, column))]
    for name in used[1:]:
        part = read_numbers(table, name, strict=strict, thousands=False)
        part = part * (_part_size(table, name) or np.nan)
        # Either the degrees or the minutes may bear the sign, as in -0 30 and 0 -30.
        sign = np.where(np.signbit(values) | (part < 0), -1, 1)
        values = sign * (np.abs(values) + np.where(np.abs(part) <= 1, np.abs(part), np.nan))
    unit = table.reading.unit(role) or table.unit_row.get(column, "")
    heading = " ".join(words(re.sub(r"[()\[\]]", " ", f"{column} {unit}")))
    has_minutes = len(used) > 1
    if side := _hemispheres(table, role, used):
        is_negative = table.cells[side].str.upper().str.match("[SW]")
        values = np.where(is_negative, -np.abs(values), values)
        used.append(side)
    elif re.search(r" (s|w|south|west)$|^lon(g|gitude)?w$", heading):
        values = values if cells.str.contains("[NSEWnsew]$|^[NSEW]").any() else -values
    if len(used) > 1:
        table.understand(role, " + ".join(map(quote, used)))
    return values, (has_minutes, side is not None)


def _is_nmea(lat: Floats, lon: Floats) -> bool:
    """Whether positions are written like 8012.5 for 80°12.5′. Only the latitude can show it."""
    known = np.isfinite(lat + lon) & (lat != 0) & ~np.isin(np.abs(lat), FILL_VALUES)
    lat, lon = np.abs(lat[known]), np.abs(lon[known])
    fits = (lat > 360) & (lat <= 9000) & (lat % 100 < 60) & (lon % 100 < 60)
    return bool(fits.sum() > 0.9 * len(lat) and np.any(lat % 1 > 0))


def read_positions(table: Table, *, strict: bool = True) -> tuple[Floats, Floats]:
    """Degrees north and east from cells such as ``-5.5``, ``5.5 W``, ``5°30'W`` or ``00530.0``.

    The hemisphere may instead be in the header, as in ``Lon (°W)``, or in a column of its own.
    """
    columns = dict(zip(_WHAT, _columns(table), strict=True))
    (lat, lat_form), (lon, lon_form) = (
        _read_coordinate(table, role, name, strict) for role, name in columns.items()
    )
    if lat_form != lon_form:
        table.reading.warnings.append(
            f"{table}: only one of latitude and longitude has a column of minutes or hemispheres. "
            "The other's may be empty or misnamed"
        )
    units = " ".join(table.reading.unit(role) or table.unit(role, columns[role]) for role in _WHAT)
    if re.search("ddmm|nmea", units.lower()) or (
        not table.reading.unit("lat") and _is_nmea(lat, lon)
    ):
        for role, name in columns.items():
            said = table.reading.understood[table.file.name][role]
            table.understand(role, f"{said if ' + ' in said else quote(name)} as ddmm.mm")
        lat, lon = (np.trunc(both / 100) + np.fmod(both, 100) / 60 for both in (lat, lon))
    return lat, lon
