"""The steady Boltzmann equation (Eq. 4), in units of the free-drift rms.

With x = v/𝒩σ and s = ντ, one integration of Eq. 4 says that no probability flows past any x:

    P'(x) + x P(x) + s ∫ₓ^αx P(y) dy = 0

For the depth U = -ln P this is U'(x) = x + s ∫ₓ^αx e^(U(x) - U(y)) dy. Every term is positive,
so nothing cancels as α nears 1, and working with U keeps relative accuracy in the tails.
"""

import math

import numpy as np
from scipy.interpolate import CubicSpline, PPoly

from floes.arrays import Floats
from floes.errors import FloesError

MAX_COLLISIONS_PER_MEMORY = 1e30

_KNOTS = 200
# The density underflows before either bound: in units of 𝒩σ, and of the PDF's own width.
_LAST_KNOT, _LAST_KNOT_IN_WIDTHS = 42.0, 600.0
_NEGLIGIBLE_DEPTH = 30.0
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
# The plain iteration's eigenvalues fill the disc on [-1, 0]; this share centres them on zero.
_RELAXATION = 2 / 3
_TOLERANCE = 1e-9
_MAX_ITERATIONS = 200


def cooling(restitution: float) -> float:
    """1 - α⁻², the share of its v² that a floe loses in a collision, with α = 2/(1 + r²)."""
    return (1 - restitution) * (1 + restitution) * (3 + restitution**2) / 4


class ScaledPdf:
    """The solution P(x) for s = ντ collisions in the wind's memory and a restitution r."""

    def __init__(self, collisions: float, restitution: float) -> None:
        if collisions > MAX_COLLISIONS_PER_MEMORY:
            raise FloesError(
                f"collision_rate * wind.tau is {collisions:.3g}, "
                f"and the limit is {MAX_COLLISIONS_PER_MEMORY:g}"
            )
        width = 1 / math.sqrt(1 + collisions * cooling(restitution) / 2)
        last = min(_LAST_KNOT / width, _LAST_KNOT_IN_WIDTHS)
        stretch, step = np.linspace(0, math.asinh(last), _KNOTS, retstep=True)
        self._knots = width * np.sinh(stretch)
        self._depth = _solve_depth(self._knots, collisions, restitution)

        # The trapezoidal rule is spectrally accurate on a smooth, even function that dies away.
        mass = 2 * width * step * np.cosh(stretch) * np.exp(-self._depth(self._knots))
        mass[0] /= 2
        self._log_total = math.log(mass.sum())
        variance = float(np.average(self._knots**2, weights=mass))
        self.rms = math.sqrt(variance)
        self.kurtosis = float(np.average(self._knots**4, weights=mass)) / variance**2

    def log_density(self, x: Floats) -> Floats:
        """ln P(x). Past the last knot, where P underflows, it falls along its tangent."""
        distance = np.abs(x)
        last = self._knots[-1]
        inside = np.minimum(distance, last)
        depth = self._depth(inside) + self._depth(last, 1) * (distance - inside)
        return np.asarray(-depth - self._log_total, dtype=float)


def _solve_depth(knots: Floats, collisions: float, restitution: float) -> "PPoly[np.float64]":
    """U(x) - U(0), by relaxed fixed-point iteration on its slope at the knots."""
    excess = (1 - restitution) * (1 + restitution) / (1 + restitution**2)  # α - 1
    x = knots[1:]
    # Start from the lesser of the two limits: the Gaussian core and the tail with no gain term.
    slope = np.minimum(x * (1 + collisions * excess), (x + np.sqrt(x**2 + 4 * collisions)) / 2)
    for _ in range(_MAX_ITERATIONS):
        spline = CubicSpline(knots, np.append(0.0, slope), bc_type=("natural", "not-a-knot"))
        depth = spline.antiderivative()
        half_reach = np.minimum(excess * x, _NEGLIGIBLE_DEPTH / slope) / 2
        beyond = x[:, None] + half_reach[:, None] * (1 + _NODES)
        integral = half_reach * (np.exp(depth(x)[:, None] - depth(beyond)) @ _WEIGHTS)
        correction = (x + collisions * integral) / slope
        if np.abs(correction - 1).max() < _TOLERANCE:
            return depth
        slope = slope * correction**_RELAXATION
    raise FloesError(f"Eq. 4 did not converge at ντ = {collisions:g} and r = {restitution:g}")
