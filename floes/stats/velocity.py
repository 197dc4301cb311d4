"""Moments and distribution of velocities."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from floes.arrays import Floats
from floes.errors import FloesError
from floes.stats.estimate import Drift, Estimate, estimate, jackknife, mean
from floes.stats.series import Series

STILL = 1e-10  # m/s. Anything slower is rounding error, whose shape means nothing.
NO_VELOCITIES = "there are no velocities"
NO_MOTION = "there is no cross-stream motion"
BINS_PER_RMS = 4
MAX_BINS = 100_000


def _power_sums(series: Series, squarings: int) -> tuple[Floats, Floats]:
    """For each group, the count and the sum of the values squared so many times."""
    sums = np.zeros((2, series.n_groups))
    for values, tracks in series.chunks():
        for _ in range(squarings):
            values = np.square(values)
        sums += series.totals(values, tracks)
    return sums[0], sums[1]


def rms_of(velocities: Series) -> Estimate:
    """⟨v²⟩^½."""
    value, error = jackknife(lambda n, v2: np.sqrt(v2 / n), *_power_sums(velocities, 1))
    return estimate(value, error, NO_VELOCITIES)


def kurtosis_of(velocities: Series) -> Estimate:
    """⟨v⁴⟩/⟨v²⟩²."""
    counts, squares = _power_sums(velocities, 1)
    if squares.sum() <= STILL**2 * counts.sum():
        return Estimate(None, reason=NO_MOTION if counts.any() else NO_VELOCITIES)
    fourths = _power_sums(velocities, 2)[1]
    value, error = jackknife(lambda n, v2, v4: n * v4 / v2**2, counts, squares, fourths)
    return estimate(value, error, NO_MOTION)


def drift_of(u: Series, v: Series) -> Drift:
    """The mean of the velocity (u, v)."""
    (counts, sum_u), (_, sum_v) = _power_sums(u, 0), _power_sums(v, 0)
    value, error = jackknife(lambda n, east, north: np.hypot(east, north) / n, counts, sum_u, sum_v)
    speed = estimate(value, error, NO_VELOCITIES)
    direction = math.degrees(math.atan2(sum_v.sum(), sum_u.sum()))
    return Drift(speed.value, speed.error, speed.reason, direction=direction)


def _bin_edges(velocities: Series, bins: int | ArrayLike | None) -> Floats:
    if bins is not None and not isinstance(bins, int | np.integer):
        edges = np.asarray(bins, dtype=float)
        is_usable = edges.ndim == 1 and 2 <= len(edges) <= MAX_BINS and np.isfinite(edges).all()
        if not is_usable or (np.diff(edges) <= 0).any():
            raise FloesError(f"bins must be a count, or 2 to {MAX_BINS:,} rising edges in m/s")
        return edges
    if bins is not None and not 1 <= bins <= MAX_BINS:
        raise FloesError(f"bins must be between 1 and {MAX_BINS:,}, not {bins}")
    rms = rms_of(velocities).value
    if rms is None or rms <= STILL:
        return np.zeros(0)
    peak = max(np.fmax.reduce(np.abs(values), axis=None, initial=0) for values in velocities.read())
    if bins is not None:
        return np.linspace(-peak, peak, int(bins) + 1)
    width = rms / BINS_PER_RMS
    each_side = math.ceil(peak / width + 0.5)
    return width * (np.arange(-each_side, each_side) + 0.5)


def pdf_of(velocities: Series, bins: int | ArrayLike | None = None) -> pd.DataFrame:
    """The histogram over all samples. Without motion there is none, and no rows."""
    edges = _bin_edges(velocities, bins)
    widths = np.diff(edges)
    samples = _power_sums(velocities, 0)[0]
    hits = np.zeros((velocities.n_groups, len(widths)))
    for values, tracks in velocities.chunks() if len(widths) else ():
        inside = (values >= edges[0]) & (values <= edges[-1])
        groups = np.broadcast_to(velocities.groups(len(values), tracks), values.shape)[inside]
        cells = groups * len(widths) + np.searchsorted(edges[1:-1], values[inside], side="right")
        hits += np.bincount(cells, minlength=hits.size).reshape(hits.shape)
    density, error = jackknife(mean, samples[:, None], hits / widths)
    return pd.DataFrame(
        {
            "velocity": edges[:-1] + widths / 2,
            "density": density,
            "error": error,
            "width": widths,
            "count": hits.sum(axis=0).astype(np.int64),
        }
    )
