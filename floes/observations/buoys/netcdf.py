"""Fixes from CF trajectory NetCDF: padded, on shared times, ragged or a single track."""

from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from floes.arrays import Floats, Integers
from floes.errors import FloesError, import_extra
from floes.io.tables.names import key
from floes.observations.buoys.tables import CONCENTRATION_NAMES, ID_NAMES, as_fraction

SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
MAX_VALUES = 20_000_000

_SECONDS = {"nan": 1e-9, "mic": 1e-6, "mil": 1e-3, "sec": 1, "min": 60, "hou": 3600, "day": 86400}
_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_NAMES = {
    "lat": ("latitude", "lat"),
    "lon": ("longitude", "lon"),
    "time": ("time", "valid time", "datetime"),
    "concentration": CONCENTRATION_NAMES,
}

Variable = Any  # netCDF4 is optional, so its types cannot be named here.


def read_netcdf_fixes(path: Path, columns: Mapping[str, str]) -> pd.DataFrame:
    """Every fix as ``buoy``, ``time``, ``lat``, ``lon``, ``off_ice`` and any ``concentration``."""
    netcdf = import_extra("netCDF4", "data")
    try:
        with netcdf.Dataset(path.absolute()) as dataset:
            return _fixes(dict(dataset.variables), columns, path.stem)
    except FloesError as error:
        raise FloesError(f"{path} {error}") from None
    except (OSError, RuntimeError, ValueError, TypeError, IndexError) as error:
        raise FloesError(f"{path} is damaged, or is not CF NetCDF: {error}") from None


def _attribute(variable: Variable, name: str) -> str:
    return str(getattr(variable, name, "")).strip()


def _find(variables: dict[str, Variable], role: str, columns: Mapping[str, str]) -> Variable:
    """The largest variable for a role: files often hold a deployment position too."""
    if role in columns:
        return variables[columns[role]]
    names = set(map(key, _NAMES[role]))

    def merit(variable: Variable) -> tuple[bool, bool]:
        return key(variable.name) in names, key(_attribute(variable, "standard_name")) in names

    found = [variable for variable in variables.values() if any(merit(variable))]
    if role == "time" and not found:
        found = [v for v in variables.values() if " since " in _attribute(v, "units")]
    return max(found, key=lambda variable: (variable.size, merit(variable)), default=None)


def _values(variable: Variable) -> Floats:
    return np.asarray(np.ma.filled(np.ma.asarray(variable[...]).astype(float), np.nan))


def _spread(values: NDArray[Any], dimensions: tuple[str, ...], like: Variable) -> NDArray[Any]:
    """Values on some of the dimensions of ``like``, repeated to one for each of its cells."""
    order = [dimensions.index(name) for name in like.dimensions if name in dimensions]
    shape = [
        n if name in dimensions else 1 for name, n in zip(like.dimensions, like.shape, strict=True)
    ]
    return np.broadcast_to(values.transpose(order).reshape(shape), like.shape).ravel()


def _times(variable: Variable) -> NDArray[np.datetime64]:
    unit, since, origin = _attribute(variable, "units").partition(" since ")
    calendar = _attribute(variable, "calendar").lower() or "standard"
    size = 1 if unit == "s" else _SECONDS.get(unit.lower()[:3])
    if not since or size is None:
        raise FloesError(f"gives {variable.name} no units such as 'seconds since 1970-01-01'")
    if calendar not in _CALENDARS:
        raise FloesError(f"uses the {calendar!r} calendar, whose dates are not real ones")
    epoch = import_extra("netCDF4", "data").date2num(
        datetime(1970, 1, 1), f"seconds since {origin}", calendar
    )
    seconds = _values(variable) * size - float(epoch)
    known = np.abs(seconds) < 9e9  # Also rules out fill values that no attribute declares.
    ticks = np.round(np.where(known, seconds, 0) * 1000).astype(np.int64).astype("datetime64[ms]")
    return np.where(known, ticks.astype("datetime64[ns]"), np.datetime64("NaT", "ns"))


def _labels(variable: Variable) -> NDArray[np.str_]:
    values = np.ma.getdata(variable[...])
    if values.dtype == "S1":
        rows = values.reshape(-1, values.shape[-1] if values.ndim else 1)
        return np.array([row.tobytes().decode(errors="replace").strip("\0 ") for row in rows])
    return np.asarray(values).ravel().astype(str)


def _id_variable(variables: dict[str, Variable], columns: Mapping[str, str]) -> Variable:
    if "id" in columns:
        return variables[columns["id"]]
    by_role = [v for v in variables.values() if _attribute(v, "cf_role") == "trajectory_id"]
    by_key = {key(name): variable for name, variable in variables.items()}
    by_name = [by_key[key(name)] for name in (*ID_NAMES, "drifter names") if key(name) in by_key]
    return next(iter(by_role + by_name), None)


def _track_numbers(
    variables: dict[str, Variable], lat: Variable, time: Variable, ids: Variable
) -> Integers:
    """Which track each cell of ``lat`` belongs to."""
    if lat.ndim == 2:
        hints = [*(() if ids is None else ids.dimensions), "trajectory", *lat.dimensions]
        along = time.dimensions if time.ndim == 1 else ()
        across = next(name for name in hints if name in lat.dimensions and name not in along)
        return _spread(np.arange(lat.shape[lat.dimensions.index(across)]), (across,), lat)
    for variable in variables.values():
        is_count = _attribute(variable, "sample_dimension") == lat.dimensions[0]
        if is_count or key(variable.name) == "rowsize":
            counts = np.nan_to_num(_values(variable)).astype(np.int64)
            if counts.min() < 0 or counts.sum() > lat.size:
                raise FloesError(f"counts more fixes in {variable.name} than it holds")
            numbers = np.repeat(np.arange(len(counts)), counts)
            return np.pad(numbers, (0, lat.size - len(numbers)), constant_values=-1)
        if _attribute(variable, "instance_dimension") and variable.dimensions == lat.dimensions:
            return np.nan_to_num(_values(variable), nan=-1).astype(np.int64)
    if ids is not None and ids.dimensions[:1] == lat.dimensions:
        return np.arange(lat.size)
    return np.zeros(lat.size, dtype=np.int64)


def _fixes(variables: dict[str, Variable], columns: Mapping[str, str], stem: str) -> pd.DataFrame:
    listed = f"Its variables are {', '.join(list(variables)[:30])}"
    for name in columns.values():
        if name not in variables:
            raise FloesError(f"has no variable {name!r}. {listed}")
    lat, lon, time, ice = (_find(variables, role, columns) for role in _NAMES)
    for role, variable in (("lat", lat), ("lon", lon), ("time", time)):
        if variable is None:
            raise FloesError(
                f"has no {_NAMES[role][0]}. {listed}. Name it with --column {role}=NAME or, for "
                "an exported run, export it with --origin"
            )
    is_track = lat.dimensions == lon.dimensions and set(time.dimensions) <= set(lat.dimensions)
    if not (is_track and lat.ndim in (1, 2) and time.ndim):
        raise FloesError("holds a grid or fixed stations, not tracks: no position varies with time")
    if lat.size > MAX_VALUES:
        raise FloesError(f"holds over {MAX_VALUES:,} positions, the most that can be read")
    ids = _id_variable(variables, columns)
    number = _track_numbers(variables, lat, time, ids)
    count = int(number.max(initial=0)) + 1
    if count > MAX_VALUES:
        raise FloesError("numbers its tracks beyond the fixes that it holds")
    labels = np.array([]) if ids is None else _labels(ids)
    if len(labels) < count or (lat.ndim == 2 and len(labels) > count):
        labels = np.array([stem] if count == 1 else [f"{stem}:{i}" for i in range(count)])
    codes, names = pd.factorize(labels)
    fixes = pd.DataFrame(
        {
            "time": _spread(_times(time), time.dimensions, lat),
            "lat": _values(lat).ravel(),
            "lon": _values(lon).ravel(),
            "off_ice": False,
            "buoy": pd.Categorical.from_codes(codes[number], pd.Index(names)),
        }
    )
    if ice is not None and ice.dimensions == lat.dimensions:
        fixes["concentration"] = as_fraction(_values(ice).ravel(), _attribute(ice, "units"))
    is_padding = fixes["lat"].isna() & fixes["lon"].isna() & (fixes["time"].isna() | (lat.ndim > 1))
    return fixes.iloc[np.flatnonzero(~is_padding & (number >= 0))]
