"""What people call things in their files: names, units, time zones and marks for no value.

Every reader looks them up here, so a new spelling costs one line.
"""

import math
from typing import NamedTuple

from floes.units import day, hour, km, minute


class Role(NamedTuple):
    """What a column or a variable is for.

    ``names`` holds patterns, split by white space and best first. They match a name in lower case,
    without its punctuation, brackets and unit. ``standard_names`` are those of the CF conventions.
    """

    names: str
    kind: str = ""  # Of its unit: a key of UNITS.
    standard_names: str = ""


def _wind(core: str) -> str:
    before = "era5|10m|10metre|surface|sfc|true"
    after = r"(at)?\d+(m|hpa|mb)?(aboveground)?|0layer|true"
    mean = r"mean|avg|average|hourly|\d+min|(s|d1)?wvt"
    return f"({before})*({core})({after})* ({before}|{mean})*({core})({after}|{mean})*"


def _coordinate(core: str) -> str:
    affix = "gps|gnss|argos|buoy|pos|position|location|loc|fix|decimal|deg|dd|wgs84|north|east"
    return f"({core}) ({affix}|[nsew])*({core})({affix}|[nsew])*"


def _time(cores: str) -> str:
    return " ".join(f"(utc|gmt|local)?({core})(utc|gmt|z|local|lst)?" for core in cores.split())


_WHEN = "(date|time|stamp|epoch|utc)+"
_WHICH = "(id|identifier|no|nr|num|number|name|code|serial|sn)"

ROLES = {
    "time": Role(
        _time(
            f"(obs|observation|measurement|sample|data){_WHEN} date(and)?time(stamp)? timestamp "
            "validtime valid utc time date isotime datum dato tid(spunkt)? referencetime "
            "(unix|epoch|posix)(time|stamp|epoch)* datenum mjd t"
        ),
        "duration",
        "time",
    ),
    "fix time": Role(
        _time(
            f"(gps|gnss|fix|position|pos|location|loc|acquisition)+{_WHEN} {_WHEN}(of)?(gps|fix)"
        ),
        "duration",
    ),
    "message time": Role(r".*(msg|message|receiv|recept|transmi|sent|upload|session|deploy).*"),
    "clock": Role(_time("time utc timeofday clock hhmm(ss)? (uhr)?zeit tid klokkeslett heure")),
    "year": Role("year yr yyyy yy"),
    "month": Role("month mon mo mm"),
    "day": Role("day dd dy dayofmonth"),
    "day of year": Role("posdoy doy dayofyear yday yearday julianday jday"),
    "hour": Role(_time("hours? hr hh")),
    "minute": Role("minutes? min mn"),
    "second": Role("seconds? sec ss"),
    "lat": Role(
        _coordinate("latitude|lat") + " lats latitud breite breddegrad (nav|x|geo)lat latrho",
        "angle",
        "latitude",
    ),
    "lon": Role(
        _coordinate("longitude|lon|long|lng")
        + " lons longitud länge lengdegrad (nav|x|geo)long? lonrho",
        "angle",
        "longitude",
    ),
    "position": Role(
        r"(gps)?(lat(itude)?(lon|long|lng|longitude)|(lon|long|lng|longitude)lat(itude)?) "
        "(gps)?(position|pos|coordinates?|coords?|location) gps geometry geom wkt"
    ),
    "id": Role(
        f"(buoy|floe|track|trajectory|drifter|platform|beacon|spotter){_WHICH}+ "
        "buoy floe track trajectory drifter drifternames beacon imei wmo(id)? ptt "
        f"(device|station|sensor|instrument|tag|tracker|logger|unit|asset|argos){_WHICH}+ "
        f"platform device instrument esn serial{_WHICH}? callsign event id name",
        standard_names="platform_id platform_name",
    ),
    "station": Role(f"(station|site|location){_WHICH}+ station stasjon stn site sourceid navn"),
    "concentration": Role(
        "(sea)?iceconc(entration)? iicec siconc (nsidc)?sic seaiceareafraction concentration "
        "cdrseaiceconc(monthly)? (si)?[af]ice[dhm]? siconca ileadfra siarea",
        "fraction",
        "sea_ice_area_fraction",
    ),
    "ice flag": Role("iceflag"),
    "u": Role(
        _wind(
            "u10m?|10u|uas|ugrd|var10u|var165|(u|x|zonal|east(ward)?)(componentof)?wi?nd"
            "|i?wind(u|x|e|east)"
        ),
        "speed",
        "eastward_wind x_wind grid_eastward_wind",
    ),
    "v": Role(
        _wind(
            "v10m?|10v|vas|vgrd|var10v|var166|(v|y|meridional|north(ward)?)(componentof)?wi?nd"
            "|i?wind(v|y|n|north)"
        ),
        "speed",
        "northward_wind y_wind grid_northward_wind",
    ),
    "speed": Role(
        _wind(
            "wi?nd(speed|spd|velocity)|wspd|wspeed|ws|ff|si10|10si|sknt"
            "|sp(ee)?dofwind|middelvind|vindhastighet|vitduvent"
        )
        + " sped (sfc)?wind",
        "speed",
        "wind_speed",
    ),
    "direction": Role(
        _wind(
            "wi?nd(from|to)?dir(ection)?|wdir|10wdir|wd|drct"
            "|dir(ection)?ofwind|vindretning|vindriktning|dirduvent"
        )
        + r" wind(bearing|deg|degrees?) dd\d*",
        "angle",
        "wind_from_direction wind_to_direction",
    ),
    # These may as well be the drift of a buoy, so they are wind only for want of anything else.
    "bare u": Role(_wind("u"), "speed"),
    "bare v": Role(_wind("v"), "speed"),
    "bare speed": Role(_wind("speed|spd"), "speed"),
    "bare direction": Role(_wind("dir(ection)?"), "angle"),
    "current u": Role(
        "uo (water|ocean|sea|cur(rent)?)(u|x) u(water|ocean|ocn[dhm]?|cur(rent)?|total) "
        "u(sur)?eastward uos|ssu|usur(f|face)?|vxo|[sv]ozocrtx|ugos eastvel(ocity)? uvel u",
        "speed",
        "eastward_sea_water_velocity surface_eastward_sea_water_velocity sea_water_x_velocity "
        "x_sea_water_velocity surface_geostrophic_eastward_sea_water_velocity",
    ),
    "current v": Role(
        "vo (water|ocean|sea|cur(rent)?)(v|y) v(water|ocean|ocn[dhm]?|cur(rent)?|total) "
        "v(sur)?northward vos|ssv|vsur(f|face)?|vyo|[sv]omecrty|vgos northvel(ocity)? vvel v",
        "speed",
        "northward_sea_water_velocity surface_northward_sea_water_velocity sea_water_y_velocity "
        "y_sea_water_velocity surface_geostrophic_northward_sea_water_velocity",
    ),
    "x": Role("x xpos(ition)? pos(ition)?x cent(er|re|roid)x x0", "length"),
    "y": Role("y ypos(ition)? pos(ition)?y cent(er|re|roid)y y0", "length"),
    "radius": Role("(floe|equivalent|effective)*(radius|radii) r", "length"),
    "diameter": Role("(floe|equivalent|equiv|effective|mean|caliper)*diam(eter)?", "length"),
    "area": Role("(floe|surface)?area", "area"),
    "thickness": Role("(sea|ice|floe|mean)*thick(ness)?", "length"),
    "ice thickness": Role(
        "sithick? (analysis)?(sea)?icethick(ness)? hice hi[dhm]? sivolu? siheff sit thickness",
        "length",
        "sea_ice_thickness",
    ),
    "omega": Role("omega ω spin (rotation|spin)rate angular(velocity|speed)", "rotation"),
    "floe u": Role("u vx ux u0 xvelocity velocityx uvelocity velx", "speed"),
    "floe v": Role("v vy uy v0 yvelocity velocityy vvelocity vely", "speed"),
}

_LENGTHS = {
    "m|met(er|re)s?": 1.0,
    "km|kilomet(er|re)s?": km,
    "cm|centimet(er|re)s?": 0.01,
    "mm": 0.001,
    "ft|feet": 0.3048,
    "mi|miles?": 1609.344,
    "nmi?": 1852.0,
}
_DURATIONS = {"s|secs?|seconds?": 1.0, "h|hrs?|hours?": hour, "d|days?": day}

# For each kind, patterns and their size in SI units or degrees. They match a unit in lower case,
# without spaces, "per", "/" and the power -1. NaN marks a unit that cannot be converted.
UNITS = {
    "length": {**_LENGTHS, "px|pixels?": math.nan},
    "area": {
        **{f"({name})2|(sq|square)({name})": size**2 for name, size in _LENGTHS.items()},
        "ha|hectares?": 1e4,
        "(px|pixels?)2?": math.nan,
    },
    "duration": {**_DURATIONS, "mins?|minutes?": minute, "ms|msecs?|milliseconds?": 1e-3},
    "speed": {
        "kn|kts?|knots?|knop": 1852 / hour,
        "mph": 0.44704,
        "kph|kmt": km / hour,
        "bft|beaufort": math.nan,
        **{
            f"({length})p?({time})": metres / seconds
            for length, metres in _LENGTHS.items()
            for time, seconds in _DURATIONS.items()
        },
    },
    "angle": {
        "((decimal)?deg(rees?)?|°|grader)([nsewt]|north|south|east|west|true)?|dd": 1.0,
        "rad|radians?": 180 / math.pi,
        "(arc)?min(utes)?": 1 / 60,
        "(arc)?sec(onds)?": 1 / 3600,
        "dd+mm+|nmea": 1.0,  # Degrees and minutes in one number, which positions.py takes apart.
    },
    "rotation": {
        f"({angle})p?({time})": radians / seconds
        for angle, radians in {"rad(ians?)?|1|": 1.0, "deg(rees?)?|°": math.pi / 180}.items()
        for time, seconds in _DURATIONS.items()
    },
    "fraction": {"1|fraction": 1.0, "%|pct|percent": 0.01, "tenths": 0.1},
}
DEFAULT_UNITS = {
    "length": "m",
    "area": "m2",
    "speed": "m/s",
    "angle": "degrees",
    "rotation": "rad/s",
}
# Names that stand for a unit without spelling it.
IMPLIED_UNITS = {"sknt": "knots", "sped": "mph"}

# Hours ahead of UTC. Only names with one meaning: CST, IST and BST each have several.
ZONES = {
    **dict.fromkeys(["z", "utc", "gmt", "ut"], 0),
    **dict.fromkeys(["cet", "norsk normaltid", "norwegian mean time"], 1),
    **{"cest": 2, "akst": -9, "akdt": -8},
}

MISSING = (
    *("", "-", "--", "---", "–", "?", "nan", "-nan", "nat", "na", "<na>", "n/a", "null", "none"),
    *("missing", "m", "mm", "nd", "n.a.", ".", "/", "//", "///", "////", "/////", "*", "***"),
    *("#n/a", "#value!", "#div/0!", "#ref!", "#num!", "#name?", "#null!"),
)
FILL_VALUES = (99, 99.9, 99.99, 999, 999.9, 9999)  # With either sign.
