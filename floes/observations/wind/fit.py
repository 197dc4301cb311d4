"""The mean, sigma and tau of the model's wind, fitted to a record (Supplement I)."""

import cmath
import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from floes.case import Case
from floes.case.messages import suggestion
from floes.errors import FloesError
from floes.observations.buoys.files import list_files
from floes.observations.selection import Selection
from floes.observations.wind.era5 import sample_grids
from floes.observations.wind.era5_file import is_netcdf
from floes.observations.wind.statistics import (
    WindSample,
    autocorrelation,
    covered_time,
    densities,
    usual_step,
)
from floes.observations.wind.tables import read_wind_table, sample_tracks
from floes.units import day, format_duration

__all__ = ["WindFit", "fit_wind"]

FORMAT_VERSION = 1
ROLES = ("time", "id", "lat", "lon", "concentration", "u", "v", "speed", "direction")
SHORTEST_RECORD = 10  # In units of tau.
AMPLE_RECORD = 100
CURVE_LENGTH = 5  # The autocorrelation is kept out to this many of the longer tau.


@dataclass(frozen=True, eq=False)
class WindFit:
    """Fitted wind, in SI units. A value that the record cannot tell is None, and in ``reasons``.

    ``mean_speed`` is the length of the mean wind vector, which blows towards ``direction``
    (degrees anticlockwise from east). ``sigma`` and ``tau`` average the components along and
    across it. ``pdf`` has the columns velocity, along, along_gaussian, cross and cross_gaussian;
    ``autocorrelation`` has lag, along and cross. ``places`` counts cells, tracks or stations,
    and ``duration`` is the time that at least one of them covers.
    """

    mean_speed: float
    direction: float
    sigma: float | None
    tau: float | None
    sigma_along: float | None
    sigma_cross: float | None
    tau_along: float | None
    tau_cross: float | None
    reasons: dict[str, str]
    places: int
    samples: int
    duration: float
    notes: list[str]
    pdf: pd.DataFrame
    autocorrelation: pd.DataFrame

    def case(self, base: Case | None = None) -> Case:
        """``base``, or the paper's case, in this wind. What is None stays as it was."""
        values = {key: getattr(self, key) for key in ("mean_speed", "direction", "sigma", "tau")}
        wind = {key: value for key, value in values.items() if value is not None}
        return (base or Case()).replace(wind={**wind, "record": None})

    def as_dict(self) -> dict[str, Any]:
        """Every field, ready for JSON, with each table as lists by column."""
        values = {"format_version": FORMAT_VERSION, **vars(self)}
        for name in ("pdf", "autocorrelation"):
            values[name] = {
                column: [None if math.isnan(value) else value for value in curve.tolist()]
                for column, curve in getattr(self, name).items()
            }
        return values


def fit_wind(
    files: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    lat: tuple[float, float] | None = None,
    lon: tuple[float, float] | None = None,
    months: str | int | Iterable[int] | None = None,
    min_concentration: float | None = None,
    exclude: Iterable[str | int] = (),
    columns: Mapping[str, str] | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
) -> WindFit:
    """Fit the wind in ERA5 NetCDF files, or in tables of stations or tracks, or folders of either.

    Fluctuations are taken at each place, about the one mean vector of all places and times. Sigma
    is their standard deviation, and tau the lag at which their autocorrelation first falls to 1/e.

    ``lat``, ``lon`` (degrees) and ``months`` (such as ``"1-3"``) select the data. The rest is for
    tables: ``min_concentration`` keeps rows with more ice than that fraction, ``exclude`` leaves
    out tracks by id, ``columns`` names columns that are not recognised (as in ``{"u": "east"}``),
    ``date_order`` is "dmy", "mdy" or "ymd", and ``timezone`` is that of times which state none.
    """
    selection = Selection.of(lat, lon, months)
    given = [files] if isinstance(files, str | os.PathLike) else files
    paths = list({path.resolve(): path for path in list_files(map(Path, given))}.values())
    if min_concentration is not None and not 0 <= min_concentration < 1:
        raise FloesError(
            f"the least concentration is a fraction from 0 to below 1, not {min_concentration:g}"
        )
    for role in set(columns or ()) - set(ROLES):
        raise FloesError(f"{role!r} is not a kind of column. {suggestion(role, ROLES)}")
    excluded = set(map(str, [exclude] if isinstance(exclude, str) else exclude))
    grids = [path for path in paths if is_netcdf(path)]
    if not grids:
        notes: list[str] = []
        how: dict[str, Any] = {"columns": columns, "date_order": date_order, "timezone": timezone}
        tables = [read_wind_table(p, notes, selection, min_concentration, **how) for p in paths]
        return _fit(sample_tracks(tables, excluded, notes))
    if len(grids) < len(paths):
        table = next(path for path in paths if path not in grids)
        raise FloesError(f"{grids[0]} is NetCDF and {table} is not; fit grids and tables apart")
    if min_concentration is not None or excluded or columns or date_order or timezone:
        raise FloesError(
            "a least concentration, exclusions, column names, a date order and a time zone apply "
            f"only to tables, and {grids[0]} is NetCDF"
        )
    return _fit(sample_grids(grids, selection))


def _e_folding(curves: pd.DataFrame, name: str) -> float | str:
    """The lag at which a component first falls to 1/e, or why there is none."""
    lag, curve = curves["lag"].to_numpy(), curves[name].to_numpy()
    if np.isnan(curve[0]):
        return f"the {name}-stream wind does not vary"
    below = np.flatnonzero(curve <= 1 / math.e)
    if not below.size:
        return (
            f"the {name}-stream autocorrelation is still above 1/e at a lag of "
            f"{format_duration(lag[-1])}, and the record is too short between gaps for more"
        )
    if below[0] == 1:
        return f"the wind loses its memory between samples, {format_duration(lag[1])} apart"
    around = [below[0], below[0] - 1]
    return float(np.interp(1 / math.e, curve[around], lag[around]))


def _taus(curves: pd.DataFrame, duration: float) -> tuple[float, float] | str:
    """Tau along and across the stream, or why the record cannot tell."""
    along, cross = (_e_folding(curves, name) for name in ("along", "cross"))
    if isinstance(along, str) or isinstance(cross, str):
        return along if isinstance(along, str) else str(cross)
    tau = (along + cross) / 2
    if duration < SHORTEST_RECORD * tau:
        return (
            f"the record is too short: it covers {format_duration(duration)}, under "
            f"{SHORTEST_RECORD} times the {format_duration(tau)} that it suggests"
        )
    return along, cross


def _fit(sample: WindSample) -> WindFit:
    moments, series, notes = sample.moments, sample.series, sample.notes
    if not series:
        raise FloesError("every value of the wind that was selected is missing")
    curves = autocorrelation(series, moments)
    duration = covered_time(series)
    reasons = {}
    if all(len(one.times) == 1 for one in series):
        reasons = dict.fromkeys(("sigma", "tau"), "each place has only one time")
    sigmas = None if reasons else moments.sigmas
    taus = reasons.get("tau") or _taus(curves, duration)
    tau = None
    if isinstance(taus, str):
        reasons["tau"] = taus
    else:
        tau = sum(taus) / 2
        curves = curves[curves["lag"] <= CURVE_LENGTH * max(taus)]
        if duration < AMPLE_RECORD * tau:
            # Bartlett's formula for an exponential autocorrelation, over two components.
            error = math.sqrt((math.e**2 - 3) / 2 * tau / duration)
            notes.append(
                f"The record covers only {duration / tau:.0f} times tau. Unless its places have "
                f"different weather, tau is uncertain by about {error:.0%}."
            )
    if min(usual_step(one.times) for one in series) >= day:
        notes.append("The samples are a day or more apart. If they are means, sigma is too low.")
    return WindFit(
        mean_speed=abs(moments.mean),
        direction=math.degrees(cmath.phase(moments.mean)),
        sigma=sum(sigmas) / 2 if sigmas else None,
        tau=tau,
        sigma_along=sigmas[0] if sigmas else None,
        sigma_cross=sigmas[1] if sigmas else None,
        tau_along=None if isinstance(taus, str) else taus[0],
        tau_cross=None if isinstance(taus, str) else taus[1],
        reasons=reasons,
        places=sample.places,
        samples=moments.count,
        duration=duration,
        notes=list(dict.fromkeys(notes)),
        pdf=densities(series, moments),
        autocorrelation=curves,
    )
