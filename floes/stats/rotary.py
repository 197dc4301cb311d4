"""The rotary spectrum: the power of the velocity's clockwise and anticlockwise turning."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import fft

from floes.arrays import Complexes, Floats, Integers
from floes.stats.estimate import SKEW_OF_SQUARES, Estimate, estimate
from floes.stats.resampling import Groups, mean
from floes.stats.series import Series
from floes.stats.velocity import NO_MOTION, STILL
from floes.units import day, format_duration

PIECE = 8 * day
SHORTEST_PIECE, LONGEST_PIECE = 8, 1024  # Steps.
BAND = 0.1  # A ratio takes in the frequencies within this share of its own.
SENSES = ("clockwise", "anticlockwise")


def _pieces(along: Series, across: Series, length: int) -> Iterator[tuple[Complexes, Integers]]:
    """Unbroken pieces (piece, time) that overlap by half, and the group of each."""
    for (x, tracks), (y, _) in zip(along.chunks(), across.chunks(), strict=True):
        if len(x) >= length:
            every = slice(None, None, length // 2)
            pieces = np.lib.stride_tricks.sliding_window_view(x + 1j * y, length, axis=0)[every]
            groups = along.group_of(len(x) - length + 1, tracks, length)[every]
            whole = np.isfinite(pieces).all(axis=2)
            yield pieces[whole], np.broadcast_to(groups, whole.shape)[whole]


def _piece_length(along: Series, across: Series) -> int:
    """Eight days, halved until gaps and ends lose no more than about half of the samples."""
    samples = sum(int(np.isfinite(values).sum()) for values in along.read())
    length = int(np.clip(round(PIECE / along.step), SHORTEST_PIECE, LONGEST_PIECE))
    while length >= 2 * SHORTEST_PIECE:
        if sum(pieces.size for pieces, _ in _pieces(along, across, length)) >= samples:
            break
        length //= 2
    return length


@dataclass(frozen=True)
class Rotary:
    """For each group, the number of pieces and their ``power`` (sense, group, frequency)."""

    groups: Groups
    frequency: Floats
    counts: Floats
    power: Floats

    @classmethod
    def of(cls, along: Series, across: Series) -> "Rotary":
        """Welch's method on along + i across. Each piece loses its mean and gets a Hann taper."""
        length = _piece_length(along, across)
        taper = np.sin(np.pi * np.arange(length) / length) ** 2
        harmonics = np.arange(1, (length + 1) // 2)
        counts, power = np.zeros(len(along.groups)), np.zeros((len(along.groups), length))
        for pieces, groups in _pieces(along, across, length):
            transform = fft.fft((pieces - pieces.mean(axis=1, keepdims=True)) * taper)
            np.add.at(counts, groups, 1)
            np.add.at(power, groups, np.abs(transform) ** 2 * (along.step / (taper @ taper)))
        if power.sum() <= STILL**2 * counts.sum() * length * along.step:
            harmonics = harmonics[:0]
        senses = np.array([power[:, -harmonics], power[:, harmonics]])
        return cls(along.groups, harmonics / (length * along.step), counts, senses)

    def curve(self) -> pd.DataFrame:
        """``frequency`` (Hz), and each sense's density (m²/s) with its ``_error``."""
        columns = {"frequency": self.frequency}
        for sense, power in zip(SENSES, self.power, strict=True):
            value, error, *_ = self.groups.jackknife(mean, self.counts[:, None], power)
            columns |= {sense: value, f"{sense}_error": error}
        return pd.DataFrame(columns)

    def ratio(self, period: float) -> Estimate:
        """The clockwise power over the anticlockwise, near a period (s)."""
        band = np.abs(self.frequency * period - 1) <= BAND
        if not band.any():
            return Estimate(None, reason=f"the spectrum has nothing at {format_duration(period)}")
        power = self.power[:, :, band].sum(axis=2)
        found = self.groups.jackknife(lambda _, one, other: one / other, self.counts, *power)
        return estimate(found, NO_MOTION, SKEW_OF_SQUARES)
