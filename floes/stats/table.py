"""The statistics of a tidy table of tracks. ``help(floes.stats)`` lists its columns."""

from typing import TypedDict, Unpack

import pandas as pd
from numpy.typing import ArrayLike

from floes.stats.dispersion import DEFAULT_WINDOW, Origins, Window
from floes.stats.estimate import Drift, Estimate
from floes.stats.series import Resample
from floes.stats.spectrum import BANDS_PER_DECADE
from floes.stats.tracks import Frame, Velocity
from floes.stats.view import View, check_choice


class Options(TypedDict, total=False):
    """The keywords of every statistic; ``help(floes.stats)`` explains them."""

    frame: Frame
    velocity: Velocity | None
    direction: float | None
    resample: Resample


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
    check_choice("origins", origins, Origins)
    return View.of(table, **options).motion(from_own_start=origins == "first").msd(origins, lags)


def velocity_pdf(
    table: pd.DataFrame, *, bins: int | ArrayLike | None = None, **options: Unpack[Options]
) -> pd.DataFrame:
    """The probability density of cross-stream velocity.

    ``bins`` is a count or the edges (m/s). By default they are a quarter of the rms wide and
    hold every sample. The columns are ``velocity`` (m/s, the bin's centre), ``density`` and
    ``error`` (s/m), ``width`` (m/s) and ``count``.
    """
    return View.of(table, **options).motion().pdf(bins)


def rms_velocity(table: pd.DataFrame, **options: Unpack[Options]) -> Estimate:
    """The root-mean-square cross-stream velocity ⟨v⊥²⟩^½, in m/s."""
    return View.of(table, **options).motion().rms_velocity()


def kurtosis(table: pd.DataFrame, **options: Unpack[Options]) -> Estimate:
    """⟨v⊥⁴⟩/⟨v⊥²⟩², which is 3 for a Gaussian and 6 for exponential tails."""
    return View.of(table, **options).motion().kurtosis()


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
    return View.of(table, **options).motion().psd(bands_per_decade)


def diffusivity_msd(
    table: pd.DataFrame, *, window: Window = DEFAULT_WINDOW, **options: Unpack[Options]
) -> Estimate:
    """D (m²/s) from MSD ≈ 2 D lag + constant, between the two lags (s) of ``window``.

    The default of 3 to 8 days suits velocities with a memory of up to 32 hours.
    """
    return View.of(table, **options).motion().diffusivity_msd(window)


def diffusivity_psd(
    table: pd.DataFrame, *, window: Window = DEFAULT_WINDOW, **options: Unpack[Options]
) -> Estimate:
    """D = PSD(0)/2 (m²/s), from a Lorentzian fitted to periods above ``window[0]`` (s).

    Only stretches that run for ``window[1]`` without a gap are used.
    """
    return View.of(table, **options).motion().diffusivity_psd(window)


def mean_drift(table: pd.DataFrame, **options: Unpack[Options]) -> Drift:
    """The mean velocity over the ground: ``.value`` (m/s), ``.error`` and ``.direction`` (deg).

    It does not depend on ``frame`` or ``direction``.
    """
    return View.of(table, **options).drift()
