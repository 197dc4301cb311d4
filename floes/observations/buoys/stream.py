"""Steps along and across the mean flow, and their statistics. Buoys and runs both come here."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from floes.arrays import Complexes, Floats, Integers
from floes.stats.motion import Motion
from floes.stats.series import MAX_TRACK_GROUPS, Resample, Series
from floes.stats.tracks import Tracks
from floes.stats.velocity import drift_of


@dataclass(frozen=True)
class Steps:
    """Displacement velocities (m/s) in order of ``buoy`` and time, each over ``step`` seconds.

    ``tick`` is the time in steps. Buoys and unbroken segments are numbered from zero.
    """

    velocity: Complexes
    buoy: Integers
    segment: Integers
    tick: Integers
    step: float


@dataclass(frozen=True, eq=False, repr=False)
class Measures:
    """A ``summary`` that is ready for JSON, and curves with the columns of `floes.stats`."""

    summary: dict[str, Any]
    msd: pd.DataFrame
    pdf: pd.DataFrame
    psd: pd.DataFrame


@dataclass(frozen=True, kw_only=True)
class _ByBuoy(Series):
    """Segments as tracks, of which the jackknife leaves out a whole buoy's at a time."""

    owner: Integers

    @property
    def n_groups(self) -> int:
        return min(int(self.owner.max()) + 1, MAX_TRACK_GROUPS)

    def groups(self, n_times: int, tracks: Integers) -> Integers:
        return (self.owner[tracks] % self.n_groups)[None, :]


def running_flow(steps: Steps, window: float) -> Complexes:
    """The sum of each buoy's velocities within half a ``window`` (s) of each step."""
    tick = steps.tick - steps.tick.min()
    half = int(min(window / steps.step / 2, tick.max()))
    place = tick + steps.buoy * (tick.max() + half + 1)
    sums = np.append(0, np.cumsum(steps.velocity))
    first, end = np.searchsorted(place, place - half), np.searchsorted(place, place + half, "right")
    return np.asarray(sums[end] - sums[first])


def across(velocity: Complexes, flow: Complexes | complex) -> Floats:
    """The component to the left of the flow."""
    return np.asarray((velocity * np.exp(-1j * np.angle(flow))).imag)


def measure(steps: Steps, cross: Floats, resample: Resample) -> Measures:
    """The drift of ``steps``, and the statistics of their cross-stream velocities ``cross``."""
    starts = np.flatnonzero(np.diff(steps.segment, prepend=-1))
    moves = Tracks(steps.segment, steps.tick, steps.step, {}, True)
    # A segment has one position more than it has steps.
    track = np.insert(steps.segment, starts, steps.segment[starts])
    places = Tracks(
        track, np.insert(steps.tick + 1, starts, steps.tick[starts]), steps.step, {}, True
    )

    def grouped(series: Series) -> Series:
        return series if series.by_time else _ByBuoy(**vars(series), owner=steps.buoy[starts])

    walked = places.series(np.cumsum(np.insert(cross, starts, 0)) * steps.step, resample)
    motion = Motion(grouped(walked), grouped(walked.rates()))
    parts = steps.velocity.real, steps.velocity.imag
    drift = drift_of(*(grouped(moves.series(part, resample)) for part in parts))
    summary = {
        **drift.as_dict("mean_drift"),
        "drift_direction": drift.direction,
        **motion.summary(),
    }
    return Measures(summary, motion.msd(), motion.pdf(), motion.psd())
