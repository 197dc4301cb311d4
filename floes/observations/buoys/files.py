"""Gather the valid fixes of several files, and settle which of them are one buoy's."""

import numpy as np
import pandas as pd

from floes.arrays import Integers
from floes.errors import FloesError
from floes.io.files import InputFile, read_each
from floes.io.names import id_key, some
from floes.io.trajectories import read_trajectories
from floes.io.vocabulary import FILL_VALUES
from floes.model.sphere import normals, separation
from floes.observations.buoys.log import Log, seconds_of
from floes.observations.buoys.tables import read_table_fixes
from floes.units import km

ROLES = ("time", "lat", "lon", "id", "concentration")


def _read_file(file: InputFile, log: Log) -> pd.DataFrame:
    if file.is_dataset:
        fixes = read_trajectories(file, log, wind=log.wants_wind)
    else:
        fixes = read_table_fixes(file, log)
    fixes = fixes.assign(
        buoy=fixes["buoy"].astype("category"),
        time=fixes["time"].dt.as_unit("ms"),  # In nanoseconds, a wild date overflows a step.
        off_ice=fixes.get("off_ice", False),
        has_concentration="concentration" in fixes,
        concentration=fixes.get("concentration", np.nan),
    )
    lat, lon = fixes["lat"], fixes["lon"]
    is_fill = ((lat == 0) & (lon == 0)) | ((lat.abs() == 90) & (lon == -180))
    is_place = (lat.abs() <= 90) & (lon.abs() <= 360) & ~is_fill
    beyond_pole = lat.abs().between(90.01, 360) & ~lat.abs().isin(FILL_VALUES)
    if beyond_pole.sum() > 0.1 * len(fixes):
        raise FloesError(f"{file.name} has many latitudes beyond 90°. Are they the longitudes?")
    fixes = log.drop(fixes, ~is_place, "no_position")
    fixes = log.drop(fixes, fixes["time"].isna(), "no_time")
    if fixes.empty:
        log.warnings.append(f"{file.name} has no row with a time and a position in degrees")
    return fixes


def _disagree(first: pd.DataFrame, second: pd.DataFrame) -> bool:
    """Whether two records are far apart at the same time, and so are not of one buoy."""
    first = first.sort_values("time")
    known, asked = seconds_of(first), seconds_of(second)
    during = (asked >= known[0]) & (asked <= known[-1])
    if not during.any():
        return False
    up = normals(first["lat"], first["lon"])
    expected = np.column_stack([np.interp(asked[during], known, part) for part in up.T])
    found = normals(second["lat"], second["lon"])[during]
    # Across a gap in the first record, a straight line may be far from where the buoy was.
    after = np.searchsorted(known, asked[during])
    wait = np.minimum(known[after] - asked[during], np.abs(asked[during] - known[after - 1]))
    return bool(np.median(separation(expected, found) - 0.5 * wait) > 1 * km)


def _name_buoys(files: dict[InputFile, pd.DataFrame], log: Log) -> list[dict[str, str]]:
    """For each file, the buoy that each id stands for.

    One id is one buoy, in yearly files and in any letter case, unless the positions disagree.
    """
    seen: dict[str, tuple[str, list[tuple[pd.DataFrame, Integers]]]] = {}
    names, respelt = [], set()
    for file, fixes in files.items():
        buoys, elsewhere = {}, []
        for label, indices in fixes.groupby("buoy", observed=True).indices.items():
            name, rows = str(label), np.asarray(indices)
            first_name, earlier = seen.setdefault(id_key(name), (name, []))
            if any(_disagree(other.iloc[at], fixes.iloc[rows]) for other, at in earlier):
                buoys[name] = f"{file.name}:{name}"
                elsewhere.append(name)
                continue
            buoys[name] = first_name
            earlier.append((fixes, rows))
            if name != first_name:
                respelt.add(f"{first_name} = {name}")
        if elsewhere:
            log.notes.append(
                f"{file.name}: other rows put {some(elsewhere)} elsewhere at the same time, so "
                "these are taken as different buoys"
            )
        names.append(buoys)
    if respelt:
        log.notes.append(f"ids that differ only in spelling are one buoy: {some(sorted(respelt))}")
    return names


def read_fixes(files: list[InputFile], log: Log) -> pd.DataFrame:
    """The valid rows of all files. ``has_concentration`` marks those whose file gives one."""
    tables = read_each(files, log, lambda file: _read_file(file, log))
    buoys = _name_buoys(tables, log)
    names = pd.Index(sorted({name for one in buoys for name in one.values()}), dtype=str)
    if names.empty:
        raise FloesError(
            f"no row of {some(file.name for file in tables)} has both a time and a position in "
            "degrees. For positions in another unit, see --unit"
        )
    for fixes, one in zip(tables.values(), buoys, strict=True):
        ids = fixes["buoy"].cat
        codes = names.get_indexer(pd.Index([one.get(label) for label in ids.categories], dtype=str))
        fixes["buoy"] = pd.Categorical.from_codes(codes[ids.codes], names)
    return pd.concat(tables.values(), ignore_index=True)
