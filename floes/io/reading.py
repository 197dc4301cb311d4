"""How a user asked for files to be read, and an account of what was understood."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from floes.case.messages import suggestion
from floes.errors import FloesError
from floes.io.names import quote, some, unit_size
from floes.io.vocabulary import DEFAULT_UNITS, ROLES

DATE_ORDERS = ("dmy", "mdy", "ymd")
MAX_LAYOUTS_SHOWN = 4
GRID_CHOICES = ("axes", "level")  # These are given as units are.
_SHARE_A_UNIT = ("u", "v", "speed"), ("current u", "current v"), ("floe u", "floe v")

_EXAMPLES = {
    "length": "m or km",
    "area": "m2 or km2",
    "speed": "m/s, cm/s, km/h, knots or mph",
    "angle": "degrees, radians, '10 deg' or ddmm",
    "rotation": "rad/s or deg/day",
    "fraction": "fraction, percent or tenths",
}


class Unsuitable(FloesError):
    """A file that does not hold the kind of data wanted, unlike one that holds it badly."""


@dataclass
class Reading:
    """``columns`` and ``units`` are the user's choices by role, which override the files' own.

    ``notes`` gathers what was assumed or skipped, and ``warnings`` what may make a result wrong.
    ``understood`` holds, for each file that is used, what was taken for each role.
    ``files`` are those being read. Some hold ``grids``, which are lent to any that lack their own.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None
    timezone: str | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    understood: dict[str, dict[str, str]] = field(default_factory=dict)
    files: Sequence[Any] = ()
    grids: dict[str, Any] | None = None
    lent_grids: set[str] = field(default_factory=set)

    def check(self, roles: Iterable[str], other_units: Iterable[str] = ()) -> None:
        """Refuse choices that are not about these ``roles``, or that mean nothing."""
        roles = list(roles)
        with_units = [*(role for role in roles if ROLES[role].kind), *other_units]
        for what, given, known in (
            ("column", self.columns, roles),
            ("unit", self.units, with_units),
        ):
            for role in set(given) - set(known):
                raise FloesError(f"{role!r} is not a kind of {what}. {suggestion(role, known)}")
        if self.date_order not in (None, *DATE_ORDERS):
            orders = ", ".join(DATE_ORDERS)
            raise FloesError(f"the date order is one of {orders}; got {self.date_order!r}")

    def unit(self, role: str) -> str:
        """The user's unit for a role, or "". One speed's unit serves for the others."""
        alike = next((roles for roles in _SHARE_A_UNIT if role in roles), ())
        return next((self.units[name] for name in (role, *alike) if name in self.units), "")

    def level(self, file: str, dimension: str, size: int) -> int | None:
        """The index that the user gave along a dimension of levels, if any."""
        if not (given := self.unit("level")):
            return None
        if not re.fullmatch(r"-?\d{1,9}", given) or not -size <= int(given) < size:
            raise FloesError(
                f"{file} has {size} values of {dimension}, so the level is a number from 0 to "
                f"{size - 1}, or from -1 for the last; got {given!r}"
            )
        self.understand(file, "level", f"number {given} along {quote(dimension)} (as given)")
        return int(given) % size

    def note(self, text: str) -> None:
        """Add a note, unless it is there already."""
        self.notes += [text] * (text not in self.notes)

    def warn(self, text: str) -> None:
        """Add a warning, unless it is there already."""
        self.warnings += [text] * (text not in self.warnings)

    def understand(self, file: str, role: str, text: str) -> None:
        """Record what was taken for a role."""
        self.understood.setdefault(file, {})[role] = text

    def scale(self, file: str, role: str, name: str, stated: str) -> float:
        """The factor to SI units or degrees for the column ``name``, whose use is recorded."""
        kind, given = ROLES[role].kind, self.unit(role)
        unit = given or stated
        size = unit_size(kind, unit) if unit else 1.0
        if size is None and not given and kind in ("angle", "fraction"):
            if role == "direction":
                self.warnings.append(
                    f"{file}: {quote(unit)} is no angle, so {quote(name)} is read as degrees"
                )
            unit, size = "", 1.0
        if size is None or math.isnan(size):
            raise FloesError(
                f"{file}: {quote(name)} is in {quote(unit)}, which cannot be converted. "
                f"Units are such as {_EXAMPLES[kind]}"
            )
        how = " (as given)" if given else "" if unit else " (assumed)"
        shown = some([unit or DEFAULT_UNITS.get(kind, "")])
        self.understand(file, role, f"{quote(name)} in {shown}{how}")
        return size

    def account(self) -> list[str]:
        """A line for each set of files that were read alike."""
        alike: dict[str, list[str]] = {}
        for file, roles in self.understood.items():
            in_order = sorted(roles, key=[*ROLES, *roles].index)
            text = "; ".join(
                f"{role.removeprefix('floe ').removeprefix('current ')} = {roles[role]}"
                for role in in_order
            )
            alike.setdefault(text, []).append(file)
        lines = [f"{some(files, 1)}: {text}" for text, files in alike.items()]
        if len(lines) > MAX_LAYOUTS_SHOWN + 1:
            lines[MAX_LAYOUTS_SHOWN:] = [
                f"and {len(lines) - MAX_LAYOUTS_SHOWN:,} other layouts, which show when read apart"
            ]
        return lines
