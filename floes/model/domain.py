"""The stretch of sea that is simulated."""

import math
from dataclasses import dataclass

import numpy as np

from floes.arrays import Floats, Integers
from floes.errors import FloesError

_TURNS = np.array([-1.0, 0.0, 1.0])
_TILES = np.array([(x, y) for x in _TURNS for y in _TURNS])


@dataclass(frozen=True)
class Domain:
    """A rectangle (m) with one corner at the origin, which repeats along both axes."""

    width: float
    height: float

    def __post_init__(self) -> None:
        if not (0 < self.width < math.inf and 0 < self.height < math.inf):
            raise FloesError(f"the box must have positive sides, not {self.width} by {self.height}")

    @classmethod
    def square(cls, side: float) -> "Domain":
        return cls(side, side)

    @property
    def size(self) -> Floats:
        """The width and the height (m)."""
        return np.array([self.width, self.height], dtype=float)

    @property
    def shortest_side(self) -> float:
        return min(self.width, self.height)

    def covered_fraction(self, radii: Floats) -> float:
        """φ = Σπa² / area, from radii in m."""
        return float(np.pi * np.square(radii).sum() / (self.width * self.height))

    def tiles(self, positions: Floats) -> Floats:
        """Which copy of the domain holds each position (N, 2), in whole widths and heights."""
        return np.floor(positions / self.size)

    def wrap(self, positions: Floats) -> Floats:
        """The images of positions (N, 2) that lie inside the domain."""
        return positions % self.size

    def images_within(self, wrapped: Floats, reach: float) -> tuple[Integers, Floats]:
        """The index and the shift (m) of each periodic image within ``reach`` of the domain."""
        along_x, along_y = (
            np.abs(along + side * _TURNS[:, None] - side / 2) <= side / 2 + reach
            for along, side in zip(wrapped.T, self.size, strict=True)
        )
        near = (along_x[:, None] & along_y).reshape(len(_TILES), -1)
        floe, image = np.divmod(np.flatnonzero(near.T), len(_TILES))
        return floe, (self.size * _TILES)[image]
