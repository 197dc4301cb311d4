"""The pushes between floes in one step, and the stress that they add up to."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from floes.arrays import Complexes, Floats, Integers

COAST_PARTS = ("west", "east", "south", "north", "land")


class Contacts(NamedTuple):
    """Floe ``first`` pushes ``second`` with a ``force`` (N), which is its mean over the step.

    ``normal`` is the unit vector from the first to the second, and vectors are x + iy. A negative
    ``second`` is a part of the coast: -1 is the first of `COAST_PARTS`, -2 the next, and so on.
    """

    first: Integers
    second: Integers
    normal: Complexes
    force: Complexes

    @classmethod
    def joined(cls, pieces: Iterable["Contacts"] = ()) -> "Contacts":
        """One list from any number of them."""
        none = cls(*(np.empty(0, kind) for kind in (np.intp, np.intp, complex, complex)))
        return cls(*map(np.concatenate, zip(none, *pieces, strict=True)))

    def renumbered(self, numbers: Integers) -> "Contacts":
        """The same contacts, with floe k called ``numbers[k]``."""
        second = np.where(self.second < 0, self.second, numbers[np.maximum(self.second, 0)])
        return self._replace(first=numbers[self.first], second=second)


class Loads(NamedTuple):
    """What the contacts did between two frames.

    ``stresses`` (N, 3) is each floe's mean stress xx, xy and yy in N/m, with tension positive.
    ``on_coast`` (N, 5) is its mean force (N) on each of `COAST_PARTS`, as x + iy. ``contacts`` are
    those of the last step alone.
    """

    stresses: Floats
    on_coast: Complexes
    contacts: Contacts


class StressMeter:
    """Sums each floe's depth-integrated stress, σ = Σ r ⊗ F / (πa²), over steps.

    F is a contact's force on the floe, and r leads from its centre to the contact. Only the
    symmetric part is kept: the rest is the torque, which the water's drag takes up.
    """

    def __init__(self, radii: Floats) -> None:
        self._radii = radii
        self._sums = np.zeros((3, len(radii)))
        self._on_coast: Any = np.zeros((len(radii), len(COAST_PARTS)), complex)
        self._steps = 0
        self._last = Contacts.joined()

    def clear(self) -> None:
        """Begin the sums for a new frame."""
        self._sums[:], self._on_coast[:], self._steps = 0, 0, 0

    def add(self, contacts: Contacts) -> complex:
        """Count one step's contacts, and return their whole force (N) on the coast."""
        first, second, normal, force = self._last = contacts
        self._steps += 1
        is_coast = second < 0
        # Both floes of a pair have r ⊗ F = -a n ⊗ force. Products of x + iy give its three parts.
        squeeze, distortion = (normal.conj() * force).real, normal * force
        other = np.where(is_coast, len(self._radii), second)
        for total, part in zip(
            self._sums, (squeeze, distortion.real, distortion.imag), strict=True
        ):
            total += np.bincount(first, part, len(total))
            total += np.bincount(other, part, len(total) + 1)[:-1]
        on_coast = force[is_coast]
        np.add.at(self._on_coast, (first[is_coast], -1 - second[is_coast]), on_coast)
        return complex(on_coast.sum())

    @property
    def loads(self) -> Loads:
        """The means since `clear`."""
        steps = max(self._steps, 1)
        trace, difference, shear = self._sums / (-2 * np.pi * self._radii * steps)
        stresses = np.column_stack([trace + difference, shear, trace - difference])
        return Loads(stresses, self._on_coast / steps, self._last)

    def save(self) -> dict[str, NDArray[Any]]:
        """Copies of its arrays, for `restore`."""
        arrays = {"sums": self._sums, "on_coast": self._on_coast, **self._last._asdict()}
        return {name: np.copy(values) for name, values in {**arrays, "steps": self._steps}.items()}

    def restore(self, saved: Mapping[str, NDArray[Any]]) -> None:
        self._sums[:], self._on_coast[:] = saved["sums"], saved["on_coast"]
        self._steps, self._last = (
            int(saved["steps"]),
            Contacts(*(saved[k] for k in Contacts._fields)),
        )
