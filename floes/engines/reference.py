"""The paper's own scheme (Methods A) in plain NumPy. It shares no stepping code with pymunk's."""

import math

import numpy as np

from floes.arrays import Complexes, Floats, as_vectors
from floes.engines.base import StepwiseEngine
from floes.model.flows import coriolis_parameter
from floes.model.neighbours import close_pairs
from floes.model.state import State
from floes.model.world import World

IDENTITY = np.eye(2)
QUARTER_TURN = np.array([[0.0, -1.0], [1.0, 0.0]])


def _rotation(degrees: float) -> Floats:
    angle = math.radians(degrees)
    return np.asarray(math.cos(angle) * IDENTITY + math.sin(angle) * QUARTER_TURN)


def _length(vectors: Floats) -> Floats:
    return np.sqrt(vectors[:, :1] ** 2 + vectors[:, 1:] ** 2)


class ReferenceEngine(StepwiseEngine):
    """A semi-implicit step, trapezoidal positions, then one sweep over the overlapping pairs."""

    def __init__(self, world: World, state: State, threads: int | None = None) -> None:
        super().__init__(world, state)
        self._case, self._radii, self._masses = world.case, world.radii, world.masses
        self._positions, self._velocities = state.positions, state.velocities

    def state(self) -> State:
        return State(positions=self._positions.copy(), velocities=self._velocities.copy())

    def step(
        self, winds: Floats, water: Complexes, next_water: Complexes, forces: Floats | None
    ) -> float:
        free = self._free_velocities(winds, as_vectors(water), forces) + as_vectors(next_water)
        if not np.isfinite(free).all():
            raise FloatingPointError
        before = self._velocities
        self._positions = self._positions + self._case.dt * (before + free) / 2
        self._velocities = free
        if self._case.collisions:
            self._sweep()
        after = self._velocities
        return float(np.sum(self._masses[:, None] * (free - after) * (before + after)) / 2)

    def _free_velocities(self, winds: Floats, water: Floats, forces: Floats | None) -> Floats:
        """Eq. 1 for the velocity w through the water, with the drag ∝ |w_old| w_new."""
        case, dt = self._case, self._case.dt
        air, ocean = case.air, case.ocean
        mass_per_area = case.ice.density * case.ice.thickness
        old = self._velocities - water

        stress = air.density * air.drag * _length(winds) * (winds @ _rotation(air.turning_angle).T)
        acceleration = stress / mass_per_area
        if forces is not None:
            acceleration += forces / self._masses[:, None]
        # Half of the Coriolis term is explicit and half implicit, so it does no work.
        half_turn = coriolis_parameter(case) * dt / 2
        known = old + dt * acceleration - half_turn * old @ QUARTER_TURN.T

        # Solve (p I + q J) new = known, with J the quarter turn, whose square is -I.
        drag = dt * ocean.density * ocean.drag * _length(old) / mass_per_area
        p = 1 + drag * math.cos(math.radians(ocean.turning_angle))
        q = half_turn + drag * math.sin(math.radians(ocean.turning_angle))
        new: Floats = (p * known - q * known @ QUARTER_TURN.T) / (p**2 + q**2)
        return new

    def _sweep(self) -> None:
        """Take pairs in order of index: part any that overlaps, and apply Eq. 3 if it closes."""
        # Parting one pair can push a floe into another, which is then met later in the sweep. So
        # the list takes in every pair within one step's travel of touching.
        travel = _length(self._velocities - self._velocities.mean(axis=0)).max() * self._case.dt
        domain = self.world.domain
        skin = min(travel, domain.shortest_side / 4)
        pairs = close_pairs(self._positions, self._radii, domain, skin)
        first, second = pairs.first, pairs.second
        order = np.lexsort((np.maximum(first, second), np.minimum(first, second)))
        touching = self._radii[first] + self._radii[second]
        shares = self._masses[second] / (self._masses[first] + self._masses[second])
        columns = (first, second, *pairs.shift.T, touching, shares)
        # Each pair sees what the earlier ones did, so this is a loop, and lists suit a loop.
        x, y = self._positions.T.tolist()
        u, v = self._velocities.T.tolist()
        bounce = 1 + self._case.restitution
        for i, j, shift_x, shift_y, contact, share_i in zip(
            *(column[order].tolist() for column in columns), strict=True
        ):
            dx, dy = x[j] + shift_x - x[i], y[j] + shift_y - y[i]
            distance = math.hypot(dx, dy)
            if distance >= contact:
                continue
            nx, ny = (dx / distance, dy / distance) if distance else (1.0, 0.0)
            move_i = share_i * (contact - distance)
            move_j = contact - distance - move_i
            x[i] -= move_i * nx
            y[i] -= move_i * ny
            x[j] += move_j * nx
            y[j] += move_j * ny
            closing = (u[i] - u[j]) * nx + (v[i] - v[j]) * ny
            if closing > 0:
                kick_i = share_i * bounce * closing
                kick_j = bounce * closing - kick_i
                u[i] -= kick_i * nx
                v[i] -= kick_i * ny
                u[j] += kick_j * nx
                v[j] += kick_j * ny
        self._positions, self._velocities = np.column_stack([x, y]), np.column_stack([u, v])
