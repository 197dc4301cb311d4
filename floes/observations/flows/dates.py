"""Which times of a file a run needs."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from floes.arrays import Floats
from floes.case import Case
from floes.errors import FloesError
from floes.io.clock import as_times
from floes.units import day, format_duration


def _shown(seconds: float) -> str:
    return str(np.datetime_as_string(as_times(np.array([seconds]))[0], "s"))


def time_zero(start: datetime | None, seconds: Floats) -> float:
    """The run's time zero in seconds since 1970: its ``start``, or else the file's first time."""
    return float(seconds[0]) if start is None else start.replace(tzinfo=UTC).timestamp()


def needed_times(
    path: Path, seconds: Floats, case: Case, longest_gap: float | None = None
) -> slice:
    """Those of a file's rising times (s since 1970) that span the run, and the spin-up if they can.

    By default a gap may last a day, or twice the file's usual step.
    """
    zero = time_zero(case.start, seconds)
    times = seconds - zero
    if times[0] > 0 or times[-1] < case.duration:
        is_late = times[0] <= 0 < times[-1]
        cure = (
            f"Shorten the duration to {format_duration(times[-1])}" if is_late else "Change start"
        )
        raise FloesError(
            f"{path} covers {format_duration(times[-1] - times[0])}, from {_shown(seconds[0])} to "
            f"{_shown(seconds[-1])}, and the run needs {format_duration(case.duration)} from "
            f"{_shown(zero)}. {cure}, or give a file that covers the run"
        )
    longest_gap = longest_gap or max(day, 2 * float(np.median(np.diff(times))))
    first, now = (np.searchsorted(times, time, side="right") - 1 for time in (-case.spin_up, 0))
    end = int(np.searchsorted(times, case.duration)) + 1
    gaps = np.flatnonzero(np.diff(times[:end]) > longest_gap)
    for gap in gaps[gaps >= now]:
        raise FloesError(
            f"{path} has a gap of {format_duration(times[gap + 1] - times[gap])} after "
            f"{_shown(seconds[gap]).replace('T', ' ')}, which is too long to interpolate. "
            "Shorten the duration, or cut the file"
        )
    return slice(int(np.max([first, 0, *(gaps + 1)])), end)
