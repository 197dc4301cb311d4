"""The clock: it counts whole steps, and hands an engine the wind, water and forces for them."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from floes.arrays import Floats
from floes.case import Case
from floes.engines import engine_class
from floes.engines.base import Engine
from floes.errors import FloesError, check_count
from floes.inputs import make_world
from floes.model.energy import EnergyMeter
from floes.model.field import IceField
from floes.model.flows import Force, Forcing, WindField, per_floe
from floes.model.ocean import NoisyCurrent
from floes.model.state import NoiseState, Snapshot, State
from floes.model.streams import random_stream
from floes.model.wind import NoisyWind, OrnsteinUhlenbeck

# Chipmunk's contact cache cannot be saved. So every run, logged or not, rebuilds its engine from
# plain arrays at multiples of this step count, and a resume from there repeats it exactly.
# It is part of format version 1: stored runs are cut into parts at these steps.
REBUILD_STEPS = 4096
MOST_WINDS_AHEAD = 2**18  # Floes × steps. More would no longer stay in the processor's cache.


class Simulation:
    """Floes in motion, with nothing stored. ``floes.run`` adds the log and the statistics.

    ``wind(time, positions)`` replaces the case's wind, and each of ``forces`` is called as
    ``force(time, positions, velocities, radii)`` and returns newtons. ``threads`` limits the cores
    that the compiled engine uses, and does not change the result. ``engine`` is a class to use in
    place of the one that the case names.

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
        threads: int | None = None,
        engine: type[Engine] | None = None,
    ) -> None:
        if threads is not None:
            check_count("threads", threads)
        self.case = case
        self._kind = engine or engine_class(self.case.engine)
        world = make_world(case, field, wind, forces)
        if lacking := world.features - self._kind.supports:
            raise FloesError(
                f"this engine cannot simulate {' or '.join(sorted(lacking))}. Use --engine pymunk"
            )
        self._kind.prepare()
        self.world, self._threads = world, threads
        self.box, self.direction = world.domain.width, world.direction
        self.radii = world.radii.copy()
        self.radii.flags.writeable = False
        self._wind = NoisyWind(
            self.case.wind,
            len(self.radii),
            world.domain,
            self.case.dt,
            random_stream(self.case.seed, "wind"),
            world.wind_record,
            self._kind.noise_stepper(),
            random_stream(self.case.seed, "shared_wind"),
        )
        self._current = NoisyCurrent(self.case, len(self.radii), self._kind.noise_stepper())
        self._meter = EnergyMeter(world)
        self._steps = 0
        self._state: State | None = world.field.state
        self._engine: Engine | None = None
        if world.own_wind is None:
            self.winds = self._wind.now(self.time, self.state.positions)
        else:
            self.winds = self._own_winds(world.own_wind, self.time)

    @property
    def steps(self) -> int:
        """Steps taken, with those of the spin-up."""
        return self._steps

    @property
    def time(self) -> float:
        """Seconds since the end of the spin-up, so negative during it."""
        return self._time_of(self._steps)

    @property
    def state(self) -> State:
        """The floes now. The arrays are shared, so do not change them."""
        if self._state is None:
            assert self._engine is not None
            self._state = self._engine.state()
        return self._state

    @property
    def positions(self) -> Floats:
        """Unwrapped centres (N, 2) in m. Take them modulo ``box`` to draw them."""
        return self.state.positions.copy()

    @property
    def velocities(self) -> Floats:
        """Velocities (N, 2) in m/s."""
        return self.state.velocities.copy()

    @property
    def energy(self) -> dict[str, float]:
        """The running totals from which the energy budget is made."""
        kinetic = self._meter.kinetic_energy(self._current.now(self.time), self.state.velocities)
        return {**self._meter.totals, **kinetic, "time": max(self.time, 0.0)}

    def advance(self, steps: int = 1) -> None:
        """Take some steps of ``case.dt``."""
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
        """Change the restitution, the collisions or the wind's sigma (m/s) from now on."""
        changes = {"restitution": restitution, "collisions": collisions, "wind.sigma": sigma}
        self.case = self.case.replace({k: v for k, v in changes.items() if v is not None})
        self.world = dataclasses.replace(self.world, case=self.case)
        self._wind.sigma = self.case.wind.sigma
        if restitution is not None or collisions is not None:
            self._start_from(self.state)

    def snapshot(self) -> Snapshot:
        """A copy of the clock, the floes, the noise and the energy totals, for `restore`."""
        saved = {name: noise.save() for name, noise in self._noises().items()}
        return Snapshot(
            self._steps,
            self.state.map(np.copy),
            self.winds.copy(),
            *saved.pop("wind"),
            dict(self._meter.totals),
            saved,
        )

    def restore(self, snapshot: Snapshot) -> None:
        """Go on from a snapshot of these floes, with the same winds as followed it.

        The engine finds its contacts afresh, as every run does each 4096 steps. So the motion
        repeats bit for bit from a multiple of 4096 steps, and only statistically from any other.
        """
        noises = self._noises()
        saved = {"wind": NoiseState(snapshot.wind_noise, snapshot.generator), **snapshot.more_noise}
        wanted = {name: noise.values.shape for name, noise in noises.items()}
        found = {name: noise.values.shape for name, noise in saved.items()}
        if found != wanted or snapshot.winds.shape != (len(self.radii), 2):
            raise FloesError("the snapshot or checkpoint does not belong to this case")
        checked = IceField(snapshot.state.map(np.copy), self.radii, self.world.domain)
        self._start_from(checked.state)
        self._steps, self.winds = snapshot.steps, snapshot.winds.copy()
        for name, noise in noises.items():
            noise.restore(saved[name])
        self._meter.totals.clear()
        self._meter.totals.update(snapshot.energy)

    def _noises(self) -> dict[str, OrnsteinUhlenbeck]:
        """All the randomness of the step loop, by the name of its stream."""
        noises = {"wind": self._wind.noise, "shared_wind": self._wind.shared_noise}
        return {
            name: each for name, each in (*noises.items(), *self._current.noises.items()) if each
        }

    def _start_from(self, state: State) -> None:
        """The next step builds the engine, so that an old one and a new one never coexist."""
        self._state, self._engine = state, None

    def _time_of(self, step: int) -> float:
        return (step - self.case.spin_up_steps) * self.case.dt

    def _steps_until_due(self) -> int:
        """How far the engine may go before anything else needs to see the floes."""
        if self.world.forces or self.world.own_wind is not None or self._wind.needs_positions:
            return 1
        logged, sample = self._steps - self.case.spin_up_steps, self._meter.steps_per_sample
        return min(
            -logged if logged < 0 else sample - logged % sample,
            REBUILD_STEPS - self._steps % REBUILD_STEPS,
            max(1, MOST_WINDS_AHEAD // len(self.radii)),
        )

    def _take(self, steps: int) -> None:
        logged, meter = self._steps - self.case.spin_up_steps, self._meter
        if logged == 0:
            kinetic = meter.kinetic_energy(self._current.now(self.time), self.state.velocities)
            meter.totals.update({f"start_{name}": kinetic[name] for name in kinetic})
        forces = self._forces_now()
        if logged >= 0 and logged % meter.steps_per_sample == 0:
            meter.sample(self._current.now(self.time), self.state.velocities, self.winds, forces)
        forcing = self._forcing(steps, forces)
        if self._engine is None:
            self._engine = self._kind(self.world, self.state, self._threads)
        self._steps, self.winds, self._state = self._steps + steps, forcing.winds[-1].copy(), None
        losses = self._engine.advance(forcing)
        if not np.isfinite(losses).all():
            raise FloatingPointError
        for loss in losses.tolist() if logged >= 0 else ():
            meter.totals["collisions"] += loss  # One by one, so that any grouping rounds alike.
        if self._steps % REBUILD_STEPS == 0:
            self._start_from(self.state)

    def _forcing(self, steps: int, forces: Floats | None) -> Forcing:
        """Each step feels the wind at its end, at the place where the floe began it."""
        times = [self._time_of(self._steps + step) for step in range(steps + 1)]
        if self.world.own_wind is not None:
            winds = self._own_winds(self.world.own_wind, times[1])[None]
        else:
            places = self.state.positions if self._wind.needs_positions else None
            winds = self._wind.advance(times[1:], places)
        return Forcing(winds, *self._current.advance(times[:-1]), forces)

    def _own_winds(self, wind: WindField, time: float) -> Floats:
        return per_floe(wind(time, self.positions), len(self.radii), "wind", time)

    def _forces_now(self) -> Floats | None:
        if not self.world.forces:
            return None
        total = np.zeros((len(self.radii), 2))
        for force in self.world.forces:
            newtons = force(self.time, self.positions, self.velocities, self.radii)
            total += per_floe(newtons, len(self.radii), "force", self.time)
        return total
