"""Gather the valid fixes of several files."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from floes.arrays import Floats, Integers, Mask
from floes.errors import FloesError
from floes.io.tables.encoding import read_start
from floes.model.sphere import normals, separation
from floes.observations.buoys.netcdf import SIGNATURES, read_netcdf_fixes
from floes.observations.buoys.tables import ROLES, read_table_fixes
from floes.units import km

SUFFIXES = (".csv", ".tsv", ".tab", ".dat", ".nc", ".nc4")


@dataclass
class Log:
    """How many fixes were dropped for each reason, and what the user should know."""

    dropped: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def drop(self, fixes: pd.DataFrame, bad: "Mask | pd.Series[bool]", reason: str) -> pd.DataFrame:
        """The fixes without the ``bad`` ones, which are counted."""
        if not bad.any():
            return fixes
        self.dropped[reason] = self.dropped.get(reason, 0) + int(bad.sum())
        return fixes[~np.asarray(bad)]


def some(names: Iterable[object], most: int = 6) -> str:
    """A list for a message, cut short if long."""
    texts = [text if text.isprintable() else repr(text) for text in map(str, names)]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def seconds_of(fixes: pd.DataFrame) -> Floats:
    """The times as seconds since 1970."""
    return np.asarray((fixes["time"].to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s"))


def list_files(paths: Iterable[Path]) -> list[Path]:
    """The files, with each folder replaced by the tables and NetCDF files in it."""
    files = []
    for path in paths:
        inside = [path]
        if path.is_dir():
            inside = [p for p in sorted(path.glob("[!.]*")) if p.suffix.lower() in SUFFIXES]
            if not inside:
                raise FloesError(f"the folder {path} holds no {', '.join(SUFFIXES)} file")
        files += inside
    if not files:
        raise FloesError("give at least one file of tracks")
    return list(dict.fromkeys(files))


def _valid(fixes: pd.DataFrame, path: Path, log: Log) -> pd.DataFrame:
    lat, lon = fixes["lat"], fixes["lon"]
    is_fill = ((lat == 0) & (lon == 0)) | ((lat.abs() == 90) & (lon == -180))
    is_place = (lat.abs() <= 90) & (lon.abs() <= 360) & ~is_fill
    beyond_pole = lat.abs().between(90.01, 360) & ~lat.isin([-99, -99.9, -99.99, 99, 99.9, 99.99])
    if beyond_pole.sum() > 0.1 * len(fixes):
        raise FloesError(f"{path} has many latitudes beyond 90°. Are they the longitudes?")
    fixes = log.drop(fixes, ~is_place, "no_position")
    fixes = log.drop(fixes, fixes["time"].isna(), "no_time")
    if fixes.empty:
        log.warnings.append(f"{path} has no row with a time and a position in degrees")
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
    return bool(np.median(separation(expected, found)) > 1 * km)


def _tell_apart(files: dict[Path, pd.DataFrame], log: Log) -> None:
    """One name in two files is one buoy, as in yearly files, unless their positions disagree."""
    seen: dict[str, list[tuple[pd.DataFrame, Integers]]] = {}
    for path, fixes in files.items():
        renamed = {}
        for label, rows in fixes.groupby("buoy", observed=True).indices.items():
            name, rows = str(label), np.asarray(rows)
            earlier = seen.setdefault(name, [])
            if any(_disagree(other.iloc[at], fixes.iloc[rows]) for other, at in earlier):
                renamed[name] = f"{path}:{name}"
            else:
                earlier.append((fixes, rows))
        if renamed:
            fixes["buoy"] = fixes["buoy"].cat.rename_categories(renamed)
            log.notes.append(
                f"{path}: another file puts {some(renamed)} elsewhere at the same time, so these "
                "are taken as different buoys"
            )


def read_fixes(
    paths: list[Path],
    log: Log,
    columns: Mapping[str, str],
    date_order: str | None,
    timezone: str | None,
) -> pd.DataFrame:
    """The valid rows of all files. ``has_concentration`` marks those whose file gives one."""
    if unknown := set(columns) - set(ROLES):
        raise FloesError(f"a column is one of {', '.join(ROLES)}; got {some(sorted(unknown))}")
    files = {}
    for path in paths:
        if path.is_file() and read_start(path).startswith(SIGNATURES):
            fixes = read_netcdf_fixes(path, columns)
        else:
            fixes = read_table_fixes(path, log.notes, columns, date_order, timezone)
        fixes = _valid(fixes, path, log)
        files[path] = fixes.assign(
            buoy=fixes["buoy"].astype("category"),
            time=fixes["time"].dt.as_unit("ms"),  # In nanoseconds, a wild date overflows a step.
            has_concentration="concentration" in fixes,
            concentration=fixes.get("concentration", np.nan),
        )
    if len(files) > 1:
        _tell_apart(files, log)
    names = sorted({name for fixes in files.values() for name in fixes["buoy"].unique()})
    if not names:
        raise FloesError(f"no row of {some(paths)} has both a time and a position in degrees")
    for fixes in files.values():
        fixes["buoy"] = pd.Categorical(
            fixes["buoy"].cat.set_categories(names), categories=pd.Index(names, dtype=str)
        )
    return pd.concat(files.values(), ignore_index=True)
