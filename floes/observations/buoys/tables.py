"""Fixes from a delimited table."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from floes.arrays import Floats, Mask
from floes.errors import FloesError
from floes.io.tables import (
    Table,
    find_position_columns,
    read_degrees,
    read_numbers,
    read_table,
    read_times,
)
from floes.io.tables.names import key

ROLES = ("time", "lat", "lon", "id", "concentration")
ID_NAMES = (
    *("buoy id", "floe id", "track id", "trajectory id", "drifter id", "platform id", "sensor id"),
    *("buoy", "floe", "track", "trajectory", "drifter", "platform", "buoy name", "platform code"),
    *("imei", "wmo", "wmo id", "ptt", "device id", "device name", "station id", "event"),
    *("id", "name"),
)
CONCENTRATION_NAMES = (
    *("sea ice concentration", "ice concentration", "iicec", "siconc", "sic", "nsidc sic"),
    *("sea ice area fraction", "ice conc", "concentration"),
)


def as_fraction(values: Floats, unit: str) -> Floats:
    """Ice concentration from 0 to 1, and NaN for fill values."""
    values = np.where((values >= 0) & (values <= 102), values, np.nan)
    # As fractions, satellite products mark land and the pole with 2.51 to 2.55.
    if unit in ("%", "pct", "percent") or np.any(values > 2.6):
        values = values / 100
    return np.where(values < 1.2, np.minimum(values, 1), np.nan)


def _ids(table: Table, name: str | None) -> "pd.Series[str] | str":
    column = name or table.find(*ID_NAMES)
    if column is None:
        return table.path.stem
    # Spreadsheets often name a buoy only on its first row.
    ids = table.cells[column].replace("", None).ffill().fillna(table.path.stem)
    if name is None and key(column) in ("id", "name") and ids.is_unique:
        return table.path.stem  # These number the rows.
    if ids.iloc[:1000].str.fullmatch(r"\d[.,]\d{1,6}E\+1\d").any():
        table.notes.append(
            f"{table.path}: a spreadsheet has rounded the ids, so different buoys may share one"
        )
    return ids.str.normalize("NFC")


def _off_ice(table: Table, time: NDArray[np.datetime64]) -> Mask:
    """Where ``ice_flag`` is 1, which in N-ICE files means that the buoy has left the ice."""
    column = table.find("ice flag")
    if column is None:
        return np.zeros(len(table), dtype=bool)
    flagged = table.cells[column].str.fullmatch(r"1([.,]0*)?").to_numpy(dtype=bool)
    if flagged[np.argsort(time, kind="stable")[0]]:
        table.notes.append(
            f"{table.path}: {column} is 1 from the start, so it may mean on the ice. It is not used"
        )
        return np.zeros(len(table), dtype=bool)
    return flagged


def read_table_fixes(
    path: Path,
    notes: list[str],
    columns: Mapping[str, str],
    date_order: str | None,
    timezone: str | None,
) -> pd.DataFrame:
    """Every row as ``buoy``, ``time``, ``lat``, ``lon``, ``off_ice`` and any ``concentration``."""
    table = read_table(path)
    named = {role: table.named(name) for role, name in columns.items()}
    found = (None, None) if {"lat", "lon"} <= set(named) else find_position_columns(table)
    position = {}
    for role, what, guess in zip(("lat", "lon"), ("latitude", "longitude"), found, strict=True):
        column = named.get(role, guess)
        if column is None:
            raise table.lacks(what, f"Name it with --column {role}=NAME")
        position[role] = read_degrees(table, column, strict=False)
    try:
        time = read_times(
            table, named.get("time"), date_order=date_order, timezone=timezone, strict=False
        )
    except FloesError as error:
        message = str(error).replace("give the date order", "give --date-order")
        raise FloesError(message.replace(". Name ", ". With --column time=NAME, name ")) from None
    fixes = pd.DataFrame({"time": time, **position, "off_ice": _off_ice(table, time)})
    fixes["buoy"] = _ids(table, named.get("id"))
    if column := named.get("concentration") or table.find(*CONCENTRATION_NAMES):
        values = read_numbers(table, column, strict=False, thousands=False)
        fixes["concentration"] = as_fraction(values, table.units[column])
    notes += table.notes
    return fixes
