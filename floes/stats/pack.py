"""The mean of the floes, some of which may leave the sea and become NaN."""

import numpy as np

from floes.arrays import Floats


def mean_of_present(values: Floats) -> Floats:
    """The mean of (time, floe) over the floes that have a value. It is 0 once none has."""
    means: Floats = values.mean(axis=1)
    if np.isnan(means).any():
        is_present = ~np.isnan(values)
        means = values.sum(axis=1, where=is_present) / np.maximum(is_present.sum(axis=1), 1)
    return means


class MeanTrack:
    """The mean position along one axis. It sums the mean steps, so a departure makes no jump."""

    def __init__(self) -> None:
        self._last: Floats | None = None
        self._mean = 0.0

    def follow(self, positions: Floats) -> Floats:
        """The mean at each of the next times, from (time, floe)."""
        means: Floats = positions.mean(axis=1)
        if np.isnan(means).any():
            if self._last is None:
                self._last, self._mean = positions[0], float(mean_of_present(positions[:1])[0])
            steps = mean_of_present(np.diff(positions, axis=0, prepend=self._last[None]))
            means = self._mean + np.cumsum(steps)
        self._last, self._mean = positions[-1].copy(), float(means[-1])
        return means
