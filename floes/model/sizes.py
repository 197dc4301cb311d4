"""Floe radii."""

import numpy as np

from floes.arrays import Floats
from floes.case import OneRadius, PowerLaw


def power_law_quantiles(sizes: PowerLaw, shares: Floats) -> Floats:
    """The radii (m) below which the given shares of P(a) ∝ a^-exponent lie (Eq. 18)."""
    power = 1 - sizes.exponent
    span = np.log(sizes.max_radius / sizes.min_radius)
    if abs(power) < 1e-12:
        return np.asarray(sizes.min_radius * np.exp(shares * span))
    # Measured from the end that holds most floes, so steep laws cannot overflow.
    if power > 0:
        radii = sizes.max_radius * np.exp(np.log1p((1 - shares) * np.expm1(-power * span)) / power)
    else:
        radii = sizes.min_radius * np.exp(np.log1p(shares * np.expm1(power * span)) / power)
    return np.asarray(np.clip(radii, sizes.min_radius, sizes.max_radius))


def draw_radii(sizes: PowerLaw | OneRadius, count: int, rng: np.random.Generator) -> Floats:
    """Radii (m) in random order."""
    if isinstance(sizes, OneRadius):
        return np.full(count, sizes.radius)
    shares = (rng.permutation(count) + 0.5) / count if sizes.stratified else rng.random(count)
    return power_law_quantiles(sizes, shares)


def effective_floe_count(radii: Floats) -> float:
    """(Σa²)²/Σa⁴: how many equal floes would share out the mass as evenly."""
    return float(np.sum(radii**2) ** 2 / np.sum(radii**4))
