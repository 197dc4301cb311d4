"""The ocean and the Earth's rotation, and the shapes of a user's own force and wind."""

import cmath
import math
from typing import Protocol

from numpy.typing import ArrayLike

from floes.arrays import Floats
from floes.case import Case

EARTH_ROTATION = 7.2921159e-5  # rad/s


class Force(Protocol):
    """A user's force. It must depend on its arguments alone for a run to resume exactly."""

    def __call__(
        self, time: float, positions: Floats, velocities: Floats, radii: Floats, /
    ) -> ArrayLike:
        """Newtons on each floe, shape (N, 2) or (2,), from SI values. Positions are unwrapped."""


class WindField(Protocol):
    """A user's wind, which replaces both the mean and the noise of the case's."""

    def __call__(self, time: float, positions: Floats, /) -> ArrayLike:
        """The wind (m/s) on each floe, shape (N, 2) or (2,). Positions are unwrapped."""


def coriolis_parameter(case: Case) -> float:
    """f = 2Ω sin(latitude), in 1/s."""
    return 2 * EARTH_ROTATION * math.sin(math.radians(case.coriolis.latitude))


def water_velocity(case: Case, time: float) -> complex:
    """The steady current plus the tide, as u + iv in m/s, at a time in s."""
    current, tide = complex(case.ocean.current_u, case.ocean.current_v), case.tide
    if not (tide.major or tide.minor):
        return current
    angle = 2 * math.pi * time / tide.period - math.radians(tide.phase)
    ellipse = complex(tide.major * math.cos(angle), tide.minor * math.sin(angle))
    return current + cmath.rect(1, math.radians(tide.inclination)) * ellipse


def floe_masses(case: Case, radii: Floats) -> Floats:
    """m = ρ h π a², in kg."""
    return case.ice.density * case.ice.thickness * math.pi * radii**2
