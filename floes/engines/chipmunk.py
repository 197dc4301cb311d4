"""The pymunk engine: Chipmunk finds and solves the contacts, and one callback a step adds the rest.

docs/numerics.md gives the reasons for the design.
"""

import math
import threading

import numpy as np
import pymunk
from pymunk import batch

from floes.arrays import Complexes, Floats, Integers, as_complex, as_vectors
from floes.engines.base import StepwiseEngine
from floes.engines.free_flight import FreeFlight
from floes.engines.tiling import Tile, Tiling
from floes.model.domain import Domain
from floes.model.state import State
from floes.model.world import World

# Chipmunk's tree pads each bounding box by 0.1 time units of travel and reinserts a shape that
# leaves it. With seconds as the unit, small floes would be reinserted at nearly every step.
# A long step takes fewer to the unit, or every padded box would meet every other.
MOST_STEPS_PER_TIME_UNIT, LONGEST_TIME_UNIT = 200, 24_000.0
OVERLAP_REPAIRED_PER_STEP = 0.5
SLOP_IN_SMALLEST_RADII = 0.01

_STATE = batch.BodyFields.POSITION | batch.BodyFields.VELOCITY
# Circles collide unless both are repeats along the same axis (see tiling.py).
_FILTERS = [
    pymunk.ShapeFilter(
        categories=1 << repeat, mask=sum(1 << other for other in range(4) if not repeat & other)
    )
    for repeat in range(4)
]


class _Buffers(threading.local):
    """pymunk never frees a batch buffer, so the engines of a thread share two."""

    def __init__(self) -> None:
        self.reading, self.writing = batch.Buffer(), batch.Buffer()


_buffers = _Buffers()


class ChipmunkEngine(StepwiseEngine):
    """Floes as bodies that cannot spin, in a frame that drifts with the pack.

    Bodies are never wrapped: their circles are offset into the home tile instead.
    """

    def __init__(self, world: World, state: State, threads: int | None = None) -> None:
        super().__init__(world, state)
        case = self._case = world.case
        self._steps_per_unit = max(1, min(MOST_STEPS_PER_TIME_UNIT, LONGEST_TIME_UNIT // case.dt))
        self._time_unit = self._steps_per_unit * case.dt
        self._free_flight = FreeFlight(case)
        self._order = _order_by_place(state.positions, world.domain)
        self._rank = np.argsort(self._order)
        self._radii = world.radii[self._order]
        self._masses = world.masses[self._order]
        self._half_masses = np.repeat(self._masses / 2, 2)
        self._force_per_kick = (self._masses * self._time_unit * self._steps_per_unit).astype(
            complex
        )
        self._velocities = as_complex(state.velocities)[self._order]
        self._frame_origin, self._frame_velocity = 0j, complex(self._velocities.mean())
        self._body_positions = as_complex(state.positions)[self._order]
        self._body_velocities = self._velocities - self._frame_velocity
        self._tiling = Tiling(self._radii, world.domain, as_vectors(self._body_positions))
        self._build_space()

    def state(self) -> State:
        return State(
            positions=as_vectors(self._body_positions.take(self._rank) + self._frame_origin),
            velocities=as_vectors(self._velocities.take(self._rank)),
        )

    def step(
        self, winds: Floats, water: Complexes, next_water: Complexes, forces: Floats | None
    ) -> float:
        dt = self._case.dt
        kick = None if forces is None else as_complex(forces).take(self._order) * dt / self._masses
        if len(water) > 1:
            water, next_water = water.take(self._order), next_water.take(self._order)
        through_water = self._velocities - water
        free = self._free_flight(through_water, as_complex(winds).take(self._order), kick)
        if len(water) > 1:
            free += next_water - next_water[0]
        mean = complex(np.add.reduce(free)) / len(free)
        if not math.isfinite(abs(mean)):
            raise FloatingPointError
        # Chipmunk moves the bodies first, at their old velocities, and only then applies forces.
        self._frame_origin += self._frame_velocity * dt
        self._frame_velocity = mean + complex(next_water[0])
        free -= mean
        if self._case.collisions:
            self._update_circles(self._body_positions + self._body_velocities * dt)
        before = self._body_velocities
        self._write(batch.BodyFields.FORCE, (free - before) * self._force_per_kick)
        self._space.step(1 / self._steps_per_unit)
        self._read_bodies()
        # Contacts conserve momentum, so the loss is the same in every frame.
        after = self._body_velocities
        taken, centred = (free - after).view(np.float64), (before + after).view(np.float64)
        return float(np.einsum("i,i", self._half_masses * taken, centred))

    def _build_space(self) -> None:
        space = self._space = pymunk.Space()
        space.iterations = self._case.iterations
        space.collision_slop = SLOP_IN_SMALLEST_RADII * self._radii.min()
        space.collision_bias = (1 - OVERLAP_REPAIRED_PER_STEP) ** self._steps_per_unit
        self._bodies = [pymunk.Body(mass, math.inf) for mass in self._masses.tolist()]
        space.add(*self._bodies)
        state = [self._body_positions, self._body_velocities * self._time_unit]
        self._write(_STATE, np.column_stack(state))
        if self._case.collisions:
            homes = self._tiling.home_tiles.astype(int).tolist()
            self._circles: list[dict[Tile, pymunk.Circle]] = [
                {(x, y): self._add_circle(floe, (x, y))} for floe, (x, y) in enumerate(homes)
            ]

    def _add_circle(self, floe: int, tile: Tile) -> pymunk.Circle:
        offset = (-tile[0] * self.world.domain.width, -tile[1] * self.world.domain.height)
        circle = pymunk.Circle(self._bodies[floe], self._radii[floe], offset)
        circle.elasticity = math.sqrt(self._case.restitution)  # Chipmunk multiplies the two.
        self._space.add(circle)
        return circle

    def _update_circles(self, next_positions: Complexes) -> None:
        positions = as_vectors(next_positions)
        for floe in self._tiling.stale(positions):
            tiles = self._tiling.update(floe, positions[floe].tolist())
            circles = self._circles[floe]
            for tile in [tile for tile in circles if tile not in tiles]:
                circle = circles.pop(tile)
                self._space.remove(circle)
                circle.body = None
            for tile, repeat in tiles.items():
                if tile not in circles:
                    circles[tile] = self._add_circle(floe, tile)
                circles[tile].filter = _FILTERS[repeat]

    def _write(self, fields: batch.BodyFields, values: Complexes) -> None:
        _buffers.writing.set_float_buf(values.view(np.float64))
        batch.set_space_bodies(self._space, fields, _buffers.writing)

    def _read_bodies(self) -> None:
        buffer = _buffers.reading
        buffer.clear()
        batch.get_space_bodies(self._space, _STATE, buffer)
        state = np.frombuffer(buffer.float_buf(), dtype=np.complex128)
        self._body_positions = state[0::2].copy()
        self._body_velocities = state[1::2] * (1 / self._time_unit)
        self._velocities = self._body_velocities + self._frame_velocity


def _order_by_place(positions: Floats, domain: Domain) -> Integers:
    """Floes along a Z-order curve, so that neighbours lie close together in memory."""
    cells = (domain.wrap(positions) * (1024 / domain.size)).astype(np.intp)
    key = sum(((cells >> bit) & 1) @ [1 << 2 * bit, 2 << 2 * bit] for bit in range(10))
    return np.argsort(key, kind="stable")
