"""Split cleaned fixes at gaps, and put each segment on one time step."""

import numpy as np
import pandas as pd

from floes.arrays import Floats, Integers, Mask
from floes.errors import FloesError
from floes.model.sphere import degrees, normals
from floes.observations.buoys.log import seconds_of
from floes.units import day, hour

JITTER = 0.03  # Stamps miss their schedule by up to this share of a step.
PHASES = 60
SPELL = 7  # The median of so many intervals in a row is a rate of reporting, and not a gap.
SLOWEST_RATE = day
MOST_LOST = 0.1  # The share of the time that a default step may lose to slower reporting.
MAX_ROWS = 20_000_000


def usual_intervals(fixes: pd.DataFrame) -> "pd.Series[float]":
    """The median time (s) between the fixes of each buoy that has two or more."""
    intervals: pd.Series[float] = (
        fixes.groupby("buoy", observed=True)["time"].diff().dt.total_seconds()
    )
    return intervals.groupby(fixes["buoy"], observed=True).median().dropna()


def _rounded(interval: float) -> float:
    whole_hours = hour * round(interval / hour)
    is_whole = abs(interval - whole_hours) < JITTER * interval
    return max(hour, whole_hours if is_whole else round(interval))


def usual_step(intervals: "pd.Series[float]") -> float:
    """One hour or, if most buoys report less often, their interval (s)."""
    if intervals.empty:
        return hour
    return _rounded(float(intervals.quantile(0.5, interpolation="lower")))


def slower_step(fixes: pd.DataFrame, usual: "pd.Series[float]", max_gap: float) -> float | None:
    """The step (s) that keeps buoys' spells of slower reporting, if ``max_gap`` would lose them.

    Buoys whose ``usual`` interval is already over the gap have no say.
    """
    reach = max_gap * (1 + JITTER)
    fixes = fixes[fixes["buoy"].isin(usual.index[usual <= reach])]
    intervals = fixes.groupby("buoy", observed=True)["time"].diff().dt.total_seconds()
    rates = intervals.rolling(SPELL, center=True, min_periods=SPELL - 2).median()
    is_regular = (intervals <= 1.5 * rates) & (rates <= SLOWEST_RATE * (1 + JITTER))
    if not is_regular.any():
        return None
    weights = intervals[is_regular].to_numpy()
    rate = np.quantile(rates[is_regular], 1 - MOST_LOST, weights=weights, method="inverted_cdf")
    return _rounded(float(rate)) if rate > reach else None


def _phases(time: Floats, segment: Integers, step: float) -> Floats:
    """The offset of each segment's grid: where most of its fixes fall, so as not to smooth them."""
    slots = segment * PHASES + np.rint(time % step / step * PHASES).astype(np.int64) % PHASES
    slot, first, count = np.unique(slots, return_index=True, return_counts=True)
    order = np.lexsort((first, -count, slot // PHASES))
    best = order[np.flatnonzero(np.diff(slot[order] // PHASES, prepend=-1))]
    return np.asarray(time[first[best]] % step)


def resample(fixes: pd.DataFrame, step: float, max_gap: float) -> tuple[pd.DataFrame, Mask]:
    """``buoy``, ``segment``, ``time``, ``lat`` and ``lon``; and which fixes went unused.

    Positions are interpolated as vectors, and never across more than ``max_gap``.
    """
    time = seconds_of(fixes)
    breaks = (np.diff(time) > max_gap * (1 + JITTER)) | (np.diff(fixes["leg"]) != 0)
    segment = np.append(0, np.cumsum(breaks))
    first = np.flatnonzero(np.append(True, breaks))
    last = np.append(first[1:], len(time)) - 1
    phase = _phases(time, segment, step)
    start = np.ceil((time[first] - phase) / step - JITTER)
    counts = (np.floor((time[last] - phase) / step + JITTER) - start + 1).astype(np.int64)
    counts[counts < 2] = 0
    if counts.sum() > MAX_ROWS:
        raise FloesError(
            f"a step of {step:g} s makes over {MAX_ROWS:,} positions. Use a longer one"
        )
    owner = np.repeat(np.arange(len(first)), counts)
    tick = np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
    grid = phase[owner] + (start[owner] + tick) * step

    # With the segments laid end to end, one search finds the fix before every grid time.
    spans = time[last] - time[first] + 2 * step
    shift = np.cumsum(spans) - spans - time[first]
    before = np.searchsorted(time + shift[segment], grid + shift[owner], side="right") - 1
    before = np.clip(before, first[owner], last[owner] - 1)
    share = ((grid - time[before]) / (time[before + 1] - time[before]))[:, None]
    up = normals(fixes["lat"], fixes["lon"])
    lat, lon = degrees((1 - share) * up[before] + share * up[before + 1])
    tracks = pd.DataFrame(
        {
            "buoy": fixes["buoy"].array.take(before),
            "segment": np.cumsum(tick == 0) - 1,
            "time": np.rint(grid * 1000).astype(np.int64).astype("datetime64[ms]"),
            "lat": lat,
            "lon": lon,
        }
    )
    tracks["buoy"] = tracks["buoy"].cat.remove_unused_categories()
    return tracks, counts[segment] == 0
