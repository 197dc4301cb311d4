"""Mean squared displacement, and the diffusivity from its slope."""

import math
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from floes.arrays import Floats, Integers
from floes.errors import FloesError
from floes.stats.estimate import Estimate, estimate, jackknife, mean
from floes.stats.series import TIME_BLOCKS, Series, log_spaced
from floes.units import day, format_duration

Origins = Literal["all", "first"]
Window = tuple[float, float]

DEFAULT_WINDOW = (3 * day, 8 * day)
FIT_LAGS = 11
ORIGINS_PER_BLOCK = 12  # Enough to integrate the overlap of displacements to about 1%.


def too_short(series: Series, window: Window) -> str | None:
    """Why a record cannot give a diffusivity over this window of lags, if it cannot."""
    try:
        start, end = map(float, window)
    except (TypeError, ValueError):
        start = end = math.nan
    if not 0 < start < end < math.inf:
        raise FloesError(f"window must be two rising, positive lags in seconds, not {window!r}")
    # Errors from time need displacements that do not overlap; tracks supply their own.
    needed = 2 * end if series.by_time else end
    if (series.length + 1) * series.step < needed:
        return (
            f"the record is too short: lags up to {format_duration(end)} "
            f"need a duration of {format_duration(needed)}"
        )
    return None


def _lag_steps(positions: Series, lags: ArrayLike | None) -> Integers:
    if lags is None:
        return log_spaced(positions.length - 1, per_decade=24, every_until=24)
    steps = np.ravel(np.asarray(lags, dtype=float)) / positions.step
    if not np.isfinite(steps).all() or (steps < 0).any() or not np.allclose(steps, np.rint(steps)):
        raise FloesError(f"lags must be whole multiples of the time step, {positions.step:g} s")
    return np.unique(np.rint(steps[steps < positions.length - 0.5]).astype(np.int64))


def _unbroken_sums(values: Floats, lags: Integers) -> Floats:
    """`Series.totals` of the squared displacements, by time, of tracks that have no gaps.

    Σ(a − b)² = Σa² + Σb² − 2Σab takes one dot product for each time, and no temporary array.
    """
    values = values - values[len(values) // 2]  # Small values lose few digits in the difference.
    squares = np.vecdot(values, values)
    by_origin = np.zeros((len(lags), len(values) + 1))
    for row, lag in zip(by_origin, lags, strict=True):
        end = len(values) - lag
        row[:end] = squares[lag:] + squares[:end] - 2 * np.vecdot(values[lag:], values[:end])
    edges = -(-np.arange(TIME_BLOCKS + 1) * (len(values) - lags[:, None]) // TIME_BLOCKS)
    starts = edges[:, :-1] + by_origin.shape[1] * np.arange(len(lags))[:, None]
    counts = np.diff(edges)
    sums = np.add.reduceat(by_origin.ravel(), starts.ravel()).reshape(counts.shape)
    return np.array([counts.T * values.shape[1], np.maximum(sums * (counts > 0), 0).T])


def _squared_displacements(
    positions: Series, lags: Integers, origins: Origins
) -> tuple[Floats, Floats]:
    """The count and the sum of squared displacements, each (group, lag)."""
    sums = np.zeros((2, positions.n_groups, len(lags)))
    for values, tracks in positions.chunks():
        spanned = lags[lags < len(values)]
        if origins == "all" and positions.by_time and np.isfinite(values).all():
            sums[:, :, : len(spanned)] += _unbroken_sums(values, spanned)
            continue
        for column, lag in enumerate(spanned):
            n_origins = len(values) - lag
            if origins == "all":
                moved = values[lag:] - values[:n_origins]
            else:  # In time, later origins are kept too: their scatter is the first one's error.
                kept = TIME_BLOCKS if positions.by_time else 1
                starts = np.arange(kept) * n_origins // kept
                moved = values[starts + lag] - values[starts]
            sums[:, :, column] += positions.totals(moved, tracks, moved)
    return sums[0], sums[1]


def _block_covariance(length: int, lags: Integers, weights: Floats, per_block: int) -> Floats:
    """The covariance between time blocks of Σ weight × MSD(lag), for a random walk.

    Two of its squared displacements covary as the square of the time that they share.
    """
    n_origins = TIME_BLOCKS * per_block
    starts = np.outer(np.arange(n_origins) / n_origins, length - lags).ravel()
    ends = starts + np.tile(lags, n_origins)
    shared = np.maximum(np.minimum.outer(ends, ends) - np.maximum.outer(starts, starts), 0)
    in_block = np.kron(np.eye(TIME_BLOCKS), np.tile(weights, per_block) / per_block)
    covariance: Floats = in_block @ shared**2 @ in_block.T
    return covariance


def _overlap_factor(
    length: int, lags: Integers, weights: Floats, origins: Origins = "all"
) -> float:
    """The true error over the jackknife's, which wrongly takes time blocks as independent."""
    if 2 * lags.max() > length + 1:
        return math.nan
    if lags.max() == 0:
        return 1.0
    per_block = ORIGINS_PER_BLOCK if origins == "all" else 1
    covariance = _block_covariance(length, lags, weights, per_block)
    of_one_block, of_their_mean = covariance.diagonal().mean(), covariance.mean()
    seen = (of_one_block - of_their_mean) / (TIME_BLOCKS - 1)
    return math.sqrt((of_their_mean if origins == "all" else of_one_block) / seen)


def msd_of(
    positions: Series, origins: Origins = "all", lags: ArrayLike | None = None
) -> pd.DataFrame:
    """⟨(x(t + lag) − x(t))²⟩ at each lag that some track spans."""
    steps = _lag_steps(positions, lags)
    counts, sums = _squared_displacements(positions, steps, origins)
    value, error = jackknife(mean, counts, sums)
    if positions.by_time:
        error *= [_overlap_factor(positions.length, m, np.ones(1), origins) for m in steps[:, None]]
        if origins == "first":
            counts = counts[:1]
            value = sums[0] / np.maximum(counts[0], 1)
    curve = pd.DataFrame(
        {
            "lag": steps * positions.step,
            "msd": value,
            "error": error,
            "count": counts.sum(axis=0).astype(np.int64),
        }
    )
    return curve[curve["count"] > 0].reset_index(drop=True)


def diffusivity_from_slope(positions: Series, window: Window = DEFAULT_WINDOW) -> Estimate:
    """Half the least-squares slope of the all-origins MSD over a window of lags."""
    if reason := too_short(positions, window):
        return Estimate(None, reason=reason)
    lags = np.unique(np.rint(np.linspace(*window, FIT_LAGS) / positions.step).astype(np.int64))
    lags = lags[lags > 0]
    if len(lags) < 2:
        return Estimate(None, reason="the time step is too long for the window of lags")
    centred = (lags - lags.mean()) * positions.step
    weights = centred / (2 * centred @ centred)
    counts, sums = _squared_displacements(positions, lags, "all")
    value, error = jackknife(lambda n, total: (total / n) @ weights, counts, sums)
    if positions.by_time:
        error = error * _overlap_factor(positions.length, lags, weights)
    span = " to ".join(map(format_duration, window))
    return estimate(value, error, f"no track has positions at some of the lags from {span}")
