"""A number with its standard error, and the jackknife that finds the error."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from floes.arrays import Floats
from floes.errors import FloesError


@dataclass(frozen=True)
class Estimate:
    """A ``value`` and its standard ``error``. Where one is None, ``reason`` says why."""

    value: float | None
    error: float | None = None
    reason: str | None = None

    def __float__(self) -> float:
        if self.value is None:
            raise FloesError(f"there is no value: {self.reason}")
        return self.value

    def as_dict(self, name: str) -> dict[str, float | str | None]:
        """JSON-ready ``name``, ``name_error`` and ``name_reason``."""
        return {name: self.value, f"{name}_error": self.error, f"{name}_reason": self.reason}


@dataclass(frozen=True, kw_only=True)
class Drift(Estimate):
    """A mean velocity: ``value`` is its speed (m/s), ``direction`` degrees anticlockwise of +x."""

    direction: float


def estimate(value: float | Floats, error: float | Floats, why_no_value: str) -> Estimate:
    """Turn the NaN of an undefined value or error into None and a reason."""
    if not math.isfinite(value):
        return Estimate(None, reason=why_no_value)
    if not math.isfinite(error):
        return Estimate(float(value), reason="too few tracks or times to give an error")
    return Estimate(float(value), float(error))


def jackknife(
    statistic: Callable[..., Floats], counts: Floats, *sums: Floats
) -> tuple[Floats, Floats]:
    """The value and standard error of ``statistic(count, *sums)``, NaN where undefined.

    The first axis of each array runs over groups of samples that are taken as independent.
    With θ_g the statistic without group g, error² = (G − 1)/G Σ (θ_g − mean θ)².
    ``statistic`` must broadcast over a leading axis.
    """
    used = counts.reshape(len(counts), -1).any(axis=1)
    parts = [part[used] for part in (counts, *sums)]
    n_groups = int(used.sum())
    with np.errstate(divide="ignore", invalid="ignore"):
        value = statistic(*(part.sum(axis=0, keepdims=True) for part in parts))[0]
        if n_groups < 2:
            return value, value * np.nan
        without_each = statistic(*(part.sum(axis=0) - part for part in parts))
        return value, np.sqrt((n_groups - 1) * without_each.var(axis=0))


def mean(count: Floats, total: Floats) -> Floats:
    """The simplest statistic for `jackknife`."""
    return total / count
