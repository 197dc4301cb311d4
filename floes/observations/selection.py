"""The region and season to keep, as ``--lat``, ``--lon`` and ``--months`` give them."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from floes.arrays import Mask
from floes.errors import FloesError

# Grids stored in single precision miss a round edge, such as 77.1, by up to this (degrees).
_EDGE = 2e-5


def parse_months(months: str | int | Iterable[int]) -> tuple[int, ...]:
    """Sorted month numbers from ``"1-3"``, ``"11-2"`` (over New Year), ``"1,2,3"`` or numbers."""
    if isinstance(months, str | int):
        text = str(months).replace("–", "-")
    else:
        text = ",".join(str(month) for month in months)
    chosen: set[int] = set()
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d{1,2})\s*(?:-\s*(\d{1,2})\s*)?", part)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not (1 <= first <= 12 and 1 <= last <= 12):
            raise FloesError(f"months are numbers from 1 to 12, as in 1-3 or 11,12; got {text!r}")
        chosen.update((first - 1 + step) % 12 + 1 for step in range((last - first) % 12 + 1))
    return tuple(sorted(chosen))


def _edges(name: str, edges: Iterable[float], limit: float) -> tuple[float, float]:
    values = [float(edge) for edge in edges]
    if len(values) != 2 or not all(math.isfinite(v) and abs(v) <= limit for v in values):
        raise FloesError(f"{name} takes two numbers from -{limit:g} to {limit:g}; got {values}")
    return values[0], values[1]


@dataclass(frozen=True)
class Selection:
    """A box and a set of months, edges included. None keeps everything. Make one with ``of``.

    ``lon`` runs eastwards from its first edge to its second, in either convention: (-5, 5) and
    (355, 5) span 0°, and (170, -170) spans 180°.
    """

    lat: tuple[float, float] | None = None
    lon: tuple[float, float] | None = None
    months: tuple[int, ...] | None = None

    @classmethod
    def of(
        cls,
        lat: Iterable[float] | None = None,
        lon: Iterable[float] | None = None,
        months: str | int | Iterable[int] | None = None,
    ) -> "Selection":
        """Check what a user gave. Latitudes may come in either order."""
        band = None if lat is None else sorted(_edges("lat", lat, 90))
        return cls(
            lat=None if band is None else (band[0], band[1]),
            lon=None if lon is None else _edges("lon", lon, 360),
            months=None if months is None else parse_months(months),
        )

    def has_lat(self, lat: ArrayLike) -> Mask:
        """Which latitudes (degrees north) are inside."""
        values = np.asarray(lat, dtype=float)
        if self.lat is None:
            return np.ones(values.shape, dtype=bool)
        return (values >= self.lat[0] - _EDGE) & (values <= self.lat[1] + _EDGE)

    def has_lon(self, lon: ArrayLike) -> Mask:
        """Which longitudes (degrees east, 0-360 or ±180) are inside."""
        values = np.asarray(lon, dtype=float)
        if self.lon is None or self.lon[1] - self.lon[0] >= 360:
            return np.ones(values.shape, dtype=bool)
        west, east = self.lon
        with np.errstate(invalid="ignore"):
            return np.asarray((values - west + _EDGE) % 360 <= (east - west) % 360 + 2 * _EDGE)

    def has_time(self, time: ArrayLike) -> Mask:
        """Which times (datetime64, UTC) fall in the months."""
        values = np.asarray(time)
        if self.months is None:
            return np.ones(values.shape, dtype=bool)
        month = values.astype("datetime64[M]").astype(np.int64) % 12 + 1
        return np.asarray(np.isin(month, self.months) & ~np.isnat(values))

    def as_dict(self) -> dict[str, Any]:
        """The selection, ready for JSON."""
        return {name: None if value is None else list(value) for name, value in vars(self).items()}

    def __str__(self) -> str:
        parts = []
        if self.lat:
            parts.append(f"latitude {self.lat[0]:g} to {self.lat[1]:g}")
        if self.lon:
            parts.append(f"longitude {self.lon[0]:g} eastwards to {self.lon[1]:g}")
        if self.months:
            parts.append(f"months {','.join(map(str, self.months))}")
        return ", ".join(parts) or "everything"
