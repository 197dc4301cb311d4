"""The paths of a few floes and of the pack's mean, gathered while a log is read."""

import numpy as np

from floes.arrays import Floats
from floes.stats.pack import MeanTrack

SHOWN_FLOES = 24


class Paths:
    """Follows ``count`` floes that are evenly spread in order of size, and the mean of all."""

    def __init__(self, radii: Floats, count: int = SHOWN_FLOES) -> None:
        ranks = np.unique(np.linspace(0, len(radii) - 1, count).astype(int))
        self._chosen = np.argsort(radii)[ranks]
        self._pieces: list[Floats] = []
        self._means = MeanTrack(), MeanTrack()

    def append(self, positions: Floats) -> None:
        """Add the next times, as (time, floe, 2) in m."""
        # One axis at a time, which NumPy sums many times faster.
        mean = np.stack(
            [self._means[axis].follow(positions[..., axis]) for axis in (0, 1)], axis=-1
        )
        mean[np.isnan(positions[..., 0]).all(axis=1)] = np.nan  # The sea is empty.
        self._pieces.append(np.hstack([positions[:, self._chosen], mean[:, None]]))

    @property
    def positions(self) -> Floats:
        """(time, path, 2) in m. The last path is the mean."""
        return np.concatenate(self._pieces)
