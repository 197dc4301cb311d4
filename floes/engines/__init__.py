"""Integrators. An engine is built from plain arrays and holds nothing else worth saving."""

from typing import Protocol

from floes.arrays import Floats
from floes.case import Case
from floes.model.field import IceField


class Engine(Protocol):
    """Moves floes through steps of ``case.dt``."""

    @property
    def positions(self) -> Floats:
        """Unwrapped centres (N, 2) in m."""

    @property
    def velocities(self) -> Floats:
        """Velocities (N, 2) in m/s."""

    def step(self, time: float, winds: Floats, forces: Floats | None = None) -> float:
        """Step on from ``time`` (s) under winds (m/s) and any other forces (N).

        Returns the kinetic energy (J) lost across the contact solve, Σ m (v* - v')·(v + v')/2,
        with v the old velocity, v* the free one and v' the new one. Centring on v, not v*,
        leaves out the push that a resting contact cancels at each step, which is no real loss.
        """


def make_engine(case: Case, field: IceField) -> Engine:
    """The engine that the case names."""
    if case.engine == "reference":
        from floes.engines.reference import ReferenceEngine

        return ReferenceEngine(case, field)
    from floes.engines.chipmunk import ChipmunkEngine

    return ChipmunkEngine(case, field)
