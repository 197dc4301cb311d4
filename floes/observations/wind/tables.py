"""Tables of wind at stations or along tracks."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from floes.arrays import Floats
from floes.errors import FloesError
from floes.io.tables import (
    Table,
    find_position_columns,
    read_degrees,
    read_numbers,
    read_table,
    read_times,
)
from floes.observations.buoys.files import some
from floes.observations.buoys.tables import CONCENTRATION_NAMES, ID_NAMES, as_fraction
from floes.observations.selection import Selection
from floes.observations.wind.columns import read_wind
from floes.observations.wind.statistics import WindSample, WindSeries, time_weights

TRACK_NAMES = ("station id", "station", "station name", "stn", "site", *ID_NAMES)
MAX_CLASHES = 0.25  # With this share of rows at a time already taken, it is not one series.


def _concentration(table: Table, name: str | None, strict: bool) -> Floats:
    """As a fraction, with NaN for fill values."""
    hint = "A least concentration needs one; name it with --column concentration=NAME"
    name = name or table.require("ice concentration", *CONCENTRATION_NAMES, hint=hint)
    values = read_numbers(table, name, strict=strict, thousands=False)
    return as_fraction(values, table.units[name])


def read_wind_table(
    path: Path,
    notes: list[str],
    selection: Selection | None = None,
    min_concentration: float | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
    strict: bool = False,
) -> pd.DataFrame:
    """The selected rows as ``track``, ``time``, ``u`` and ``v``. Assumptions go into ``notes``."""
    selection = selection or Selection()
    table = read_table(path)
    named = {role: table.named(name) for role, name in (columns or {}).items()}
    u, v = read_wind(table, named, strict)
    time = read_times(
        table, named.get("time"), date_order=date_order, timezone=timezone, strict=strict
    )
    names = (named.get("lat"), named.get("lon"))
    lat, lon = names if all(names) else find_position_columns(table)
    lat, lon = names[0] or lat, names[1] or lon
    rows = pd.DataFrame({"track": str(path), "time": time, "u": u, "v": v})
    track = named.get("id") or table.find(*TRACK_NAMES)
    # An id that never repeats only numbers the rows.
    if track and (table.cells[track].duplicated().any() or rows["time"].duplicated().any()):
        # Spreadsheets often name a station only on its first row.
        rows["track"] = (
            table.cells[track].replace("", None).ffill().fillna("").str.normalize("NFC").to_numpy()
        )
    elif lat and lon and _share_of_clashes(rows) >= MAX_CLASHES:
        places = (table.cells[lat] + " " + table.cells[lon]).to_numpy()
        if 2 * len(set(places)) <= len(places):  # Fixed points, such as the cells of a grid.
            rows["track"] = places
    if _share_of_clashes(rows) >= MAX_CLASHES:
        raise FloesError(
            f"{path} gives different winds for the same time, as if it held several stations "
            "or heights. Keep one, or tell them apart in a column called id"
        )
    keep = selection.has_time(time) | np.isnat(time)
    for edges, name, what, has in (
        (selection.lat, lat, "latitude", selection.has_lat),
        (selection.lon, lon, "longitude", selection.has_lon),
    ):
        if edges is not None:
            if name is None:
                raise table.lacks(what, "A box needs one")
            degrees = read_degrees(table, name, strict=strict)
            keep &= has(degrees) & (np.abs(degrees) <= 360)
    if min_concentration is not None:
        keep &= _concentration(table, named.get("concentration"), strict) > min_concentration
    notes += table.notes
    rows["track"] = rows["track"].astype("category")  # It remembers tracks that are not selected.
    return rows[keep]


def _share_of_clashes(rows: pd.DataFrame) -> float:
    distinct = rows.dropna().drop_duplicates()
    return float(distinct.duplicated(["track", "time"]).sum() / max(1, len(distinct)))


def one_per_time(rows: pd.DataFrame) -> pd.DataFrame:
    """Each track in time order, without repeats. The order of the rows makes no difference."""
    return rows.sort_values(["track", "time", "u", "v"]).drop_duplicates(["track", "time"])


def sample_tracks(
    tables: Sequence[pd.DataFrame], exclude: set[str], notes: list[str]
) -> WindSample:
    """Join tracks of the same name, and weight each report by the time that it stands for."""
    names = {name for table in tables for name in table["track"].cat.categories}
    if unknown := exclude - names:
        raise FloesError(
            f"cannot exclude {some(sorted(unknown))}: the tracks are {some(sorted(names), 20)}"
        )
    rows = pd.concat(tables).astype({"track": str})
    rows = rows[~rows["track"].isin(exclude)]
    if rows.empty:
        raise FloesError("no row is left by the box, months, ice concentration and exclusions")
    valid = rows.dropna()
    unique = one_per_time(valid)
    sample = WindSample(notes=notes)
    if len(valid) < len(rows):
        notes.append(f"{len(rows) - len(valid):,} of {len(rows):,} rows have no wind or no time.")
    if len(unique) < len(valid):
        notes.append(f"{len(valid) - len(unique):,} rows repeat a time and were left out.")
    for _, track in unique.groupby("track", sort=False):
        times = (track["time"].to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        wind = track["u"].to_numpy() + 1j * track["v"].to_numpy()
        weights = time_weights(times)
        sample.moments.add(wind, weights)
        sample.series.append(WindSeries(times, wind[:, None], weights))
    sample.places = len(sample.series)
    return sample
