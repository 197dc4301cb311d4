"""Estimates over seeds, their ratios, and the three verdicts on a claim."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from floes.stats import Estimate
from floes.stats.estimate import student
from floes.stats.resampling import dof_of_sum
from floes.stats.seeds import mean_over_seeds
from floes.text import low_to_high, plus_minus

VERDICTS = HOLDS, FAILS, INCONCLUSIVE = "holds", "does not hold", "inconclusive"
# The paper gives no errors. D goes as a velocity squared, so it gets twice the room.
CLOSE, CLOSE_IN_D = 0.1, 0.2


@dataclass(frozen=True)
class Band:
    """The values for which a claim is true."""

    low: float
    high: float

    @classmethod
    def about(cls, values: float | Iterable[float], share: float = CLOSE) -> "Band":
        """One claimed value, or the span of several, widened by a share of each end."""
        listed = list(values) if isinstance(values, Iterable) else [values]
        low, high = min(listed), max(listed)
        return cls(low - share * abs(low), high + share * abs(high))

    def verdict(self, found: Estimate) -> str:
        """It holds if all of the 95% interval is in the band, and fails if none of it is."""
        low, high = found.interval or (math.nan, math.nan)
        if self.low <= low and high <= self.high:
            return HOLDS
        return FAILS if high < self.low or low > self.high else INCONCLUSIVE

    def text(self, scale: float = 1) -> str:
        low, high = (f"{float(f'{scale * end:.3g}'):g}" for end in (self.low, self.high))
        return f"over {low}" if math.isinf(self.high) else f"{low} to {high}"


def exact(value: float) -> Estimate:
    return Estimate(value, interval=(value, value))


def over_seeds(rows: pd.DataFrame, column: str) -> Estimate:
    """The mean of a column, with the runs' own errors if the table has them."""
    values, errors, dofs = rows.reindex(
        columns=[column + end for end in ("", "_error", "_dof")]
    ).T.to_numpy(float)
    return mean_over_seeds(values, errors, dofs, positive=f"{column}_error" in rows)


def paired_ratio(
    top: "pd.Series[float]",
    bottom: "pd.Series[float]",
    relative_errors: "pd.Series[float] | None" = None,
) -> Estimate:
    """The typical ratio, from values that are indexed by seed. What a seed shares cancels.

    A few ratios may agree by luck, so their own ``relative_errors`` set a floor to the error.
    """
    ratios = (top / bottom).astype(float)
    ratios = ratios[ratios > 0]
    if len(ratios) < 2:
        return Estimate(None)
    errors = None if relative_errors is None else relative_errors[ratios.index]
    mean = mean_over_seeds(np.log(ratios), errors)
    value, error, low, high = np.array([mean.value, mean.error, *(mean.interval or ())], float)
    return _from_logarithm(value, error, (high - low) / 2, mean.dof)


def _from_logarithm(value: float, error: float, reach: float, dof: float | None) -> Estimate:
    interval = math.exp(value - min(reach, 99)), math.exp(value + min(reach, 99))
    return Estimate(math.exp(value), math.exp(value) * error, interval=interval, dof=dof)


def ratio(top: Estimate, bottom: Estimate) -> Estimate:
    """The ratio of two independent estimates."""
    parts = np.array([[each.value, each.error, each.dof] for each in (top, bottom)], float)
    if not (parts > 0).all():
        return Estimate(None)
    values, errors, dofs = parts.T
    shares = errors / values
    error, dof = math.hypot(*shares), dof_of_sum(shares, dofs)
    return _from_logarithm(math.log(values[0] / values[1]), error, student(dof) * error, dof)


def with_interval(found: Estimate, scale: float = 1) -> str:
    """Such as "57 (48 to 69)"."""
    value, error, *ends = (
        x and scale * x for x in (found.value, found.error, *(found.interval or ()))
    )
    shown = plus_minus(value, error).partition(" ± ")[0]
    return f"{shown} ({low_to_high(ends[0], ends[1], error)})" if ends and error else shown
