"""Running totals of the energy that enters and leaves the pack (Eq. 11, corrected)."""

import cmath
import math
from collections import defaultdict

import numpy as np

from floes.arrays import Complexes, Floats, as_complex
from floes.case import Air, Ocean
from floes.model.flows import coriolis_parameter
from floes.model.ocean import Water
from floes.model.world import World

# The stresses change over about an hour, so their power need not be sampled at every step.
SAMPLE_INTERVAL = 600.0


class EnergyMeter:
    """Sums power = stress · velocity × area, with velocities measured from the shared water.

    Contacts do the same work in any frame that all floes share, but not in a frame for each floe.
    So a floe's own current is no part of the frame, and the work that it does is a term apart.
    Each term has a ``mean_`` part, the total force times the velocity of the centre of mass.
    It uses the floes' state alone, not the engines' steps, so closing the budget tests them.
    """

    def __init__(self, world: World) -> None:
        self._case = world.case
        self._areas, self._masses = np.pi * world.radii**2, world.masses
        self.steps_per_sample = max(1, round(SAMPLE_INTERVAL / world.case.dt))
        self.totals: dict[str, float] = defaultdict(float)

    def kinetic_energy(self, water: Water, velocities: Floats) -> dict[str, float]:
        """The kinetic energy (J) of all floes, and of their centre of mass."""
        ice = as_complex(velocities) - water.shared
        momentum = (self._masses * ice).sum()
        return {
            "kinetic": float((self._masses * np.abs(ice) ** 2).sum()) / 2,
            "mean_kinetic": float(abs(momentum) ** 2 / self._masses.sum()) / 2,
        }

    def sample(
        self, water: Water, velocities: Floats, winds: Floats, forces: Floats | None
    ) -> None:
        """Add the power (W) of each force at one instant."""
        ice = as_complex(velocities) - water.shared
        centre = complex((self._areas * ice).sum() / self._areas.sum())
        through_water = ice if water.own is None else ice - water.own
        terms = {
            "wind": self._drag(self._case.air, as_complex(winds)),
            "ocean": self._drag(self._case.ocean, through_water),
        }
        if water.own is not None:
            terms["current"] = 1j * coriolis_parameter(self._case) * self._masses * water.own
            # The loss is the drag times the velocity through the water. The current pays the rest.
            paid = -float(np.einsum("i,i", terms["ocean"].view(float), water.own.view(float)))
            self.totals["current"] += paid
            self.totals["ocean"] += paid
        if forces is not None:
            terms["other"] = as_complex(forces)
        for name, force in terms.items():
            self.totals[name] += float(np.einsum("i,i", force.view(float), ice.view(float)))
            self.totals[f"mean_{name}"] += (complex(force.sum()) * centre.conjugate()).real
        self.totals["samples"] += 1

    def _drag(self, fluid: Air | Ocean, flow: Complexes) -> Complexes:
        factor = cmath.rect(fluid.density * fluid.drag, math.radians(fluid.turning_angle))
        return factor * (self._areas * np.abs(flow)) * flow
