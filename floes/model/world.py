"""A case made concrete: all that stays fixed while the floes move."""

import math
from dataclasses import dataclass

from floes.arrays import Floats
from floes.case import Case
from floes.model.domain import Domain
from floes.model.field import IceField
from floes.model.flows import Force, WindField
from floes.model.wind import WindRecord


@dataclass(frozen=True, eq=False)
class World:
    """The parameters, the floes as they start, and what drives them. It names no unread file."""

    case: Case
    field: IceField
    wind_record: WindRecord | None = None
    own_wind: WindField | None = None
    forces: tuple[Force, ...] = ()

    @property
    def domain(self) -> Domain:
        return self.field.domain

    @property
    def radii(self) -> Floats:
        return self.field.radii

    @property
    def masses(self) -> Floats:
        """m = ρ h π a², in kg."""
        return self.case.ice.density * self.case.ice.thickness * math.pi * self.radii**2

    @property
    def direction(self) -> float:
        """Degrees from the x axis to the mean wind of the run, which defines "cross-stream"."""
        if self.wind_record is None:
            return self.case.wind.direction
        return self.wind_record.mean_direction(self.case.duration)

    @property
    def features(self) -> frozenset[str]:
        """The parts of this world that an engine might lack."""
        ocean, ellipse = self.case.ocean, (self.case.tide.major, self.case.tide.minor)
        present = {
            "forces": self.forces,
            "currents": any((ocean.current_u, ocean.current_v, ocean.sigma, *ellipse)),
        }
        return frozenset(name for name, is_present in present.items() if is_present)
