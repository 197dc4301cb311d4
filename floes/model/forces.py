"""Forces beyond the air's, the water's and the Earth's rotation, which the engines step themselves.

A force that is listed in `BUILT_IN` goes the same way as a user's own. So it reaches every engine
and the energy budget, and the theory and a comparison's free drift say that they leave it out.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from floes.arrays import Floats
from floes.case import Case
from floes.model.flows import Force, per_floe
from floes.model.state import State
from floes.model.world import World


class BuiltInForce(NamedTuple):
    """A force that case keys turn on. ``name`` is for messages, as in "the sea's slope"."""

    name: str
    is_on: Callable[[Case], bool]
    make: Callable[[World], Force]


BUILT_IN: list[BuiltInForce] = []


def built_in_forces(case: Case) -> list[BuiltInForce]:
    """Those that a case turns on."""
    return [force for force in BUILT_IN if force.is_on(case)]


def with_built_in_forces(world: World) -> World:
    """The world with the forces that its case turns on, before any of the user's own."""
    made = (force.make(world) for force in built_in_forces(world.case))
    return replace(world, forces=(*made, *world.forces))


def total_force(world: World, time: float, state: State) -> Floats:
    """The sum (N) of the world's forces on each floe, at a time in s."""
    total = np.zeros((len(world.radii), 2))
    radii = world.radii.view()
    radii.flags.writeable = False
    for force in world.forces:
        newtons = force(time, state.positions.copy(), state.velocities.copy(), radii)
        total += per_floe(newtons, len(radii), "force", time)
    return total
