"""Running totals of the energy that enters and leaves the pack (Eq. 11, corrected)."""

import cmath
import math
from collections import defaultdict

import numpy as np

from floes.arrays import Complexes, Floats, Mask, as_complex
from floes.case import Air, Ocean
from floes.model.flows import coriolis_parameter, spin_resistance
from floes.model.ocean import Water
from floes.model.state import State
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
        self._world, self._case, self._radii = world, world.case, world.radii
        self.count_only(np.ones(len(world.radii), bool))
        self.steps_per_sample = max(1, round(SAMPLE_INTERVAL / world.case.dt))
        self.totals: dict[str, float] = defaultdict(float)

    def count_only(self, is_present: Mask) -> None:
        """Leave out the floes that have left the sea."""
        self._is_present = is_present
        self._areas = np.pi * self._radii**2 * is_present
        self._masses = self._world.masses * is_present
        self._weights = self._areas * (self._world.thickness / self._case.ice.thickness)

    def kinetic_energy(self, water: Water, state: State) -> dict[str, float]:
        """The kinetic energy (J) of all floes, with their spin, and of their centre of mass."""
        ice = as_complex(state.velocities) - water.shared
        momentum = (self._masses * ice).sum()
        spin = float((self._masses * (self._radii * state.spins) ** 2).sum()) / 4
        return {
            "kinetic": float((self._masses * np.abs(ice) ** 2).sum()) / 2 + spin,
            "mean_kinetic": float(abs(momentum) ** 2 / (self._masses.sum() or 1)) / 2,
        }

    def add_coast_work(self, on_coast: complex, water: Water, before: State, after: State) -> None:
        """Add the work (J) that walls and land did in a step, in which they felt this force (N).

        They stand still, so they move through the water's frame. They also turn the motion of the
        centre of mass into fluctuations.
        """
        impulse, shared = -on_coast.conjugate() * self._case.dt, complex(water.shared[0])
        centre = self._centre(as_complex(before.velocities + after.velocities) / 2)
        self.totals["coast"] -= (impulse * shared).real
        self.totals["mean_coast"] += (impulse * (centre - shared)).real

    def sample(self, water: Water, state: State, winds: Floats, forces: Floats | None) -> None:
        """Add the power (W) of each force at one instant."""
        ice = as_complex(state.velocities) - water.shared
        centre = self._centre(ice)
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
            terms["other"] = as_complex(forces) * self._is_present
        for name, force in terms.items():
            self.totals[name] += float(np.einsum("i,i", force.view(float), ice.view(float)))
            self.totals[f"mean_{name}"] += (complex(force.sum()) * centre.conjugate()).real
        if self._world.spins:
            self._sample_torque(state.spins, np.abs(through_water), water.vorticity)
        self.totals["samples"] += 1

    def _sample_torque(self, spins: Floats, speeds: Floats, vorticity: Floats | None) -> None:
        """The water's torque loses energy on the spin through it, and its vorticity supplies it."""
        ocean = self._case.ocean
        drag = ocean.density * ocean.drag * math.cos(math.radians(ocean.turning_angle))
        carried = 0.0 if vorticity is None else self._radii * vorticity / 2
        rim = self._radii * spins - carried
        on_rim = drag * self._areas / 2 * spin_resistance(rim, speeds) * rim
        self.totals["ocean"] += float((on_rim * rim).sum())
        self.totals["current"] -= float((on_rim * carried).sum())

    def _centre(self, velocities: Complexes) -> complex:
        return complex((self._weights * velocities).sum() / (self._weights.sum() or 1))

    def _drag(self, fluid: Air | Ocean, flow: Complexes) -> Complexes:
        factor = cmath.rect(fluid.density * fluid.drag, math.radians(fluid.turning_angle))
        return factor * (self._areas * np.abs(flow)) * flow
