"""All the winds and currents of a world, put together for an engine."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from floes.arrays import Complexes, Floats, as_complex, as_vectors
from floes.case import Ocean
from floes.model.flows import Forcing, per_floe
from floes.model.gridded import Footprints, GriddedFlow, Shear
from floes.model.ocean import NoisyCurrent, Water
from floes.model.state import State
from floes.model.streams import random_stream
from floes.model.wind import NoiseStepper, NoisyWind, OrnsteinUhlenbeck
from floes.model.world import World

# A flow that varies in space is looked up again after this time, or sooner on a fine grid.
LONGEST_LOOK, BRISK_SPEED = 600.0, 2.0  # s, and m/s for each node passed.
MOST_STEPS_PER_LOOK, SHEAR_NODES = 64, 32


class _Look(NamedTuple):
    """The local flows (2, N) at the start and the end of one stretch of steps, and vorticity."""

    stretch: int
    wind: Complexes | None
    water: Complexes | None
    vorticity: Floats | None


class Weather:
    """Each method takes the number of a step, and ``floes``, which gives the state if called."""

    def __init__(self, world: World, stepper: NoiseStepper) -> None:
        self._world, case, count = world, world.case, len(world.radii)
        self.wind = NoisyWind(
            case.wind.model_copy(update={"mean_speed": 0.0}) if world.wind_field else case.wind,
            count,
            world.domain,
            case.dt,
            random_stream(case.seed, "wind"),
            world.wind_record,
            stepper,
            random_stream(case.seed, "shared_wind"),
        )
        self._grids = (
            None if world.own_wind else world.wind_field,
            None if world.own_current else world.ocean_field,
        )
        if world.own_current:
            case = case.model_copy(update={"ocean": Ocean()})
        self._current = NoisyCurrent(case, count, stepper)
        spacings = {grid: float(grid.spacing.min()) for grid in self._grids if grid}
        self._footprints = {grid: Footprints(world.radii, spacings[grid]) for grid in spacings}
        self._shear, scales = None, list(spacings.values())
        if case.ocean.shear_speed:
            self._shear = Shear(case.ocean.shear_speed, world.domain.height, world.radii)
            scales.append(world.domain.height / SHEAR_NODES)
        self._is_local = bool(scales)
        steps = min([LONGEST_LOOK, *(scale / BRISK_SPEED for scale in scales)]) / case.dt
        # A power of two, so that a run looks afresh at each of its checkpoints.
        self._steps_per_look = 2 ** int(math.log2(min(max(steps, 1), MOST_STEPS_PER_LOOK)))
        self._look: _Look | None = None

    @property
    def noises(self) -> dict[str, OrnsteinUhlenbeck]:
        """All the randomness of the step loop, by the name of its stream."""
        noises = {"wind": self.wind.noise, "shared_wind": self.wind.shared_noise}
        return {
            name: each for name, each in (*noises.items(), *self._current.noises.items()) if each
        }

    def forget(self) -> None:
        """Look again, since the floes have been put elsewhere."""
        self._look = None

    def steps_ahead(self, step: int) -> float:
        """How many steps it can supply before it must see the floes again."""
        if self._world.own_wind or self._world.own_current or self.wind.needs_positions:
            return 1
        return self._steps_per_look - step % self._steps_per_look if self._is_local else math.inf

    def winds(self, step: int, floes: Callable[[], State]) -> Floats:
        """The wind (N, 2) in m/s, with the noise as it now stands."""
        time = self._world.time_of(step)
        if self._world.own_wind:
            return self._own("wind", time, floes().positions)
        winds, local = self.wind.now(time, floes().positions), self._local(step, floes).wind
        return winds if local is None else winds + as_vectors(self._between(local, step, 0, 1)[0])

    def shared_water(self, step: int) -> Water:
        """The water without the parts that depend on where a floe is."""
        return self._current.now(self._world.time_of(step))

    def water(self, step: int, floes: Callable[[], State]) -> Water:
        """The water, with the noise as it now stands."""
        shared, own, _ = self.shared_water(step)
        local, vorticity = self._local_water(step, 1, floes)
        if local is not None:
            own = local[0] if own is None else own + local[0]
        return Water(shared, own, vorticity)

    def advance(
        self, step: int, count: int, floes: Callable[[], State], forces: Floats | None
    ) -> Forcing:
        """Each step feels the wind at its end, at the place where the floe began it."""
        times = [self._world.time_of(step + more) for more in range(count + 1)]
        if self._world.own_wind:
            winds = self._own("wind", times[1], floes().positions)[None]
        else:
            places = floes().positions if self.wind.needs_positions else None
            winds = self.wind.advance(times[1:], places)
            if (local := self._local(step, floes).wind) is not None:
                winds.view(complex)[..., 0] += self._between(local, step, 1, count)
        water, next_water = self._current.advance(times[:-1])
        local, vorticity = self._local_water(step, count, floes)
        if local is not None:  # Like a floe's own noise, it holds still during each step.
            water, next_water = water + local, next_water + local
        return Forcing(winds, water, next_water, forces, vorticity)

    def _own(self, name: str, time: float, positions: Floats) -> Floats:
        function = self._world.own_wind if name == "wind" else self._world.own_current
        assert function is not None
        return per_floe(function(time, positions.copy()), len(positions), name, time)

    def _local_water(
        self, step: int, count: int, floes: Callable[[], State]
    ) -> tuple[Complexes | None, Floats | None]:
        """The current (count, N) that depends on place, and the vorticity if floes can spin."""
        if not self._world.own_current:
            _, _, water, vorticity = self._local(step, floes)
            return None if water is None else self._between(water, step, 0, count), vorticity
        time, positions, radii = self._world.time_of(step), floes().positions, self._world.radii

        def current(offsets: Any) -> Complexes:
            return as_complex(self._own("current", time, positions + as_vectors(offsets)))

        centres = current(0j * radii)[None]
        if not self._world.spins:
            return centres, None
        # The circulation round the rim, from four points, over the area.
        rays = (1 + 0j, 1j, -1 + 0j, -1j)
        along_rim = np.sum([(current(radii * ray) / ray).imag for ray in rays], axis=0)
        return centres, along_rim / (2 * radii)

    def _between(self, ends: Complexes, step: int, first: int, count: int) -> Complexes:
        passed = step % self._steps_per_look + first + np.arange(count)[:, None]
        return np.asarray(ends[0] + passed / self._steps_per_look * (ends[1] - ends[0]))

    def _local(self, step: int, floes: Callable[[], State]) -> _Look:
        """The flows where the floes are likely to be halfway through the present stretch."""
        stretch, world = step // self._steps_per_look, self._world
        if not self._is_local:
            return _Look(stretch, None, None, None)
        if self._look is not None and self._look.stretch == stretch:
            return self._look
        times = [world.time_of((stretch + end) * self._steps_per_look) for end in (0, 1)]
        state = floes()
        centres = state.positions + state.velocities * (times[1] - times[0]) / 2

        def felt(grid: GriddedFlow, values: GriddedFlow, times: list[float]) -> Complexes:
            footprints = self._footprints[grid]
            return footprints.means(values.at(times, world.domain.wrap(footprints.places(centres))))

        wind, water = (felt(grid, grid, times) if grid else None for grid in self._grids)
        vorticity = np.zeros(len(centres))
        if (ocean := self._grids[1]) and world.spins:
            vorticity += felt(ocean, ocean.vorticity, [sum(times) / 2])[0].real
        if self._shear:
            speeds, curl = self._shear.at(centres)
            water = np.asarray(speeds + (np.zeros((2, 1)) if water is None else water), complex)
            vorticity += curl
        self._look = _Look(stretch, wind, water, vorticity if world.spins else None)
        return self._look
