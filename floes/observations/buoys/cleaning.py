"""Put fixes in order, and drop those that cannot be right."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from floes.arrays import Floats, Integers, Mask
from floes.errors import FloesError
from floes.io.names import some
from floes.model.sphere import normals, separation
from floes.observations.buoys.log import Log, seconds_of
from floes.units import km

POSITION_NOISE = 100.0  # m. Without it, fixes seconds apart would all look like jumps.
STALE_CATCH_UP = 500.0  # m
LASTING_FIXES = 12  # So many consistent fixes after a jump are a new start and not an error.
SPIKE_CONTRAST = 3.0
MAX_BAD_SHARE = 0.25


@dataclass(frozen=True)
class _Path:
    """Fixes in order of buoy and time, as arrays."""

    buoy: Integers
    time: Floats
    up: Floats

    @classmethod
    def of(cls, fixes: pd.DataFrame) -> "_Path":
        buoy = fixes["buoy"].cat.codes.to_numpy().astype(np.int64)
        return cls(buoy, seconds_of(fixes), normals(fixes["lat"], fixes["lon"]))

    def steps(self, stride: int = 1) -> tuple[Floats, Floats]:
        """The distance to the fix ``stride`` later, NaN if another buoy's, and the time to it."""
        same = self.buoy[stride:] == self.buoy[:-stride]
        distance = separation(self.up[:-stride], self.up[stride:])
        interval = self.time[stride:] - self.time[:-stride]
        return np.where(same, distance, np.nan), np.where(same, interval, np.nan)

    def too_fast(self, max_speed: float) -> Mask:
        distance, interval = self.steps()
        return distance > max_speed * interval + POSITION_NOISE


def _in_order(fixes: pd.DataFrame, log: Log) -> pd.DataFrame:
    intervals = fixes.groupby("buoy", observed=True)["time"].diff().dt.total_seconds()
    signs = pd.DataFrame({"back": intervals < 0, "on": intervals > 0})
    # A file that runs from newest to oldest has no backward steps to speak of.
    backward = int(signs.groupby(fixes["buoy"], observed=True).sum().min(axis=1).sum())
    if backward:
        log.notes.append(f"{backward:,} backward steps in time were put in order")
    keys = (fixes["lon"], fixes["lat"], seconds_of(fixes), fixes["buoy"].cat.codes)
    return fixes.iloc[np.lexsort(keys)]


def _duplicates(fixes: pd.DataFrame) -> Mask:
    """All but one fix at each time. The one kept lies nearest to those before and after."""
    path = _Path.of(fixes)
    distance, interval = path.steps()
    is_first = np.append(True, interval != 0)
    if is_first.all():
        return ~is_first
    clashes = np.bincount(path.buoy[1:], (interval == 0) & (distance > 1 * km))
    crowded = (clashes > 2) & (clashes > MAX_BAD_SHARE * np.bincount(path.buoy))
    if crowded.any():
        raise FloesError(
            f"{some(fixes['buoy'].cat.categories[crowded])} is often in two places at once. If "
            "the file holds several buoys, name their column with --column id=NAME; if its times "
            "lack the hour, name a better one with --column time=NAME"
        )
    moment = np.cumsum(is_first) - 1
    starts = np.flatnonzero(is_first)
    detour = np.zeros(len(fixes))
    for side in (-1, 1):
        other = starts[np.clip(moment + side, 0, len(starts) - 1)]
        counts = (path.buoy[other] == path.buoy) & (moment[other] != moment)
        detour += counts * separation(path.up, path.up[other]) ** 2
    extra = np.ones(len(fixes), dtype=bool)
    extra[np.lexsort((detour, moment))[starts]] = False
    return extra


def _stale(path: _Path) -> Mask:
    """Copies of the last position, sent while the buoy had no fix and was in fact moving."""
    distance, _ = path.steps()
    next_move = pd.Series(np.nan_to_num(distance, nan=-1)).replace(0, np.nan).bfill().to_numpy()
    return np.append(False, (distance == 0) & (next_move > STALE_CATCH_UP))


def _strays(path: _Path, pieces: list[range], max_speed: float) -> Iterator[range]:
    """Going out from the longest piece of a track, the short ones that it cannot reach."""
    longest = max(range(len(pieces)), key=lambda i: len(pieces[i]))
    for outwards, near, far in ((pieces[longest:], 0, -1), (pieces[longest::-1], -1, 0)):
        last = outwards[0][far]
        for piece in outwards[1:]:
            reach = max_speed * abs(path.time[piece[near]] - path.time[last]) + POSITION_NOISE
            if (
                len(piece) >= LASTING_FIXES
                or separation(path.up[last], path.up[piece[near]]) <= reach
            ):
                last = piece[far]
            else:
                yield piece


def _jumps(path: _Path, max_speed: float) -> Mask:
    bad = np.zeros(len(path.time), dtype=bool)
    cuts = np.flatnonzero(path.too_fast(max_speed)) + 1
    for buoy in np.unique(path.buoy[cuts]):
        first, end = np.searchsorted(path.buoy, [buoy, buoy + 1])
        edges = [first, *cuts[slice(*np.searchsorted(cuts, [first, end]))], end]
        for piece in _strays(path, list(map(range, edges, edges[1:])), max_speed):
            bad[piece.start : piece.stop] = True
    return bad


def _spikes(path: _Path, max_speed: float) -> Mask:
    """Single fixes far out and straight back, at a speed that nothing around them nears."""
    bad = np.zeros(len(path.time), dtype=bool)
    if len(bad) >= 5:
        distance, interval = path.steps()
        speed, bypass = distance / interval, np.divide(*path.steps(2))
        legs = np.minimum(speed[1:-2], speed[2:-1])
        around = np.maximum(np.maximum(speed[:-3], speed[3:]), bypass[1:-1])
        is_far = distance[1:-2] > POSITION_NOISE
        bad[2:-2] = is_far & (legs > max_speed / 3) & (legs > SPIKE_CONTRAST * around)
    return bad


def clean(fixes: pd.DataFrame, max_speed: float, log: Log) -> pd.DataFrame:
    """Fixes in order of buoy and time. The new column ``leg`` changes at each lasting jump."""
    fixes = _in_order(fixes, log)
    fixes = log.drop(fixes, _duplicates(fixes), "duplicate")
    fixes = log.drop(fixes, _stale(_Path.of(fixes)), "stale")
    fixes = log.drop(fixes, _jumps(_Path.of(fixes), max_speed), "jump")
    fixes = log.drop(fixes, _spikes(_Path.of(fixes), max_speed), "jump")
    path = _Path.of(fixes)
    lasting = path.too_fast(max_speed)
    if lasting.any():
        log.notes.append(f"tracks were split at {lasting.sum():,} steps over {max_speed:g} m/s")
    return fixes.assign(leg=np.append(0, np.cumsum(lasting | (np.diff(path.buoy) != 0))))
