"""What changes in a simulation. Logs and checkpoints take their columns from here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from floes.arrays import Floats

# Each quantity that a floe carries, with the names of its components in a table.
COLUMNS = {"positions": ("x", "y"), "velocities": ("u", "v")}
COMPONENTS = tuple(part for parts in COLUMNS.values() for part in parts)
WIND_COMPONENTS = ("wind_u", "wind_v")


class State:
    """Named arrays (..., floe, component) in SI units: one for each of ``COLUMNS``."""

    def __init__(self, **columns: Floats) -> None:
        self.columns: Mapping[str, Floats] = columns

    @property
    def positions(self) -> Floats:
        """Unwrapped centres in m."""
        return self.columns["positions"]

    @property
    def velocities(self) -> Floats:
        """Velocities in m/s."""
        return self.columns["velocities"]

    @classmethod
    def from_components(cls, component: Callable[[str], ArrayLike]) -> "State":
        """Gather the columns from a table, given a way to read one component by its name."""
        columns = {
            name: np.stack([component(part) for part in parts], axis=-1, dtype=np.float64)
            for name, parts in COLUMNS.items()
        }
        return cls(**columns)

    def components(self) -> dict[str, Floats]:
        """The columns of a table: ``x``, ``y`` and so on, with any ``winds``."""
        named = {**COLUMNS, "winds": WIND_COMPONENTS} if "winds" in self.columns else COLUMNS
        return {
            part: self.columns[name][..., axis]
            for name, parts in named.items()
            for axis, part in enumerate(parts)
        }

    def map(self, change: Callable[[Floats], Floats]) -> "State":
        """Apply one change, such as a copy or a slice, to every column."""
        return State(**{name: change(values) for name, values in self.columns.items()})


class NoiseState(NamedTuple):
    """The ``values`` (count, 2) of a noise, and the state of its ``generator`` as JSON."""

    values: Floats
    generator: str


@dataclass(frozen=True, eq=False)
class Snapshot:
    """All that is needed to carry a simulation on, as plain arrays and text.

    ``more_noise`` holds, by the name of its stream, any noise beyond each floe's own wind.
    """

    steps: int
    state: State
    winds: Floats
    wind_noise: Floats
    generator: str
    energy: dict[str, float]
    more_noise: dict[str, NoiseState] = field(default_factory=dict)
