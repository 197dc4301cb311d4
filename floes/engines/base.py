"""What every engine does."""

from abc import ABC, abstractmethod
from collections.abc import Set
from typing import ClassVar

import numpy as np

from floes.arrays import Complexes, Floats, Integers
from floes.errors import FloesError
from floes.model.contacts import Contacts
from floes.model.flows import Forcing
from floes.model.state import State
from floes.model.wind import NoiseStepper, step_noise
from floes.model.world import World

EVERY_FEATURE = frozenset(
    {"forces", "currents", "walls", "open sides", "land", "spin", "thickness", "stress"}
)


class Engine(ABC):
    """Moves a state through steps of ``case.dt``, and keeps it between calls in its own form.

    The result must not depend on how the steps are divided among calls, nor on ``threads``.
    """

    supports: ClassVar[frozenset[str]] = frozenset({"forces", "currents"})
    """Those of ``World.features`` that it can simulate."""

    def __init__(self, world: World, state: State, threads: int | None = None) -> None:
        self.world = world

    @classmethod
    def check(cls, features: Set[str]) -> None:
        """Refuse a world with features that this engine lacks."""
        if lacking := features - cls.supports:
            raise FloesError(
                f"this engine cannot simulate {' or '.join(sorted(lacking))}. Use --engine pymunk"
            )

    @classmethod  # noqa: B027
    def prepare(cls) -> None:
        """Do any slow work that is needed once, before the first run."""

    @staticmethod
    def noise_stepper() -> NoiseStepper:
        """How to draw the wind. An engine may offer a quicker way to the very same numbers."""
        return step_noise

    @abstractmethod
    def state(self) -> State:
        """The floes as they are now, in new arrays."""

    @abstractmethod
    def advance(self, forcing: Forcing) -> Floats:
        """Take the forcing's steps. Raises FloatingPointError if the state stops being finite.

        Returns the kinetic energy (J) lost across each step's contact solve,
        Σ m (v* - v')·(v + v')/2, with v the old velocity, v* the free one and v' the new one.
        Centring on v, not v*, leaves out the push that a resting contact cancels at each step,
        which is no real loss. Spin counts in the same way, with the moment of inertia for m.
        """

    def contacts(self) -> Contacts:
        """The contacts that pushed in the last step. It is needed for "stress"."""
        raise NotImplementedError

    def drop(self, floes: Integers) -> None:
        """Let these floes touch nothing from now on. It is needed for "open sides"."""
        raise NotImplementedError


class StepwiseEngine(Engine):
    """An engine that comes back to Python after every step."""

    vorticity: Floats | None = None
    """That of the `Forcing` in hand."""

    def advance(self, forcing: Forcing) -> Floats:
        self.vorticity = forcing.vorticity
        steps = zip(forcing.winds, forcing.water, forcing.next_water, strict=True)
        return np.array([self.step(*flows, forcing.forces) for flows in steps])

    @abstractmethod
    def step(
        self, winds: Floats, water: Complexes, next_water: Complexes, forces: Floats | None
    ) -> float:
        """Take one step of a `Forcing`, and return its loss (J)."""
