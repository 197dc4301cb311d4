"""Positions and steps on the Earth, with no special case at 180° or the poles."""

import numpy as np
from numpy.typing import ArrayLike

from floes.arrays import Complexes, Floats
from floes.errors import import_extra

EARTH_RADIUS = 6_371_000.0  # m


def normals(lat: ArrayLike, lon: ArrayLike) -> Floats:
    """The unit vectors (..., 3) that point up from positions in degrees."""
    phi, lam = np.radians(lat), np.radians(lon)
    return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)


def degrees(up: Floats) -> tuple[Floats, Floats]:
    """The latitudes and longitudes of vectors of any length."""
    x, y, z = up.T
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def separation(first: Floats, second: Floats) -> Floats:
    """The straight distance (m) between `normals` on a sphere: good enough for thresholds."""
    return np.asarray(EARTH_RADIUS * np.linalg.norm(second - first, axis=-1))


def geodesic_steps(lat: Floats, lon: Floats) -> tuple[Complexes, Complexes]:
    """The WGS84 step (m) from each position to the next, in the compass axes of either end."""
    geod = import_extra("pyproj", "data").Geod(ellps="WGS84")
    ends = (
        values.tolist() if len(values) == 1 else values
        for values in (lon[:-1], lat[:-1], lon[1:], lat[1:])
    )
    forward, back, distance = map(np.asarray, geod.inv(*ends))
    leaving, arriving = (1j * np.exp(-1j * np.radians(a)) for a in (forward, back + 180))
    return distance * leaving, distance * arriving


def turn_to_centre(lat: Floats, lon: Floats) -> tuple[Complexes, tuple[float, float]]:
    """What turns each position's compass axes into those of the centre, and that centre.

    A vector is carried along the great circle to the centre, keeping its angle to it.
    """
    centre_lat, centre_lon = map(float, degrees(normals(lat, lon).sum(axis=0)))
    phi, phi0, lam = np.radians(lat), np.radians(centre_lat), np.radians(lon - centre_lon)
    half = np.arctan2(
        np.sin(lam / 2) * np.sin((phi + phi0) / 2), np.cos(lam / 2) * np.cos((phi - phi0) / 2)
    )
    return np.exp(2j * half), (centre_lat, centre_lon)


def earth_centred(lat: Floats, lon: Floats) -> Floats:
    """Places (N, 3) on the WGS84 ellipsoid, in m from its centre."""
    geod, up = import_extra("pyproj", "data").Geod(ellps="WGS84"), normals(lat, lon)
    return np.asarray(up * [1, 1, 1 - geod.es] * geod.a / np.sqrt(1 - geod.es * up[:, 2:] ** 2))
