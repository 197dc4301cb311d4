"""Times as seconds since 1970, in which they are worked out, and as NumPy's dates."""

import numpy as np
from numpy.typing import ArrayLike

from floes.arrays import Floats, Times

_LIMIT = 9e9  # Seconds either side of 1970 that datetime64[ns] holds.


def as_times(seconds: Floats) -> Times:
    """``datetime64[ns]`` to the millisecond, with NaT for NaN and for fill values."""
    known = np.abs(seconds) < _LIMIT
    ticks = np.round(np.where(known, seconds, 0) * 1000).astype(np.int64).astype("datetime64[ms]")
    return np.where(known, ticks.astype("datetime64[ns]"), np.datetime64("NaT", "ns"))


def as_seconds(times: ArrayLike) -> Floats:
    """Seconds since 1970, with NaN for NaT."""
    return np.asarray((np.asarray(times) - np.datetime64(0, "s")) / np.timedelta64(1, "s"))
