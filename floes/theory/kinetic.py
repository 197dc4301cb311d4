"""The velocity PDF of the kinetic theory (Eq. 4), and the collision rate that fits a given PDF."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax

from floes.arrays import Floats
from floes.case import Case
from floes.errors import FloesError
from floes.theory.collisions import rate_or_estimate
from floes.theory.free_drift import velocity_scale
from floes.theory.solver import ScaledPdf, cooling

_FIT_TOLERANCE = 1e-5


@dataclass(frozen=True)
class Boltzmann:
    """The steady distribution of one component of the fluctuating velocity."""

    collision_rate: float
    """ν (1/s)."""
    rms_velocity: float
    """The rms of the solved PDF (m/s)."""
    kurtosis: float
    """⟨v⁴⟩/⟨v²⟩² of the solved PDF: 3 for a Gaussian and 6 for an exponential."""
    _scale: float = field(repr=False)
    _solution: ScaledPdf = field(repr=False, compare=False)

    def pdf(self, velocity: ArrayLike) -> Floats:
        """The probability density (s/m).

        Args:
            velocity: One component of the velocity, about its mean (m/s).
        """
        scaled = np.asarray(velocity, dtype=float) / self._scale
        density: Floats = np.exp(self._solution.log_density(scaled)) / self._scale
        return density


def boltzmann(case: Case, collision_rate: float | None = None) -> Boltzmann:
    """Solve Eq. 4 for the distribution P of one component v of the velocity.

    (𝒩σ)² P'' + (vP)' + ντ (α P(αv) - P(v)) = 0, with α = 2/(1 + r²)

    Raises ``FloesError`` if there is no PDF: with no wind noise, air drag or ocean drag.

    Args:
        case: The parameters.
        collision_rate: How often a floe collides, ν (1/s). By default it is the geometric estimate.

    >>> round(boltzmann(Case(), 0.27 / 3600).kurtosis, 3)
    4.191
    """
    scale = velocity_scale(case)
    rate = rate_or_estimate(case, collision_rate)
    solution = ScaledPdf(rate * case.wind.tau, case.restitution)
    return Boltzmann(rate, scale * solution.rms, solution.kurtosis, scale, solution)


def _speeds_and_shares(velocity: ArrayLike, density: ArrayLike) -> tuple[Floats, Floats]:
    speeds, weights = np.abs(np.asarray(velocity, dtype=float)), np.asarray(density, dtype=float)
    if speeds.ndim != 1 or speeds.shape != weights.shape:
        raise FloesError(
            "velocity and density must be two lists of one length (bin centres, not edges), "
            f"but their shapes are {speeds.shape} and {weights.shape}"
        )
    known = np.isfinite(speeds) & np.isfinite(weights)
    speeds, weights = speeds[known], weights[known]
    if np.any(weights < 0):
        raise FloesError("a density cannot be negative")
    filled = speeds[weights > 0]
    if filled.size == 0 or np.ptp(filled) <= 1e-9 * filled.max():
        raise FloesError("a fit needs a positive density at two or more different speeds")
    return speeds, weights / weights.sum()


def fit_collision_rate(case: Case, velocity: ArrayLike, density: ArrayLike) -> float:
    """The collision rate ν (1/s) at which Eq. 4 best fits a PDF, with 𝒩σ, τ and r held fixed.

    The criterion is maximum likelihood: ν minimises -Σ dᵢ ln(Pᵢ/ΣP), with dᵢ the density and Pᵢ the
    theory there. So every sample counts once, empty bins need no cut-off, and the scale of
    ``density`` does not matter. A PDF as wide as free drift, or wider, gives zero.

    Raises ``FloesError`` if the theory has no PDF, or at r = 1, where it does not depend on ν.

    Args:
        case: The parameters.
        velocity: The centres of a histogram's bins (m/s), about the mean.
        density: The probability density (s/m) in each bin. Bins of NaN are left out.
    """
    scale = velocity_scale(case)
    loss = cooling(case.restitution)
    if loss == 0:
        raise FloesError("at restitution 1 the theory's PDF is the same for every collision rate")
    speeds, shares = _speeds_and_shares(velocity, density)
    scaled = speeds / scale

    # Search over ln(𝒩σ/rms), in which the misfit is nearly a parabola whatever r is.
    def collisions(narrowing: float) -> float:
        return 2 * math.expm1(2 * narrowing) / loss

    def misfit(narrowing: float) -> float:
        theory = ScaledPdf(collisions(narrowing), case.restitution).log_density(scaled)
        return -float(shares @ log_softmax(theory))

    if misfit(_FIT_TOLERANCE) >= misfit(0.0):
        return 0.0
    measured = -math.log(float(shares @ scaled**2)) / 2
    bounds = (0.0, max(measured, 0.0) + 2)
    best = minimize_scalar(
        misfit, bounds=bounds, method="bounded", options={"xatol": _FIT_TOLERANCE}
    )
    return collisions(float(best.x)) / case.wind.tau
