"""The clock: it counts whole steps, and hands an engine the wind, water and forces for them."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from floes.arrays import Floats
from floes.case import Case
from floes.engines import engine_class
from floes.engines.base import Engine
from floes.engines.departures import Remaining
from floes.errors import FloesError, check_count
from floes.inputs import make_world
from floes.model.contacts import Contacts, Loads, StressMeter
from floes.model.energy import EnergyMeter
from floes.model.field import IceField
from floes.model.flows import Force, WindField
from floes.model.forces import total_force
from floes.model.state import NoiseState, Snapshot, State
from floes.model.weather import Weather

# Chipmunk's contact cache cannot be saved. So every run, logged or not, rebuilds its engine from
# plain arrays at multiples of this step count, and a resume from there repeats it exactly.
# It is part of format version 1: stored runs are cut into parts at these steps.
REBUILD_STEPS = 4096
MOST_WINDS_AHEAD = 2**18  # Floes × steps. More would no longer stay in the processor's cache.


class Simulation:
    """Floes in motion, with nothing stored. `floes.run` adds the log and the statistics.

    Its attributes include ``case``, ``box`` (the sea's width in m), ``radii`` (m), ``direction``
    (degrees, of the mean wind) and ``winds``, the wind (N, 2) now on each of the N floes in m/s.

    Args:
        case: The parameters.
        field: The floes to start from, in place of those that the case describes.
        wind: A function ``wind(time, positions)`` that returns the wind (m/s) on each floe, in
            place of the case's. The time is in s, and the positions (N, 2) are in m.
        forces: Functions ``force(time, positions, velocities, radii)`` that return newtons, from
            s, m, m/s and m.
        current: A function like ``wind`` that returns the water's velocity (m/s), in place of the
            current that the case's ``ocean`` describes. Any tide is still added.
        threads: The most cores that the compiled engine may use. It does not change the result.
        engine: A class to use in place of the one that the case names.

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
        current: WindField | None = None,
        threads: int | None = None,
        engine: type[Engine] | None = None,
    ) -> None:
        if threads is not None:
            check_count("threads", threads)
        self.case = case
        self._kind = engine or engine_class(self.case.engine)
        world = make_world(case, field, wind, forces, current)
        self._kind.check(world.features)
        self._kind.prepare()
        self.world, self._threads = world, threads
        self.box, self.direction = world.domain.width, world.direction
        self.radii = world.radii.copy()
        self.radii.flags.writeable = False
        self._is_open = "open" in world.domain.sides
        self._weather = Weather(world, self._kind.noise_stepper())
        self._meter = EnergyMeter(world)
        self._stress = StressMeter(world.radii) if world.measures_stress else None
        self._steps = 0
        self._state: State | None = world.first_state
        self._engine: Engine | None = None
        self.winds = self._weather.winds(0, self._finite_state)

    @property
    def steps(self) -> int:
        """Steps taken, with those of the spin-up."""
        return self._steps

    @property
    def time(self) -> float:
        """Seconds since the end of the spin-up, so negative during it."""
        return self.world.time_of(self._steps)

    @property
    def state(self) -> State:
        """The floes now. The arrays are shared, so do not change them."""
        if self._state is None:
            assert self._engine is not None
            self._state = self._engine.state()
        return self._state

    @property
    def positions(self) -> Floats:
        """Unwrapped centres (N, 2) in m. They are NaN for a floe that has left by an open side."""
        return self.state.positions.copy()

    @property
    def velocities(self) -> Floats:
        """Velocities (N, 2) in m/s."""
        return self.state.velocities.copy()

    @property
    def contacts(self) -> Contacts:
        """The forces (N) between floes, and on the coast, in the last step.

        The reference engine keeps them only if the case measures stress.
        """
        if self._engine is not None:
            return self._engine.contacts()
        return Contacts.joined() if self._stress is None else self._stress.loads.contacts

    @property
    def loads(self) -> Loads | None:
        """The stresses and the forces on the coast since the last frame, if they are measured."""
        return self._stress.loads if self._stress else None

    @property
    def energy(self) -> dict[str, float]:
        """The running totals from which the energy budget is made."""
        return {**self._meter.totals, **self._kinetic_energy(), "time": max(self.time, 0.0)}

    def advance(self, steps: int = 1) -> None:
        """Take some steps of ``case.dt``.

        Args:
            steps: How many steps to take.
        """
        end = self._steps + steps
        try:
            # The engines test for overflow themselves and stop with a message.
            with np.errstate(over="ignore", invalid="ignore"):
                while self._steps < end:
                    self._take(min(end - self._steps, self._steps_until_due()))
        except FloatingPointError:
            raise FloesError(
                f"the state stopped being finite by t = {self.time:g} s. Shorten dt, and check the "
                "drag coefficients and any force or wind of your own"
            ) from None

    def adjust(
        self,
        *,
        restitution: float | None = None,
        collisions: bool | None = None,
        sigma: float | None = None,
    ) -> None:
        """Change some parameters from now on. Those that are left out stay as they are.

        Args:
            restitution: How well floes bounce, from 0 to 1.
            collisions: Whether floes collide.
            sigma: The strength of the gusts (m/s), as in ``wind.sigma``.
        """
        changes = {"restitution": restitution, "collisions": collisions, "wind.sigma": sigma}
        self.case = self.case.replace({k: v for k, v in changes.items() if v is not None})
        self.world = dataclasses.replace(self.world, case=self.case)
        self._weather.wind.sigma = self.case.wind.sigma
        if restitution is not None or collisions is not None:
            self._start_from(self.state)

    def snapshot(self) -> Snapshot:
        """A copy of the clock, the floes, the noise and the running totals, for `restore`."""
        saved = {name: noise.save() for name, noise in self._weather.noises.items()}
        return Snapshot(
            self._steps,
            self.state.map(np.copy),
            self.winds.copy(),
            *saved.pop("wind"),
            dict(self._meter.totals),
            saved,
            self._stress.save() if self._stress else {},
        )

    def restore(self, snapshot: Snapshot) -> None:
        """Go on from a snapshot of these floes, with the same winds as followed it.

        The engine finds its contacts afresh, as every run does each 4096 steps. So the motion
        repeats bit for bit from a multiple of 4096 steps, and only statistically from any other.

        Args:
            snapshot: What `snapshot` returned.
        """
        noises, state = self._weather.noises, snapshot.state.map(np.copy)
        saved = {"wind": NoiseState(snapshot.wind_noise, snapshot.generator), **snapshot.more_noise}
        wanted = {name: noise.values.shape for name, noise in noises.items()}
        found = {name: noise.values.shape for name, noise in saved.items()}
        has_other_parts = state.columns.keys() != self.state.columns.keys()
        has_other_parts |= bool(snapshot.stress) != bool(self._stress)
        if found != wanted or has_other_parts or snapshot.winds.shape != (len(self.radii), 2):
            raise FloesError("the snapshot or checkpoint does not belong to this case")
        IceField(state.filled() if self._is_open else state, self.radii, self.world.domain)
        self._start_from(state)
        self._steps, self.winds = snapshot.steps, snapshot.winds.copy()
        for name, noise in noises.items():
            noise.restore(saved[name])
        self._weather.forget()
        self._meter.count_only(state.is_present)
        self._meter.totals.clear()
        self._meter.totals.update(snapshot.energy)
        if self._stress:
            self._stress.restore(snapshot.stress)

    def _finite_state(self) -> State:
        """The state, with any floes that have left at rest at the origin, where they weigh nil."""
        return self.state.filled() if self._is_open else self.state

    def _kinetic_energy(self) -> dict[str, float]:
        water = self._weather.shared_water(self._steps)
        return self._meter.kinetic_energy(water, self._finite_state())

    def _start_from(self, state: State) -> None:
        """The next step builds the engine, so that an old one and a new one never coexist."""
        self._state, self._engine = state, None

    def _new_engine(self) -> Engine:
        if self._is_open:
            return Remaining(self._kind, self.world, self.state, self._threads)
        return self._kind(self.world, self.state, self._threads)

    def _steps_until_due(self) -> int:
        """How far the engine may go before anything else needs to see the floes."""
        logged, sample = self._steps - self.case.spin_up_steps, self._meter.steps_per_sample
        limits = [
            -logged if logged < 0 and not self._is_open else sample - logged % sample,
            REBUILD_STEPS - self._steps % REBUILD_STEPS,
            MOST_WINDS_AHEAD // len(self.radii),
            1 if self.world.forces else self._weather.steps_ahead(self._steps),
        ]
        if self._stress:  # It needs every step, from one frame before time zero.
            limits.append(-logged - self.case.steps_per_frame)
        return int(max(1, min(limits)))

    def _take(self, steps: int) -> None:
        logged, meter = self._steps - self.case.spin_up_steps, self._meter
        if logged == 0:
            meter.totals.update({f"start_{k}": v for k, v in self._kinetic_energy().items()})
        forces = None
        if self.world.forces:
            forces = total_force(self.world, self.time, self._finite_state())
        if logged >= 0 and logged % meter.steps_per_sample == 0:
            water = self._weather.water(self._steps, self._finite_state)
            meter.sample(water, self._finite_state(), self.winds, forces)
        forcing = self._weather.advance(self._steps, steps, self._finite_state, forces)
        engine = self._engine = self._engine or self._new_engine()
        before = self._finite_state() if logged >= 0 and self.world.domain.coast else None
        self._steps, self.winds, self._state = self._steps + steps, forcing.winds[-1].copy(), None
        losses = engine.advance(forcing)
        if not np.isfinite(losses).all():
            raise FloatingPointError
        for loss in losses.tolist() if logged >= 0 else ():
            meter.totals["collisions"] += loss  # One by one, so that any grouping rounds alike.
        if self._stress and logged >= -self.case.steps_per_frame:
            if logged % self.case.steps_per_frame == 0:
                self._stress.clear()
            on_coast = self._stress.add(engine.contacts())
            if before is not None:
                water = self._weather.shared_water(self._steps)
                meter.add_coast_work(on_coast, water, before, self._finite_state())
        if self._is_open and (logged + steps) % meter.steps_per_sample == 0:
            self._drop_leavers(engine)
        if self._steps % REBUILD_STEPS == 0:
            self._start_from(self.state)

    def _drop_leavers(self, engine: Engine) -> None:
        leavers = np.flatnonzero(self.world.domain.is_outside(self.state.positions))
        if not len(leavers):
            return
        before = self._kinetic_energy()
        engine.drop(leavers)
        self._state = None
        self._meter.count_only(self.state.is_present)
        for name, after in self._kinetic_energy().items() if self.time > 0 else ():
            self._meter.totals[f"departed_{name}"] += before[name] - after
