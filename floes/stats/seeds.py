"""The mean of a number over seeds, from their scatter and from each run's own error."""

import math

import numpy as np
from numpy.typing import ArrayLike

from floes.arrays import Floats
from floes.stats.estimate import SKEW_OF_SQUARES, Estimate, estimate, student
from floes.stats.resampling import COSINES, Scatter, dof_of_sum


def _two_errors(values: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """The error of the mean along the first axis: from the scatter, and from the runs' errors."""
    count = len(values)
    between = values.std(axis=0, ddof=1) / math.sqrt(count) if count > 1 else values[0] * np.nan
    known = np.isfinite(errors).sum(axis=0)
    return between, np.sqrt(np.nansum(errors**2, axis=0) / np.where(known, known * count, np.nan))


def error_over_seeds(values: Floats, errors: Floats) -> Floats:
    """The standard error of the mean of ``values`` (seed, ...), as in `mean_over_seeds`."""
    return np.asarray(np.fmax(*_two_errors(values, errors)))


def mean_over_seeds(
    values: ArrayLike | list[float | None],
    errors: ArrayLike | list[float | None] | None = None,
    dofs: ArrayLike | list[float | None] | None = None,
    *,
    positive: bool = False,
) -> Estimate:
    """The mean of one value from each seed, with its standard error and 95% interval.

    ``errors`` and ``dofs`` are the runs' own standard errors and their degrees of freedom. Any
    entry may be None or NaN, and a seed without a value is left out. With ``positive``, for a
    quantity such as D that cannot be negative, the interval reaches further up than down.

    Seeds have different packings, so they truly differ, and they count equally. Their scatter
    holds both that difference and the runs' noise, but a few seeds may agree by luck. So the
    error is the larger of s/√n and √(Σ error²)/n, and the interval is the wider of their two.
    """
    value = np.asarray(values, dtype=float)
    kept = np.isfinite(value)
    value, error, dof = (
        np.broadcast_to(np.asarray(each, dtype=float), kept.shape)[kept]
        for each in (value, errors, dofs)
    )
    if not len(value):
        return Estimate(None, reason="no seed has a value")
    between, within = map(float, _two_errors(value, error))
    # Summaries of older releases give no degrees of freedom.
    within_dof = dof_of_sum(error, np.where(np.isnan(dof), COSINES, dof))
    sources = [pair for pair in ((between, len(value) - 1), (within, within_dof)) if pair[0] >= 0]
    if not sources:
        return Estimate(float(value[0]), reason="one seed, with no error of its own, gives none")
    widest = max(sources, key=lambda pair: pair[0] * student(pair[1]))
    scatter = Scatter(*np.array([value.mean(), *widest, 0]))
    found = estimate(scatter, "", SKEW_OF_SQUARES if positive else None)
    return Estimate(found.value, max(sources)[0], interval=found.interval, dof=found.dof)
