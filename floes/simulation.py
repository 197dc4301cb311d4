"""The step loop: wind, forces and an engine, on a clock that counts whole steps."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from floes.arrays import Floats
from floes.case import Case
from floes.engines import make_engine
from floes.errors import FloesError
from floes.model.energy import EnergyMeter
from floes.model.field import IceField, make_field
from floes.model.forces import Force, WindField
from floes.model.streams import random_stream
from floes.model.wind import NoisyWind
from floes.wind_record import load_wind_record, mean_direction

# Chipmunk's contact cache cannot be saved. So every run, logged or not, rebuilds its engine from
# plain arrays at multiples of this step count, and a resume from there repeats it exactly.
# It is part of format version 1: stored runs are cut into parts at these steps.
REBUILD_STEPS = 4096


@dataclass(frozen=True, eq=False)
class State:
    """All that changes in a simulation, as plain arrays and text."""

    steps: int
    positions: Floats
    velocities: Floats
    winds: Floats
    wind_noise: Floats
    generator: str
    energy: dict[str, float]


class Simulation:
    """Floes in motion, with nothing stored. ``floes.run`` adds the log and the statistics.

    ``wind(time, positions)`` replaces the case's wind, and each of ``forces`` is called as
    ``force(time, positions, velocities, radii)`` and returns newtons.

    >>> simulation = Simulation(Case(n_floes=20, area_fraction=0.3, spin_up=0, dt=60))
    >>> simulation.advance(10)
    >>> simulation.time, simulation.positions.shape
    (600.0, (20, 2))
    """

    def __init__(
        self,
        case: Case,
        *,
        field: IceField | None = None,
        wind: WindField | None = None,
        forces: Sequence[Force] = (),
    ) -> None:
        record = load_wind_record(case)
        field = field or make_field(case)
        self.case, self.box, self.radii = case, field.box, field.radii.copy()
        self.radii.flags.writeable = False
        self.direction = mean_direction(case, record)
        self._own_wind, self._forces = wind, tuple(forces)
        rng = random_stream(case.seed, "wind")
        self._wind = NoisyWind(case.wind, len(self.radii), self.box, case.dt, rng, record)
        self._meter = EnergyMeter(case, self.radii)
        self._steps = 0
        self._engine = make_engine(case, field)
        self.winds = self._winds_now()

    @property
    def time(self) -> float:
        """Seconds since the end of the spin-up, so negative during it."""
        return (self._steps - self.case.spin_up_steps) * self.case.dt

    @property
    def positions(self) -> Floats:
        """Unwrapped centres (N, 2) in m. Take them modulo ``box`` to draw them."""
        return self._engine.positions

    @property
    def velocities(self) -> Floats:
        """Velocities (N, 2) in m/s."""
        return self._engine.velocities

    def advance(self, steps: int = 1) -> None:
        """Take some steps of ``case.dt``."""
        try:
            # The engines test for overflow themselves and stop with a message.
            with np.errstate(over="ignore", invalid="ignore"):
                for _ in range(steps):
                    self._step()
        except FloatingPointError:
            raise FloesError(
                f"the state stopped being finite at t = {self.time:g} s. Shorten dt, and check the "
                "drag coefficients and any force or wind of your own"
            ) from None

    def adjust(
        self,
        *,
        restitution: float | None = None,
        collisions: bool | None = None,
        sigma: float | None = None,
    ) -> None:
        """Change the restitution, the collisions or the wind's sigma (m/s) from now on."""
        changes = {"restitution": restitution, "collisions": collisions, "wind.sigma": sigma}
        self.case = self.case.replace({k: v for k, v in changes.items() if v is not None})
        self._wind.sigma = self.case.wind.sigma
        if restitution is not None or collisions is not None:
            self._rebuild(self.positions, self.velocities)

    def _step(self) -> None:
        start, logged_steps = self.time, self._steps - self.case.spin_up_steps
        if logged_steps == 0:
            kinetic = self._meter.kinetic_energy(start, self.velocities)
            self._meter.totals.update({f"start_{name}": kinetic[name] for name in kinetic})
        forces = self._forces_now()
        if logged_steps >= 0 and logged_steps % self._meter.steps_per_sample == 0:
            self._meter.sample(start, self.velocities, self.winds, forces)
        self._steps += 1
        self._wind.noise.advance()
        self.winds = self._winds_now()
        loss = self._engine.step(start, self.winds, forces)
        if not math.isfinite(loss):
            raise FloatingPointError
        if logged_steps >= 0:
            self._meter.totals["collisions"] += loss
        if self._steps % REBUILD_STEPS == 0:
            self._rebuild(self.positions, self.velocities)

    def _rebuild(self, positions: Floats, velocities: Floats) -> None:
        field = IceField(positions, self.radii, self.box, velocities)
        del self._engine  # Free the old space first, so that the two never coexist.
        self._engine = make_engine(self.case, field)

    def _winds_now(self) -> Floats:
        if self._own_wind is not None:
            return self._per_floe(self._own_wind(self.time, self.positions), "wind")
        return self._wind.velocity(
            self.time, self.positions if self._wind.needs_positions else None
        )

    def _forces_now(self) -> Floats | None:
        if not self._forces:
            return None
        total = np.zeros((len(self.radii), 2))
        for force in self._forces:
            newtons = force(self.time, self.positions, self.velocities, self.radii)
            total += self._per_floe(newtons, "force")
        return total

    def _per_floe(self, values: ArrayLike, name: str) -> Floats:
        vectors, shape = np.asarray(values, dtype=float), (len(self.radii), 2)
        if vectors.shape not in (shape, (2,)):
            raise FloesError(
                f"your {name} must have the shape {shape} or (2,), not {vectors.shape}"
            )
        if not np.isfinite(vectors).all():
            raise FloesError(f"your {name} is not finite at t = {self.time:g} s")
        return np.broadcast_to(vectors, shape).copy()

    def _energy(self) -> dict[str, float]:
        kinetic = self._meter.kinetic_energy(self.time, self.velocities)
        return {**self._meter.totals, **kinetic, "time": max(self.time, 0.0)}

    def _state(self) -> State:
        generator = json.dumps(self._wind.noise.rng.bit_generator.state, default=np.ndarray.tolist)
        return State(
            self._steps,
            self.positions,
            self.velocities,
            self.winds,
            self._wind.noise.values.copy(),
            generator,
            dict(self._meter.totals),
        )

    def _restore(self, state: State) -> None:
        """Take up the clock, wind and totals of a state whose floes this was built from."""
        if state.wind_noise.shape != self._wind.noise.values.shape:
            raise FloesError("the checkpoint's wind does not belong to this case")
        self._steps, self.winds = state.steps, state.winds
        self._wind.noise.values[:] = state.wind_noise
        self._wind.noise.rng.bit_generator.state = json.loads(state.generator)
        self._meter.totals.update(state.energy)
