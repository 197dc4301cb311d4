"""Copies of a set of buoys, put on the floes of a run with their calendar intact."""

from dataclasses import dataclass, replace

import numpy as np

from floes.arrays import Complexes, Integers
from floes.observations.buoys.stream import motion_across, running_flow
from floes.stats.motion import Motion
from floes.stats.steps import Steps

MAX_SAMPLES = 2_000_000  # Floes move together, so more of them would add little.
MAX_CELLS = 10_000_000  # Segments × steps, which the statistics hold as a padded array.
FEWEST_MIRRORED = 16  # Fleets, so that the luck of the mirroring averages out.
GOLDEN = (5**0.5 - 1) / 2  # Its multiples spread evenly, however many are taken.


@dataclass(frozen=True)
class Fleets:
    """The ``steps`` of all copies, in the run's time, with each step's ``fleet`` and buoy ``date``.

    Each fleet finds its own mean flow, as the buoys did, and so loses as much slow motion to it.
    """

    steps: Steps
    fleet: Integers
    date: Integers
    n_floes: int  # How many carry a buoy.

    def motion(self, window: float | None = None, flow: complex | None = None) -> Motion:
        """Across a given ``flow``, a running mean over ``window`` (s), or each fleet's mean."""
        if flow is not None:
            return motion_across(self.steps, flow, "time")
        if window is not None:
            flows = running_flow(replace(self.steps, tick=self.date), window)
        else:
            firsts = np.flatnonzero(np.diff(self.fleet, prepend=-1))
            flows = np.add.reduceat(self.steps.velocity, firsts)[self.fleet]
        return motion_across(self.steps, flows, "time")


def _stretches(*labels: Integers) -> Integers:
    """A number for each sample, from zero, that rises whenever any of the labels changes."""
    return np.append(0, np.cumsum(np.diff(labels).any(axis=0)))


def deploy(buoys: Steps, velocity: Complexes, mirror: complex | None = None) -> Fleets:
    """Sample a run's ``velocity`` (time, floe) on the times of the buoys, fleet after fleet.

    Each fleet starts at another time. One that reaches the run's end starts a new lap on other
    floes. That would repeat the wander that all floes share, so half of the laps are reflected,
    if the run is shorter than the calendar and ``mirror`` is a unit vector along its symmetry.
    """
    n_steps, n_floes = velocity.shape
    date = buoys.tick - buoys.tick.min()
    mirror = mirror if date.max() >= n_steps else None
    wanted = max(velocity.size // len(date), 1 if mirror is None else FEWEST_MIRRORED)
    count = max(min(wanted, MAX_SAMPLES // len(date)), 1)
    fleet = np.repeat(np.arange(count), len(date))
    date, buoy, segment = (np.tile(each, count) for each in (date, buoys.buoy, buoys.segment))
    lap, tick = np.divmod(date + (fleet * GOLDEN % 1 * n_steps).astype(np.int64), n_steps)
    floe = _stretches(fleet, buoy, lap) % n_floes
    sampled = velocity[tick, floe]
    if mirror is not None:
        laps, which = np.unique(lap * count + fleet, return_inverse=True)
        reflected = np.random.default_rng(0).random(len(laps))[which] < 0.5
        sampled[reflected] = mirror**2 * sampled[reflected].conj()
    buoy, segment = _stretches(fleet, buoy), _stretches(fleet, segment, lap)
    kept = segment < max(MAX_CELLS // n_steps, 1)
    steps = Steps(sampled[kept], buoy[kept], segment[kept], tick[kept], buoys.step)
    return Fleets(steps, fleet[kept], date[kept], int(floe[kept].max()) + 1)
