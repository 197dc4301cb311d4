"""What changes in a simulation. Logs and checkpoints take their columns from here."""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from floes.arrays import Floats, Mask

# Each quantity that a floe carries, with the names of its components in a table.
# Every state has the first two.
COLUMNS = {
    "positions": ("x", "y"),
    "velocities": ("u", "v"),
    "rotations": ("angle", "omega"),
    "stresses": ("stress_xx", "stress_xy", "stress_yy"),
}
COMPONENTS = (*COLUMNS["positions"], *COLUMNS["velocities"])
WIND_COMPONENTS = ("wind_u", "wind_v")


class State:
    """Named arrays (..., floe, component) in SI units: any of ``COLUMNS``."""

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

    @property
    def angles(self) -> Floats:
        """How far each floe has turned, in radians anticlockwise. Zero if floes cannot spin."""
        return self._rotations[..., 0]

    @property
    def spins(self) -> Floats:
        """Rates of turning ω, in rad/s."""
        return self._rotations[..., 1]

    @property
    def _rotations(self) -> Floats:
        has_spin = "rotations" in self.columns
        return self.columns["rotations"] if has_spin else np.zeros_like(self.positions)

    @property
    def is_present(self) -> Mask:
        """Whether each floe is still in the sea. One that has left has NaN for every value."""
        return np.asarray(~np.isnan(self.positions[..., 0]))

    def filled(self) -> "State":
        """The state with zeros for the floes that have left. It is made once, and shared."""
        return self._filled

    @cached_property
    def _filled(self) -> "State":
        return self.map(lambda values: np.where(np.isnan(values), 0.0, values))

    @classmethod
    def from_components(
        cls, component: Callable[[str], ArrayLike], names: Container[str] = COMPONENTS
    ) -> "State":
        """Gather the columns from a table, given its ``names`` and a way to read each."""
        columns = {
            name: np.stack([component(part) for part in parts], axis=-1, dtype=np.float64)
            for name, parts in COLUMNS.items()
            if parts[0] in names
        }
        return cls(**columns)

    def components(self) -> dict[str, Floats]:
        """The columns of a table: ``x``, ``y`` and so on, with any ``winds``."""
        return {
            part: self.columns[name][..., axis]
            for name, parts in {**COLUMNS, "winds": WIND_COMPONENTS}.items()
            if name in self.columns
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
    ``stress`` holds the sums of the stress meter, if there is one.
    """

    steps: int
    state: State
    winds: Floats
    wind_noise: Floats
    generator: str
    energy: dict[str, float]
    more_noise: dict[str, NoiseState] = field(default_factory=dict)
    stress: dict[str, NDArray[Any]] = field(default_factory=dict)
