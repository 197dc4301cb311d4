"""One series of measured wind, to drive a run."""

from pathlib import Path

import pandas as pd

from floes.errors import FloesError
from floes.io.tables.table import quote
from floes.observations.wind.era5 import area_mean
from floes.observations.wind.era5_file import is_netcdf
from floes.observations.wind.tables import one_per_time, read_wind_table

__all__ = ["read_wind_series"]


def read_wind_series(path: str | Path) -> pd.DataFrame:
    """Columns ``time`` (UTC, sorted and unique), ``u`` and ``v`` (m/s towards east and north).

    The file is a table of one station or track, or a NetCDF grid, which gives its mean over cells.
    Times without wind are left out.
    """
    path = Path(path)
    if is_netcdf(path):
        times, wind = area_mean(path)
        series = pd.DataFrame({"time": times.astype("M8[ns]"), "u": wind.real, "v": wind.imag})
    else:
        rows = read_wind_table(path, [], strict=True).dropna(subset=["time", "u", "v"])
        tracks = rows["track"].unique()
        if len(tracks) > 1:
            raise FloesError(
                f"{path} holds {len(tracks):,} tracks or stations ({quote(tracks[0])}, "
                f"{quote(tracks[1])}{', …' * (len(tracks) > 2)}), and a wind record is one series. "
                "Keep the rows of one"
            )
        series = one_per_time(rows)[["time", "u", "v"]].reset_index(drop=True)
    if series.empty:
        raise FloesError(f"every value of the wind in {path} is missing")
    return series
