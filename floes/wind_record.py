"""A measured wind series, as the mean wind of a case."""

import math

import numpy as np

from floes.case import Case
from floes.errors import FloesError
from floes.model.wind import WindRecord
from floes.units import day, format_duration

LONGEST_GAP = day


def load_wind_record(case: Case) -> WindRecord | None:
    """The series that ``wind.record`` names, if any, checked to cover the run."""
    path = case.wind.record
    if path is None:
        return None
    from floes.observations.wind.series import read_wind_series

    table = read_wind_series(path)
    times = (table["time"] - table["time"].iloc[0]).dt.total_seconds().to_numpy(float)
    if times[-1] < case.duration:
        raise FloesError(
            f"{path} covers {format_duration(times[-1])} and the run needs "
            f"{format_duration(case.duration)}. Shorten the duration"
        )
    gaps = np.flatnonzero((np.diff(times) > LONGEST_GAP) & (times[:-1] < case.duration))
    if len(gaps):
        raise FloesError(
            f"{path} has a gap of {format_duration(np.diff(times)[gaps[0]])} after "
            f"{table['time'].iloc[gaps[0]]}, and over a day is too long to interpolate. "
            "Shorten the duration, or cut the file"
        )
    return WindRecord(times, np.ascontiguousarray(table[["u", "v"]].to_numpy(float)))


def mean_direction(case: Case, record: WindRecord | None) -> float:
    """Degrees from the x axis to the mean wind of the run, which defines "cross-stream"."""
    if record is None:
        return case.wind.direction
    times = np.append(record.times[record.times < case.duration], case.duration)
    u, v = (np.trapezoid(np.interp(times, record.times, c), times) for c in record.velocities.T)
    return math.degrees(math.atan2(v, u))
