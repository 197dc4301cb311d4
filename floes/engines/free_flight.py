"""The pymunk engine's step of Eq. 1, on complex velocities, where turning is a product."""

import cmath
import math
from typing import Any

import numpy as np

from floes.arrays import Complexes, Floats
from floes.case import Air, Case, Ocean
from floes.model.flows import coriolis_parameter, spin_resistance


class FreeFlight:
    """w' = [(1 - i f dt/2) w + dt k_a |u| u + dt F/m] / [1 + i f dt/2 + dt k_w |w|].

    w is the velocity through the water, u the wind, and k = ρ C e^(i angle) / (ρ_ice h).
    The drag is semi-implicit. The Coriolis term is centred, so it turns w and does no work.
    """

    def __init__(self, case: Case, thickness: Floats | None = None) -> None:
        """``thickness`` (m) is each floe's own, in place of the case's."""

        def per_step(fluid: Air | Ocean) -> complex:
            size = case.dt * fluid.density * fluid.drag / (case.ice.density * case.ice.thickness)
            angle = math.radians(fluid.turning_angle)
            return cmath.rect(size, angle) if angle else size  # Real factors are quicker.

        self.air: Any = per_step(case.air)
        self.water: Any = per_step(case.ocean)
        if thickness is not None:
            self.air, self.water = (
                k * case.ice.thickness / thickness for k in (self.air, self.water)
            )
        self.half_turn = 0.5j * coriolis_parameter(case) * case.dt

    def __call__(
        self, through_water: Complexes, winds: Complexes, kick: Complexes | None
    ) -> Complexes:
        """The next w (m/s). ``kick`` is dt F/m of any other force."""
        result: Complexes = winds * (np.abs(winds) * self.air)
        result += through_water
        if kick is not None:
            result += kick
        resistance = np.abs(through_water) * self.water + 1
        if self.half_turn:
            result -= self.half_turn * through_water
            resistance = resistance + self.half_turn
        result *= 1 / resistance
        return result

    def spin(self, rim_speeds: Floats, through_water: Complexes) -> Floats:
        """The next aω' (m/s), where ω' is the spin less half of the water's vorticity."""
        resistance = np.real(self.water) * spin_resistance(rim_speeds, np.abs(through_water))
        return np.asarray(rim_speeds / (1 + resistance))
