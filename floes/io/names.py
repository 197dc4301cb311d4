"""Look up the names and units of users' files in the vocabulary."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache

from floes.io.vocabulary import IMPLIED_UNITS, ROLES, UNITS

_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_WORD_BREAK = re.compile(r"[\s_,;:/.]+|(?<=[a-z])(?=[A-Z])|(?=[°%])|(?<=°)")
_GLUED_UNIT = re.compile(r"(?<=[a-z\d]{2})(kts|knots|kph|kmh|kmph|mph|mps|km2)\b", re.IGNORECASE)
_NUMBER = r"\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_SCALED = re.compile(
    rf"(?:(10'?s|tens|tenths|1/10|{_NUMBER})\s*(?:of\s)?)?(.*?)(?:([*x×/])\s*({_NUMBER}))?"
)
_SCALES = {"10s": 10.0, "10's": 10.0, "tens": 10.0, "tenths": 0.1, "1/10": 0.1}
# What may stand in brackets and is no unit: a height, a time of averaging, an axis.
_REMARK = re.compile(
    r"(at )?\d+ ?(m|min|h|t|hpa|mb)\b.*|[-–xy]?|mean|avg|average|true|from|to|0 ?- ?360|compass"
)
_OTHER_UNIT = re.compile(
    r"[-–]|[(\[].*[)\]]|\w+ since .*|y{2,4}\W?mm.*|hh:?mm.*|hpa|yr|utc|gmt|(deg ?|°)[cf]|ts|rn"
)


def quote(text: str) -> str:
    """Users' text for a message: short, and with control characters escaped."""
    return repr(text if len(text) <= 40 else text[:40] + "…")


def some(names: Iterable[object], most: int = 6) -> str:
    """A list for a message, cut short if long."""
    texts = [text if text.isprintable() else repr(text) for text in map(str, names)]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def _normal(text: str) -> str:
    return unicodedata.normalize("NFKC", text[:200].replace("º", "°")).replace("−", "-").strip()


@lru_cache(maxsize=10_000)
def key(name: str) -> str:
    """The letters and digits of a name outside brackets: ``"Buoy ID (WMO)"`` gives ``buoyid``."""
    return re.sub(r"[\W_]+", "", _BRACKETS.sub("", _normal(name).casefold()))


def id_key(name: str) -> str:
    """An id in the form that its spellings share: ``"Buoy  7"`` and ``"BUOY 7"``, 7 and 7.0."""
    return re.sub(r"^(\d+)\.0$", r"\1", " ".join(_normal(name).casefold().split()))


def words(text: str) -> list[str]:
    """The words of a name, in lower case: ``"windSpeed_kt"`` gives wind, speed and kt."""
    parts = _WORD_BREAK.split(_GLUED_UNIT.sub(r" \1", _normal(text)))
    return [part.casefold() for part in parts if part]


def brackets(name: str) -> list[str]:
    """What a name has in brackets, the last first."""
    return [text.strip() for text in reversed(_BRACKETS.findall(_normal(name)))]


@cache
def _alternatives(patterns: tuple[str, ...]) -> re.Pattern[str]:
    """One pattern whose ``lastgroup`` is ``_`` and the number of the first that matches."""
    return re.compile("|".join(f"(?P<_{i}>{pattern})" for i, pattern in enumerate(patterns)))


def _first_match(patterns: Iterable[str], text: str) -> int | None:
    match = _alternatives(tuple(patterns)).fullmatch(text)
    return int(str(match.lastgroup)[1:]) if match else None


@lru_cache(maxsize=10_000)
def unit_size(kind: str, unit: str) -> float | None:
    """The SI value (or degrees) of one ``unit`` of a kind. None if it is not of that kind.

    A unit may be scaled: ``"10s deg"`` and ``"deg/10"`` are both 10, and ``"m/s*10"`` is 0.1.
    """
    text = _normal(unit).casefold().replace("**", "^")
    scaled = _SCALED.fullmatch(text)
    before, bare, sign, after = scaled.groups("") if scaled else ("", "", "", "")
    scale = _SCALES.get(before) or float(before or 1)
    if after:
        scale *= float(after) if sign == "/" else 1 / (float(after) or math.nan)
    sizes = UNITS.get(kind, {"(?!)": math.nan})
    for form, factor in ((text, 1.0), (bare, scale)):
        found = _first_match(sizes, re.sub(r"[\s_.*^/·]|-1|per(?!cent)", "", form))
        if found is not None:
            return list(sizes.values())[found] * (factor if 0 < factor < math.inf else math.nan)
    return None


def _unit_words(name: str, kind: str) -> Iterator[tuple[str, str]]:
    """Each way to take a name apart into a key and a unit that is not in brackets."""
    parts = words(_BRACKETS.sub(" ", name))
    for start in range(1, len(parts)):
        for end in range(min(len(parts), start + 3), start, -1):
            unit = " ".join(parts[start:end])
            # A number before a unit is a height, as in wind_10_kt.
            if not re.match(r"\d+(?![\d's])", unit) and unit_size(kind, unit) is not None:
                yield "".join(parts[: start - (parts[start - 1] == "in")] + parts[end:]), unit


def stated_unit(name: str, kind: str, attached: str = "") -> str:
    """The unit of a column or variable, or "". It may be one that `unit_size` does not know.

    ``attached`` is the cell in a row of units, or a NetCDF attribute. The name may hold the unit,
    as in ``"Radius (km)"``, ``"wind_kph_avg"`` and ``"u, m/s"``.
    """
    texts = [attached.strip("()[] "), *brackets(name)]
    texts = [part.strip() for text in texts for part in re.split(r"[,;] | at ", text)]
    in_name = [unit for _, unit in _unit_words(name, kind)]
    for unit in (*texts, *in_name, IMPLIED_UNITS.get(key(name), "")):
        if unit_size(kind, unit) is not None:
            return unit
    return next((text for text in texts if not _REMARK.fullmatch(text.casefold())), "")


@lru_cache(maxsize=10_000)
def is_unit(cell: str) -> bool:
    """Whether a cell reads as a unit, as in a row of units below the header."""
    if _OTHER_UNIT.fullmatch(_normal(cell).casefold()):
        return True
    return any(unit_size(kind, cell) is not None for kind in UNITS)


@lru_cache(maxsize=10_000)
def rank(role: str, name: str) -> int | None:
    """How well a name suits a role: 0 is best, and None is not at all."""
    patterns, kind, _ = ROLES[role]
    forms = (key(name), *(key(rest) for rest, _ in _unit_words(name, kind)))
    ranks = [_first_match(patterns.split(), form) for form in forms]
    return min((found for found in ranks if found is not None), default=None)


@lru_cache(maxsize=10_000)
def is_known(name: str) -> bool:
    """Whether a name suits any role."""
    return any(rank(role, name) is not None for role in ROLES if role != "message time")


def level_in(text: str) -> tuple[float, str] | None:
    """The height ("m") or pressure ("hPa") in a name such as ``u100`` or ``"wind at 850 hPa"``."""
    found = re.search(
        r"(?<![\d.])(\d+(?:\.\d+)?)[ _-]?(hpa|mb|millibars?|m|met(?:er|re)s?)"
        r"(?![a-z/]|[ _]s(?![a-z]))|(\d+)maboveground"
        r"|^(?:[uv]|si|ws|wd|wspd|wdir|ff|dd)_?(\d+)(?:$| ?[(\[])|^(\d+)[uv]$",
        _normal(text).casefold(),
    )
    if found is None:
        return None
    number = float(found[1] or found[3] or found[4] or found[5])
    is_pressure = (found[2] or "").startswith(("h", "mb", "mi")) or (not found[2] and number > 200)
    return number, "hPa" if is_pressure else "m"
