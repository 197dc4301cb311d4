"""The stretch of sea that is simulated."""

import math
from dataclasses import dataclass

import numpy as np

from floes.arrays import Floats, Integers
from floes.errors import FloesError

_TILES = np.array([(x, y) for x in (-1.0, 0.0, 1.0) for y in (-1.0, 0.0, 1.0)])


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
        half, shifts = self.size / 2, self.size * _TILES
        near = np.abs(wrapped[:, None] + shifts - half) <= half + reach
        floe, image = np.nonzero(near[..., 0] & near[..., 1])
        return floe, shifts[image]
