"""The statistics of a tidy table: ``time`` (s), ``floe``, ``x``, ``y`` (m), maybe ``u``, ``v``."""

import math
from typing import Any, TypedDict, Unpack, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from floes.errors import FloesError
from floes.stats.dispersion import DEFAULT_WINDOW, Origins, Window
from floes.stats.estimate import Drift, Estimate
from floes.stats.motion import Motion
from floes.stats.series import Resample, Series, cross_stream
from floes.stats.spectrum import BANDS_PER_DECADE
from floes.stats.tracks import Frame, Tracks, Velocity
from floes.stats.velocity import drift_of


class Options(TypedDict, total=False):
    """The keywords of every statistic; ``help(floes.stats)`` explains them."""

    frame: Frame
    velocity: Velocity | None
    direction: float | None
    resample: Resample


def _check_choice(name: str, value: str, choices: Any) -> None:
    if value not in get_args(choices):
        allowed = " or ".join(map(repr, get_args(choices)))
        raise FloesError(f"{name} must be {allowed}, not {value!r}")


class _View:
    """A table as the options ask to see it."""

    def __init__(
        self,
        table: pd.DataFrame,
        *,
        frame: Frame = "pack",
        velocity: Velocity | None = None,
        direction: float | None = None,
        resample: Resample = "time",
    ) -> None:
        _check_choice("frame", frame, Frame)
        _check_choice("resample", resample, Resample)
        _check_choice("velocity", velocity or "displacement", Velocity)
        self.tracks = Tracks.of(table)
        columns = self.tracks.columns
        has_velocities = "u" in columns and bool(np.isfinite(columns["u"] + columns["v"]).any())
        if velocity == "instantaneous" and not has_velocities:
            raise FloesError('the table has no u and v; use velocity="displacement"')
        self.is_instantaneous = has_velocities and velocity != "displacement"
        self.in_pack_frame = frame == "pack"
        self.resample = resample
        self.direction = table.attrs.get("direction") if direction is None else direction
        if self.direction is not None and not math.isfinite(self.direction):
            raise FloesError(f"direction must be a finite angle in degrees, not {self.direction}")

    def drift(self) -> Drift:
        columns = self.tracks.columns
        if not self.is_instantaneous:
            return drift_of(*(self.tracks.series(columns[c], self.resample).rates() for c in "xy"))
        missing = 0 * (columns["u"] + columns["v"])  # NaN unless both are there.
        return drift_of(*(self.tracks.series(columns[c] + missing, self.resample) for c in "uv"))

    def _stream(self) -> float:
        return self.drift().direction if self.direction is None else self.direction

    def positions(self, *, from_own_start: bool = False) -> Series:
        across = cross_stream(self.tracks.columns["x"], self.tracks.columns["y"], self._stream())
        if self.in_pack_frame:
            across = self.tracks.position_from_pack(across)
        return self.tracks.series(across, self.resample, from_own_start=from_own_start)

    def velocities(self) -> Series:
        if not self.is_instantaneous:
            return self.positions().rates()
        across = cross_stream(self.tracks.columns["u"], self.tracks.columns["v"], self._stream())
        if self.in_pack_frame:
            across = self.tracks.velocity_from_pack(across)
        return self.tracks.series(across, self.resample)

    def motion(self, *, from_own_start: bool = False) -> Motion:
        return Motion(self.positions(from_own_start=from_own_start), self.velocities())


def msd(
    table: pd.DataFrame,
    *,
    origins: Origins = "all",
    lags: ArrayLike | None = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """The cross-stream mean squared displacement ⟨(x⊥(t + lag) − x⊥(t))²⟩.

    ``origins`` is ``"all"`` times t, or the ``"first"`` of each track (Eq. 8). ``lags`` (s)
    default to each of the first 24 steps and then 24 a decade. The columns are ``lag`` (s),
    ``msd`` and ``error`` (m²), and the ``count`` of displacements.
    """
    _check_choice("origins", origins, Origins)
    return _View(table, **options).motion(from_own_start=origins == "first").msd(origins, lags)


def velocity_pdf(
    table: pd.DataFrame, *, bins: int | ArrayLike | None = None, **options: Unpack[Options]
) -> pd.DataFrame:
    """The probability density of cross-stream velocity.

    ``bins`` is a count or the edges (m/s). By default they are a quarter of the rms wide and
    hold every sample. The columns are ``velocity`` (m/s, the bin's centre), ``density`` and
    ``error`` (s/m), ``width`` (m/s) and ``count``.
    """
    return _View(table, **options).motion().pdf(bins)


def rms_velocity(table: pd.DataFrame, **options: Unpack[Options]) -> Estimate:
    """The root-mean-square cross-stream velocity ⟨v⊥²⟩^½, in m/s."""
    return _View(table, **options).motion().rms_velocity()


def kurtosis(table: pd.DataFrame, **options: Unpack[Options]) -> Estimate:
    """⟨v⊥⁴⟩/⟨v⊥²⟩², which is 3 for a Gaussian and 6 for exponential tails."""
    return _View(table, **options).motion().kurtosis()


def psd(
    table: pd.DataFrame,
    *,
    bands_per_decade: int | None = BANDS_PER_DECADE,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """The two-sided power spectral density ⟨|v̂⊥(f)|²⟩/T of cross-stream velocity (Eq. 10).

    With ``bands_per_decade=None`` each Fourier frequency has its own row. The columns are
    ``frequency`` (Hz, from zero), ``psd`` and ``error`` (m²/s), and ``bandwidth`` (Hz, counting
    both signs of f). For equal, unbroken tracks Σ psd × bandwidth = ⟨v⊥²⟩ exactly.
    """
    return _View(table, **options).motion().psd(bands_per_decade)


def diffusivity_msd(
    table: pd.DataFrame, *, window: Window = DEFAULT_WINDOW, **options: Unpack[Options]
) -> Estimate:
    """D (m²/s) from MSD ≈ 2 D lag + constant, between the two lags (s) of ``window``.

    The default of 3 to 8 days suits velocities with a memory of up to 32 hours.
    """
    return _View(table, **options).motion().diffusivity_msd(window)


def diffusivity_psd(
    table: pd.DataFrame, *, window: Window = DEFAULT_WINDOW, **options: Unpack[Options]
) -> Estimate:
    """D = PSD(0)/2 (m²/s), from a Lorentzian fitted to periods above ``window[0]`` (s).

    Only stretches that run for ``window[1]`` without a gap are used.
    """
    return _View(table, **options).motion().diffusivity_psd(window)


def mean_drift(table: pd.DataFrame, **options: Unpack[Options]) -> Drift:
    """The mean velocity over the ground: ``.value`` (m/s), ``.error`` and ``.direction`` (deg).

    It does not depend on ``frame`` or ``direction``.
    """
    return _View(table, **options).drift()
