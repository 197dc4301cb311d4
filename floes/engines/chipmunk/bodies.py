"""Floes without friction: one body each, which is never wrapped and never turns.

A floe has a circle for each tile that it reaches, offset into the home tile.
"""

import math

import numpy as np
import pymunk
from pymunk.batch import BodyFields

from floes.arrays import Complexes, Floats, Integers, as_vectors
from floes.engines.chipmunk.space import Space
from floes.engines.chipmunk.tiling import Tile, Tiling
from floes.model.contacts import Contacts
from floes.model.world import World

MOTION = BodyFields.POSITION | BodyFields.VELOCITY


class Bodies:
    """``positions`` (m) and ``velocities`` (m/s) are x + iy, and ``spins`` are in rad/s."""

    def __init__(
        self, world: World, positions: Complexes, velocities: Complexes, spins: Floats
    ) -> None:
        self.positions, self.velocities, self.spins = positions, velocities, spins
        self._world, self._masses, self._radii = world, world.masses, world.radii
        self._space = space = Space(world)
        self._force_per_kick = (self._masses * space.time_unit * space.steps_per_unit).astype(
            complex
        )
        self._has_circles = world.case.collisions or world.domain.coast is not None
        self._tiling = Tiling(world.radii, world.domain, as_vectors(positions))
        self._circles: list[dict[Tile, pymunk.Circle]] = [{} for _ in positions]
        self._lookup: tuple[Integers, Integers] | None = None
        self._build([(x, y) for x, y in self._tiling.home_tiles.astype(int).tolist()])

    def step(self, free: Complexes, free_spins: Floats) -> None:
        """Move, take the free velocities, and solve the contacts."""
        self._update_circles()
        kicks = (free - self.velocities) * self._force_per_kick
        self._space.write(BodyFields.FORCE, as_vectors(kicks))
        self._space.step()
        state = self._space.read(MOTION, 4).view(complex)
        self.positions = state[:, 0].copy()
        self.velocities = state[:, 1] * (1 / self._space.time_unit)
        self.spins = free_spins

    def store(self) -> None:
        """Give Chipmunk the present positions and velocities."""
        state = np.column_stack([self.positions, self.velocities * self._space.time_unit])
        self._space.write(MOTION, state.view(float))

    def contacts(self) -> Contacts:
        if self._lookup is None:
            ids, floes = self._space.body_ids(), self._owners()
            floes = np.append(floes, -1 - np.arange(len(ids) - len(floes)))
            self._lookup = np.sort(ids), floes[np.argsort(ids)]
        return self._space.contacts(*self._lookup)

    def drop(self, floes: list[int]) -> None:
        """Let these floes touch nothing."""
        for floe in floes:
            self._tiling.forget(floe)
            for circle in self._circles[floe].values():
                circle.filter = pymunk.ShapeFilter(categories=0, mask=0)

    def _owners(self) -> Integers:
        """The floe of each moving body."""
        return np.arange(len(self._masses))

    def _build(self, homes: list[Tile]) -> None:
        self._bodies = [pymunk.Body(mass, math.inf) for mass in self._masses.tolist()]
        self._space.inner.add(*self._bodies)
        self.store()
        for floe, tile in enumerate(homes if self._has_circles else ()):
            self._add_circle(floe, tile).filter = self._space.filters[0]

    def _add_circle(self, floe: int, tile: Tile) -> pymunk.Circle:
        domain = self._world.domain
        offset = (-tile[0] * domain.width, -tile[1] * domain.height)
        circle = pymunk.Circle(self._bodies[floe], self._radii[floe], offset)
        self._space.add_shape(circle)
        self._circles[floe][tile] = circle
        return circle

    def _remove_circle(self, floe: int, tile: Tile) -> None:
        circle = self._circles[floe].pop(tile)
        self._space.inner.remove(circle)
        circle.body = None

    def _retile(self, floe: int, tiles: dict[Tile, int]) -> None:
        circles = self._circles[floe]
        for tile in [tile for tile in circles if tile not in tiles]:
            self._remove_circle(floe, tile)
        for tile, repeat in tiles.items():
            circle = circles[tile] if tile in circles else self._add_circle(floe, tile)
            circle.filter = self._space.filters[repeat]

    def _update_circles(self) -> None:
        if self._has_circles:
            positions = as_vectors(self.positions + self.velocities * self._world.case.dt)
            for floe in self._tiling.stale(positions):
                self._retile(floe, self._tiling.update(floe, positions[floe].tolist()))
