"""Tracks as displacement velocities, which is how positions on the globe are laid on a plane."""

from dataclasses import dataclass

import numpy as np

from floes.arrays import Complexes, Integers
from floes.model.sphere import geodesic_steps, turn_to_centre
from floes.stats.tracks import Tracks

POLAR_CAP = 85.0  # Degrees. Beyond it, the compass turns fast along a straight track.


@dataclass(frozen=True)
class Steps:
    """Displacement velocities (m/s) in order of ``buoy`` and time, each over ``step`` seconds.

    ``tick`` is the time in steps. Buoys and unbroken segments are numbered from zero.
    """

    velocity: Complexes
    buoy: Integers
    segment: Integers
    tick: Integers
    step: float

    def walked(self, *, share_times: bool = True) -> Tracks:
        """The positions (m) that these steps reach, with a track for each segment."""
        starts = np.flatnonzero(np.diff(self.segment, prepend=-1))
        # A segment has one position more than it has steps.
        track = np.insert(self.segment, starts, self.segment[starts])
        tick = np.insert(self.tick + 1, starts, self.tick[starts])
        place = np.cumsum(np.insert(self.velocity, starts, 0)) * self.step
        columns = {"x": place.real, "y": place.imag}
        return Tracks(track, tick, self.step, columns, share_times, self.buoy[starts])


def steps_on_globe(fixes: Tracks, *, compass: bool = False) -> tuple[Steps, list[float] | None]:
    """Geodesic velocities from ``lat`` and ``lon``, as east + i north.

    Near a pole, unless ``compass``, they may be in the axes of one place, which is returned too.
    """
    lat, lon = fixes.columns["lat"], fixes.columns["lon"]
    rows = fixes.steps
    leaving, arriving = (vectors[rows] for vectors in geodesic_steps(lat, lon))
    moves, centre = np.abs(leaving) * np.exp(1j * np.angle(leaving + arriving)), None
    if not compass and np.abs(lat).max() > POLAR_CAP:
        # A stream over the pole goes north and then south, but keeps its direction on a map.
        turn, middle = turn_to_centre(lat, lon)
        mapped = leaving * turn[rows]
        if abs(mapped.sum()) > abs(moves.sum()):
            moves, centre = mapped, list(middle)
    segment = np.cumsum(np.diff(rows, prepend=-2) > 1) - 1
    buoy = fixes.owners[fixes.track[rows]]
    return Steps(moves / fixes.step, buoy, segment, fixes.tick[rows], fixes.step), centre
