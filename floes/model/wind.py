"""The wind on each floe: a mean, plus noise that is an exact Ornstein-Uhlenbeck process."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from floes.arrays import Floats, as_complex
from floes.case import Wind
from floes.errors import FloesError

# Modes out to this many inverse correlation lengths hold all but 1e-4 of the variance.
WAVENUMBER_CUTOFF = 4.1
MAX_BOX_IN_CORRELATION_LENGTHS = 200


class OrnsteinUhlenbeck:
    """Independent processes of unit variance, stepped exactly (Eq. 7).

    z' = z e^(-dt/τ) + (1 - e^(-2dt/τ))^½ N[0, 1], starting from the stationary state.
    """

    def __init__(self, count: int, dt: float, tau: float, rng: np.random.Generator) -> None:
        self.rng = rng
        self.values = rng.standard_normal((count, 2))
        self._memory = math.exp(-dt / tau)
        self._kick = math.sqrt(-math.expm1(-2 * dt / tau))
        self._draws = np.empty_like(self.values)

    def advance(self) -> None:
        """Move on by one step."""
        self.rng.standard_normal(out=self._draws)
        self._draws *= self._kick
        self.values *= self._memory
        self.values += self._draws


class GaussianModes:
    """A periodic random field of unit variance, with covariance ∝ Σ_images exp(-r²/2ℓ²).

    It is a Fourier series with independent amplitudes, evaluated at the floes without a grid.
    """

    def __init__(self, length: float, box: float) -> None:
        shortest = box / MAX_BOX_IN_CORRELATION_LENGTHS
        if length < shortest:
            raise FloesError(
                f"wind.correlation_length must be 0, for independent winds, or at least "
                f"{math.ceil(shortest)} m, which is 1/{MAX_BOX_IN_CORRELATION_LENGTHS} of the box"
            )
        self._wavenumber = 2 * math.pi / box
        self._highest = math.ceil(WAVENUMBER_CUTOFF / (self._wavenumber * length))
        harmonic = np.arange(1, self._highest + 1)
        power = 2 * np.exp(-0.5 * (harmonic * self._wavenumber * length) ** 2)
        weights = np.sqrt(np.concatenate([[1.0], power, power]) / (1 + power.sum()))
        self._weights = np.outer(weights, weights)[..., None]
        self.count = len(weights) ** 2

    def at(self, amplitudes: Floats, positions: Floats) -> Floats:
        """The field (N, 2) at positions (m), given amplitudes (count, 2) of unit variance."""
        angle = self._wavenumber * np.ascontiguousarray(positions.T)
        waves = np.empty((self._highest, *angle.shape), dtype=complex)
        waves[0].real, waves[0].imag = np.cos(angle), np.sin(angle)
        for harmonic in range(1, self._highest):
            np.multiply(waves[harmonic - 1], waves[0], out=waves[harmonic])
        basis = np.concatenate([np.ones((1, *angle.shape)), waves.real, waves.imag])
        side = len(basis)
        weighted = (amplitudes.reshape(side, side, 2) * self._weights).reshape(side, -1)
        along_y = (weighted.T @ basis[:, 0]).reshape(side, 2, -1)
        return np.ascontiguousarray(np.einsum("mcn,mn->cn", along_y, basis[:, 1]).T)


@dataclass(frozen=True, eq=False)
class WindRecord:
    """Measured wind (m/s, shape (T, 2)) at times (s) counted from the first."""

    times: Floats
    velocities: Floats

    def at(self, time: float) -> complex:
        """u + iv, linear between samples. The spin-up, before time zero, holds the first."""
        return complex(np.interp(time, self.times, as_complex(self.velocities)))


class NoisyWind:
    """The wind of a case, which holds the only randomness of the step loop."""

    def __init__(
        self,
        wind: Wind,
        n_floes: int,
        box: float,
        dt: float,
        rng: np.random.Generator,
        record: WindRecord | None = None,
    ) -> None:
        self.sigma = wind.sigma
        self._mean = cmath.rect(wind.mean_speed, math.radians(wind.direction))
        self._record = record
        length = wind.correlation_length
        self._modes = GaussianModes(length, box) if length else None
        count = self._modes.count if self._modes else n_floes
        self.noise = OrnsteinUhlenbeck(count, dt, wind.tau, rng)

    @property
    def needs_positions(self) -> bool:
        """Whether the wind depends on where a floe is."""
        return self._modes is not None

    def velocity(self, time: float, positions: Floats | None = None) -> Floats:
        """The wind (N, 2) in m/s, with the noise as it now stands."""
        noise = self.noise.values
        if self._modes is not None:
            assert positions is not None
            noise = self._modes.at(noise, positions)
        winds = self.sigma * noise
        as_complex(winds)[:] += self._record.at(time) if self._record else self._mean
        return winds
