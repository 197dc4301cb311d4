"""A floe that never collides: its velocity is the wind's times the Nansen number (Eq. 12)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from floes.arrays import Floats
from floes.case import Case
from floes.errors import FloesError

NO_OCEAN_DRAG = "without ocean drag the ice never reaches a steady drift"
NO_FLUCTUATIONS = "without wind noise and air drag the velocity does not fluctuate"


@dataclass(frozen=True)
class Scales:
    """The scales of free drift. One that nothing bounds, as with no ocean drag, is ``inf``."""

    nansen_number: float
    """𝒩 = (ρ_a C_a / ρ_w C_w)^½, the ratio of ice speed to wind speed."""
    free_drift_speed: float
    """𝒩ū (m/s), with ū the case's ``wind.mean_speed``."""
    free_drift_rms: float
    """𝒩σ (m/s), the rms of each component of the fluctuating velocity."""
    free_drift_diffusivity: float
    """(𝒩σ)²τ (m²/s)."""
    inertial_time: float
    """τ_d = ρh / (ū (ρ_a C_a ρ_w C_w)^½) (s), the time a floe takes to follow the wind."""


def _ratio(top: float, bottom: float) -> float:
    if top == 0:
        return 0.0
    return top / bottom if bottom else math.inf


def scales(case: Case) -> Scales:
    """The scales of free drift that a case implies.

    >>> round(scales(Case()).free_drift_diffusivity)
    1578
    """
    air = math.sqrt(case.air.density * case.air.drag)
    water = math.sqrt(case.ocean.density * case.ocean.drag)
    rms = _ratio(air * case.wind.sigma, water)
    return Scales(
        nansen_number=_ratio(air, water),
        free_drift_speed=_ratio(air * case.wind.mean_speed, water),
        free_drift_rms=rms,
        free_drift_diffusivity=rms * rms * case.wind.tau,
        inertial_time=_ratio(
            case.ice.density * case.ice.thickness, case.wind.mean_speed * air * water
        ),
    )


def _diffusivity(case: Case) -> float:
    diffusivity = scales(case).free_drift_diffusivity
    if math.isinf(diffusivity):
        raise FloesError(NO_OCEAN_DRAG)
    return diffusivity


def velocity_scale(case: Case) -> float:
    """𝒩σ (m/s), or the reason why the case has no velocity PDF."""
    if _diffusivity(case) == 0:
        raise FloesError(NO_FLUCTUATIONS)
    return scales(case).free_drift_rms


def free_drift_msd(case: Case, lag: ArrayLike) -> Floats:
    """One component's mean squared displacement (m²) at a lag t (s).

    MSD = 2(𝒩σ)²τ² (t/τ - 1 + e^(-t/τ))
    """
    scaled = np.abs(np.asarray(lag, dtype=float)) / case.wind.tau
    msd: Floats = 2 * _diffusivity(case) * case.wind.tau * (scaled + np.expm1(-scaled))
    return msd


def free_drift_pdf(case: Case, velocity: ArrayLike) -> Floats:
    """The Gaussian density (s/m), of deviation 𝒩σ, of one fluctuating component (m/s)."""
    rms = velocity_scale(case)
    scaled = np.asarray(velocity, dtype=float) / rms
    density: Floats = np.exp(-(scaled**2) / 2) / (math.sqrt(2 * math.pi) * rms)
    return density


def free_drift_psd(case: Case, frequency: ArrayLike) -> Floats:
    """One component's two-sided velocity spectrum (m²/s) at a frequency f (Hz).

    PSD = 2(𝒩σ)²τ / (1 + (2πfτ)²), so D = PSD(0)/2.
    """
    phase = 2 * math.pi * case.wind.tau * np.asarray(frequency, dtype=float)
    psd: Floats = 2 * _diffusivity(case) / (1 + phase**2)
    return psd
