"""Fixes from a table."""

import re

import numpy as np
import pandas as pd

from floes.arrays import Floats, Integers, Mask, Times
from floes.io.clock import as_seconds
from floes.io.files import InputFile
from floes.io.names import is_known, key, quote, words
from floes.io.tables import (
    Table,
    read_concentration,
    read_ids,
    read_positions,
    read_table,
    read_times,
)
from floes.io.tables.labels import labels_of
from floes.model.sphere import normals, separation
from floes.observations.buoys.log import Log
from floes.observations.buoys.wind import wind_columns
from floes.units import day, km

FASTEST_DRIFT = 1.5  # m/s
LEAST_ROWS = 5  # For each buoy that a column is guessed to name.
_NOT_IDS = re.compile("flag|qual|qc|status|valid|class|type|mode|fix|sat|dop|err|msg|mess|pass")


def _breaks(owner: Integers, seconds: Floats, up: Floats) -> int:
    """How often a track moves further than ice can, or falls silent, among rows in time order."""
    order = np.argsort(owner, kind="stable")
    same = np.diff(owner[order]) == 0
    interval, distance = np.diff(seconds[order]), separation(up[order[:-1]], up[order[1:]])
    is_silence = interval > max(2 * day, 10 * np.median(interval[same]))
    return int(np.sum(same & (is_silence | (distance > FASTEST_DRIFT * interval + 0.5 * km))))


def _guess_id_column(table: Table, fixes: pd.DataFrame) -> str | None:
    """A column of any name whose values change just where one track would break."""
    valid = fixes[(fixes["lat"].abs() <= 90) & (fixes["lon"].abs() <= 360) & fixes["time"].notna()]
    valid = valid.sort_values("time", kind="stable")
    if len(valid) < 2 * LEAST_ROWS:
        return None
    seconds, up = as_seconds(valid["time"]), normals(valid["lat"], valid["lon"])
    as_one = _breaks(np.zeros(len(valid), dtype=np.intp), seconds, up)
    used, merits = " ".join(table.reading.understood[table.file.name].values()), {}
    ids = table.matches("id") + table.matches("station")
    for name in table.names:
        sounds_like_id = name in ids or bool({"id", "name", "serial"} & set(words(name)[-1:]))
        is_other = is_known(name) and name not in ids
        if is_other or quote(name) in used or _NOT_IDS.search(key(name)):
            continue
        if any(
            re.fullmatch(r"-[\d.,]+|\d*[.,]\d*[1-9]\d*|.*\d:\d\d.*", c) for c in table.sample(name)
        ):
            continue  # A measurement.
        owner, names = pd.factorize(labels_of(table, name).iloc[valid.index])
        if len(names) < 2 or np.median(np.bincount(owner)) < LEAST_ROWS:
            continue
        mended, changes = as_one - _breaks(owner, seconds, up), np.count_nonzero(np.diff(owner))
        # Between two close buoys that report together, only every second change is a break.
        if mended > 0.45 * changes + 0.05 or (sounds_like_id and changes < len(names)):
            merits[name] = (mended, sounds_like_id, -len(names))
        elif changes < len(names) and not names[0].isdigit():
            table.note(f"the rows are one track, unless --column id={quote(name)} is given")
    return max(merits, key=merits.__getitem__, default=None)


def _buoys(table: Table, fixes: pd.DataFrame) -> "pd.Series[str] | str":
    ids = read_ids(table, ("id", "station"), fixes["time"].to_numpy())
    is_one = ids is None or ids.nunique() == 1
    if is_one and not table.chosen("id") and (column := _guess_id_column(table, fixes)):
        table.understand("id", quote(column))
        table.reading.warnings.append(
            f"{table}: the rows fall into separate tracks by {quote(column)}, so it is taken to "
            "name the buoys. If another column does, give --column id=NAME"
        )
        ids = labels_of(table, column)
    return table.file.stem if ids is None else ids


def _off_ice(table: Table, time: Times) -> Mask:
    """Where ``ice_flag`` is 1, which in N-ICE files means that the buoy has left the ice."""
    column = table.find("ice flag")
    if column is None:
        return np.zeros(len(table), dtype=bool)
    flagged = table.cells[column].str.fullmatch(r"1([.,]0*)?").to_numpy(dtype=bool)
    if flagged[np.argsort(time, kind="stable")[0]]:
        table.note(
            f"{quote(column)} is 1 from the start, so it may mean on the ice. It is not used"
        )
        return np.zeros(len(table), dtype=bool)
    table.understand("off the ice", f"{quote(column)} is 1")
    return flagged


def read_table_fixes(file: InputFile, log: Log) -> pd.DataFrame:
    """Every row as ``buoy``, ``time``, ``lat``, ``lon``, ``off_ice``, and any ice and wind."""
    table = read_table(file, log)
    lat, lon = read_positions(table, strict=False)
    time = read_times(table, of_fixes=True, strict=False)
    fixes = pd.DataFrame({"time": time, "lat": lat, "lon": lon, "off_ice": _off_ice(table, time)})
    if column := table.find("concentration"):
        fixes["concentration"] = read_concentration(table, column, strict=False)
    fixes = fixes.assign(**wind_columns(table) if log.wants_wind else {})
    return fixes.assign(buoy=_buoys(table, fixes))
