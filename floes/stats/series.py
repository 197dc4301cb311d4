"""What every statistic reads: one quantity on many tracks, a few whole tracks at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from floes.arrays import Floats, Integers

Resample = Literal["time", "tracks"]

CHUNK_VALUES = 2**16  # A chunk and its temporaries then stay in the processor's cache.
TIME_BLOCKS = 8
MAX_TRACK_GROUPS = 200


@dataclass(frozen=True)
class Series:
    """Samples ``step`` seconds apart, over at most ``length`` times.

    Each call of ``read`` yields every track once, in arrays (time, track) with NaN in the gaps.
    Sums are kept apart for each group that the jackknife leaves out: a block of time with all
    of its tracks, or whole tracks.
    """

    read: Callable[[], Iterator[Floats]]
    step: float
    length: int
    n_tracks: int
    resample: Resample
    averaged: bool = False  # Whether each value is a mean over its step.

    @property
    def by_time(self) -> bool:
        return self.resample == "time"

    @property
    def n_groups(self) -> int:
        return TIME_BLOCKS if self.by_time else min(self.n_tracks, MAX_TRACK_GROUPS)

    def chunks(self) -> Iterator[tuple[Floats, Integers]]:
        """Each array of values, with the numbers of its tracks."""
        first = 0
        for values in self.read():
            yield values, np.arange(first, first + values.shape[1])
            first += values.shape[1]

    def groups(self, n_times: int, tracks: Integers) -> Integers:
        """The group of each sample, in a shape that broadcasts to (time, track)."""
        if self.by_time:
            return (np.arange(n_times) * TIME_BLOCKS // n_times)[:, None]
        return (tracks % self.n_groups)[None, :]

    def totals(self, values: Floats, tracks: Integers, factor: Floats | None = None) -> Floats:
        """For each group, the number of ``values`` (time, track) and their sum, as two rows.

        With a ``factor``, which has the same gaps, the sum is that of the products.
        """
        if not self.by_time:
            values, factor = values.T, None if factor is None else factor.T
        sums = values.sum(axis=1) if factor is None else np.vecdot(values, factor)
        counts = np.full(len(sums), values.shape[1])
        if np.isnan(sums).any():
            terms = values if factor is None else values * factor
            present = np.isfinite(terms)
            counts, sums = present.sum(axis=1), terms.sum(axis=1, where=present)
        groups = self.groups(len(sums), tracks).ravel()
        return np.array([binned(groups, part, self.n_groups) for part in (counts, sums)])

    def rates(self) -> "Series":
        """The change over each step, per second: displacement velocities from positions."""
        return Series(
            lambda: (np.diff(values, axis=0) / self.step for values in self.read()),
            self.step,
            self.length - 1,
            self.n_tracks,
            self.resample,
            averaged=True,
        )


def binned(bins: Integers, weights: Floats | Integers, size: int) -> Floats:
    """The sum of the weights that fall in each of ``size`` bins."""
    return np.bincount(bins, weights, size).astype(float)


def tracks_per_chunk(length: int) -> int:
    """How many tracks of ``length`` samples to hold at once."""
    return max(1, CHUNK_VALUES // max(length, 1))


def cross_stream(x: Floats, y: Floats, direction: float) -> Floats:
    """The component to the left of a stream towards ``direction`` (degrees from +x)."""
    angle = np.radians(direction)
    across: Floats = y * np.cos(angle) - x * np.sin(angle)
    return across


def log_spaced(last: int, per_decade: int, every_until: int = 1) -> Integers:
    """Whole numbers from 1 to ``last``: each up to ``every_until``, then evenly in logarithm."""
    dense = np.arange(1, min(every_until, last) + 1)
    if last <= every_until:
        return dense
    count = int(np.ceil(per_decade * np.log10(last / every_until))) + 1
    return np.union1d(dense, np.rint(np.geomspace(every_until, last, count)).astype(np.int64))
