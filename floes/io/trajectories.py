"""Fixes from NetCDF trajectories: padded, on shared times, ragged, or a single track."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from floes.arrays import Floats, Integers
from floes.errors import FloesError
from floes.io.cf import Dataset, damage_reported, open_datasets
from floes.io.files import InputFile
from floes.io.fractions import as_fraction
from floes.io.names import key, quote, rank
from floes.io.reading import Reading, Unsuitable
from floes.io.vocabulary import MISSING

MAX_VALUES = 20_000_000


def read_trajectories(file: InputFile, reading: Reading, *, wind: bool = False) -> pd.DataFrame:
    """Every fix as ``buoy``, ``time``, ``lat``, ``lon`` and any ``concentration`` and ``wind``."""
    if file.format == "grib":
        raise Unsuitable(f"{file.name} is GRIB, which holds a grid and not tracks")
    (dataset,) = open_datasets(file, reading)
    with damage_reported(file), dataset.data:
        return _fixes(dataset, wind)


def _largest(dataset: Dataset, role: str) -> str:
    """Files often hold a deployment position too."""
    found = dataset.matches(role)
    if not found:
        hint = f"Name it with --column {role}=NAME or, for an exported run, export it with --origin"
        raise dataset.lacks({"lat": "latitude", "lon": "longitude"}[role], hint)
    return max(found, key=lambda name: dataset[name].size)


def _owners(dataset: Dataset, dimension: object, lat: str) -> Integers | None:
    """Each fix's index along a dimension, or -1. None if nothing ties the fixes to it."""
    fixes = dataset[lat]
    if dimension in fixes.dims:
        index = np.indices(fixes.shape, sparse=True)[fixes.dims.index(dimension)]
        return np.broadcast_to(index, fixes.shape).ravel()
    for name in dataset.names if fixes.ndim == 1 else ():
        along = dataset[name].dims
        if along == fixes.dims and dataset.attribute(name, "instance_dimension") == dimension:
            index = dataset.numbers(name)
            return np.where(index < dataset.data.sizes[dimension], index, -1).astype(np.int64)
        is_count = dataset.attribute(name, "sample_dimension") == fixes.dims[0]
        if along == (dimension,) and (is_count or re.fullmatch("rowsize|particlecount", key(name))):
            counts = np.nan_to_num(dataset.numbers(name)).astype(np.int64)
            if counts.min() < 0 or counts.sum() > fixes.size:
                raise FloesError(f"{dataset.file.name} counts more fixes in {name} than it holds")
            owners = np.repeat(np.arange(len(counts)), counts)
            return np.pad(owners, (0, fixes.size - len(owners)), constant_values=-1)
    return None


def _cells(dataset: Dataset, name: str, lat: str) -> Integers | None:
    """Which cell of a variable, flattened, belongs to each fix; -1 for none."""
    cells = np.zeros(dataset[lat].size, dtype=np.int64)
    for dimension, size in dataset[name].sizes.items():
        owners = _owners(dataset, dimension, lat) if size > 1 else np.zeros_like(cells)
        if owners is None:
            return None
        cells = np.where((owners < 0) | (cells < 0), -1, cells * size + owners)
    return cells


def _labels(values: NDArray[Any]) -> list[str]:
    texts = (
        v.decode(errors="replace") if isinstance(v, bytes) else str(v) for v in values.tolist()
    )
    return [text.strip("\0 ").removesuffix(".0") for text in texts]


def _unnamed_buoys(dataset: Dataset, lat: str, time: str) -> tuple[Integers, list[str]]:
    """Without ids, the buoys lie along the dimension that is not that of time."""
    file, fixes = dataset.file, dataset[lat]
    along = dataset[time].dims if dataset[time].ndim == 1 else ()
    dimensions = (
        fixes.dims if fixes.ndim == 2 else [d for d in dataset.data.dims if d not in fixes.dims]
    )
    others = [str(name) for name in dimensions if name not in along]
    others.sort(key=lambda name: rank("id", name) is None)
    for dimension in others[:1] if fixes.ndim == 2 else others:
        owners = _owners(dataset, dimension, lat)
        if owners is not None and owners.max(initial=0) > 0:
            dataset.reading.understand(file.name, "id", f"the place along {quote(dimension)}")
            return np.maximum(owners, -1), [f"{file.stem}:{i}" for i in range(owners.max() + 1)]
    dataset.reading.understand(file.name, "id", "the file's name")
    return np.zeros(fixes.size, dtype=np.int64), [file.stem]


def _buoys(dataset: Dataset, lat: str, time: str) -> tuple[Integers, list[str]]:
    """Each fix's number among the buoys, or -1, and their names."""
    unnamed = _unnamed_buoys(dataset, lat, time)
    named = dataset.matches("id")
    if "id" not in dataset.reading.columns:
        by_role = [n for n in dataset.names if dataset.attribute(n, "cf_role") == "trajectory_id"]
        named = by_role + named + dataset.matches("station")
    for name in named:
        cells = _cells(dataset, name, lat)
        codes, distinct = pd.factorize(dataset[name].values.ravel(), use_na_sentinel=False)
        merged, names = pd.factorize(pd.Index(_labels(np.asarray(distinct))))
        # A value that differs at every fix only numbers them, and a single one may be a type.
        is_lone = len(names) == 1 and (len(unnamed[1]) > 1 or names[0].lower() in MISSING)
        if cells is not None and not (len(names) == dataset[lat].size or is_lone):
            dataset.reading.understand(dataset.file.name, "id", quote(name))
            return np.where(cells < 0, -1, merged[codes[cells]]), list(names)
    return unnamed


def _wind(dataset: Dataset, lat: str) -> dict[str, Floats]:
    """``wind_u`` and ``wind_v`` in m/s, if every fix has both components."""
    along = dataset[lat].dims
    names = {role: [n for n in dataset.matches(role) if dataset[n].dims == along] for role in "uv"}
    if not all(names.values()):
        return {}
    try:
        return {
            f"wind_{role}": dataset.numbers(name).ravel() * dataset.scale(role, name)
            for role, (name, *_) in names.items()
        }
    except FloesError as error:  # The tracks do not depend on it.
        dataset.reading.warnings.append(f"the wind is left out, because {error}")
        return {}


def _fixes(dataset: Dataset, wind: bool) -> pd.DataFrame:
    name = dataset.file.name
    for column in set(dataset.reading.columns.values()) - set(dataset.names):
        raise dataset.lacks(f"variable {quote(column)}", "Check --column")
    lat, lon = _largest(dataset, "lat"), _largest(dataset, "lon")
    if not dataset.clocks():
        hint = "Give its unit, as in --unit 'time=hours since 2024-01-31', or --column time=NAME"
        raise dataset.lacks("time", hint)
    if dataset[lat].size > MAX_VALUES:
        raise FloesError(f"{name} holds over {MAX_VALUES:,} positions, the most that can be read")
    # Of several clocks, that of the positions is the one that varies with them.
    clocks = {clock: _cells(dataset, clock, lat) for clock in dataset.clocks()}
    tied = {clock: cells for clock, cells in clocks.items() if cells is not None}
    time = max(tied, key=lambda c: (dataset[c].size, rank("fix time", c) is not None), default="")
    is_track = dataset[lat].dims == dataset[lon].dims and dataset[lat].ndim in (1, 2)
    if not (is_track and time and dataset[time].size > 1):
        raise Unsuitable(
            f"{name} holds a grid or fixed stations, not tracks: no position varies with time"
        )
    fixes = pd.DataFrame({"time": dataset.times(time).ravel()[tied[time]]})
    for role, variable in (("lat", lat), ("lon", lon)):
        fixes[role] = dataset.numbers(variable).ravel() * dataset.scale(role, variable)
    numbers, names = _buoys(dataset, lat, time)
    fixes["buoy"] = pd.Categorical.from_codes(numbers, pd.Index(names))
    for ice in dataset.matches("concentration"):
        if dataset[ice].dims == dataset[lat].dims and "concentration" not in fixes:
            values, unit = dataset.numbers(ice).ravel(), dataset.attribute(ice, "units")
            fixes["concentration"] = as_fraction(values, dataset.reading, name, ice, unit)
    fixes = fixes.assign(**_wind(dataset, lat) if wind else {})
    is_padding = fixes["lat"].isna() & fixes["lon"].isna()
    is_padding &= fixes["time"].isna() | (dataset[lat].ndim > 1)
    return fixes.iloc[np.flatnonzero(~is_padding & fixes["buoy"].notna() & (tied[time] >= 0))]
