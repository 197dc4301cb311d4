"""Standard errors, and their degrees of freedom, from leaving out groups of samples."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from floes.arrays import Floats

TIME_BLOCKS = 32
COSINES = 7  # More would steady the error, but need a record of more memories.


class Scatter(NamedTuple):
    """Values, their standard errors, the errors' degrees of freedom, and the values' skewness.

    What is undefined is NaN.
    """

    value: Floats
    error: Floats
    dof: Floats
    skew: Floats


def mean(count: Floats, total: Floats) -> Floats:
    """The simplest statistic for `Groups.jackknife`."""
    return total / count


def slow_cosines(n_used: int) -> Floats:
    """Weights (cosine, block) whose squared sums with the blocks' pulls add up to a variance.

    Neighbouring blocks share their weather, so their plain scatter is too small. These slowest
    waves across the record are nearly independent, and each varies as much as the total does.
    """
    orders = np.arange(1, min(COSINES, n_used - 1) + 1)
    waves = np.cos(np.pi * np.outer(orders, np.arange(TIME_BLOCKS) + 0.5) / TIME_BLOCKS)
    return np.asarray(waves * np.sqrt(2 / max(len(orders), 1)))


def dof_of_sum(errors: Floats, dofs: Floats) -> float:
    """Welch and Satterthwaite's degrees of freedom of independent errors that add in squares."""
    spread = np.nansum(errors**4 / dofs)
    return float(np.nansum(errors**2) ** 2 / spread) if spread > 0 else COSINES


def _skew(pulls: Floats) -> Floats:
    """The skewness of a sum of independent terms, from their deviations along the first axis."""
    return np.asarray(np.nan_to_num((pulls**3).sum(axis=0) / np.square(pulls).sum(axis=0) ** 1.5))


@dataclass(frozen=True)
class Groups:
    """Samples sorted into ``blocks`` of time and ``bodies``: group = block × bodies + body.

    Bodies are tracks, buoys or anything else whose own parts are independent.
    """

    blocks: int = 1
    bodies: int = 1

    def __len__(self) -> int:
        return self.blocks * self.bodies

    def jackknife(
        self,
        statistic: Callable[..., Floats],
        counts: Floats,
        *sums: Floats,
        overlap: Floats | None = None,
    ) -> Scatter:
        """``statistic(count, *sums)``, from arrays whose first axis runs over the groups.

        ``statistic`` must broadcast over a leading axis. Where samples span several blocks,
        ``overlap`` gives the factor for the variance from time, and its degrees of freedom.
        """
        parts = (counts, *sums)
        cells = [part.reshape(self.blocks, self.bodies, *part.shape[1:]) for part in parts]
        sizes = cells[0].sum(axis=tuple(range(2, cells[0].ndim)))
        totals = [part.sum(axis=0, keepdims=True) for part in parts]

        def pulls(of: Iterable[Floats]) -> Floats:
            """How far each of some sets of samples moves the value."""
            rest = (total - part for total, part in zip(totals, of, strict=True))
            return np.asarray(value - statistic(*rest))

        with np.errstate(divide="ignore", invalid="ignore"):
            value = statistic(*totals)[0]
            unknown = value * np.nan
            by_body = Scatter(value, unknown, unknown, unknown)
            if (present := sizes.any(axis=0)).sum() > 1:
                moves = pulls(part.sum(axis=0)[present] for part in cells)
                error = np.sqrt((len(moves) - 1) * moves.var(axis=0))
                # Bodies with few samples count for less.
                dof = max(sizes.sum() ** 2 / np.square(sizes.sum(axis=0)).sum() - 1, 1)
                by_body = Scatter(value, error, dof + 0 * value, _skew(moves))
            if self.blocks == 1:
                return by_body
            if (n_used := int(sizes.any(axis=1).sum())) < 2:
                return Scatter(value, unknown, unknown, unknown)
            waves = slow_cosines(n_used) * (1 - 1 / n_used)
            factor, dof = (1.0, len(waves)) if overlap is None else overlap
            moves = pulls(part.sum(axis=1) for part in cells)
            variance = factor * np.square(np.tensordot(waves, moves, 1)).sum(axis=0)
            skew = _skew(moves)
            if present.sum() > 1:
                # Time has counted what each body does for a while. Add what it does for good.
                own = pulls(parts).reshape(self.blocks, self.bodies, *value.shape)
                counted = factor * np.square(np.tensordot(waves, own, 1)).sum(axis=(0, 1))
                lasting = np.fmax(by_body.error**2 - counted, 0)
                variance = variance + lasting
                share = np.nan_to_num(lasting / variance)
                dof, skew = dof + share * (by_body.dof - dof), skew + share * (by_body.skew - skew)
            return Scatter(value, np.sqrt(variance), dof + 0 * value, skew)
