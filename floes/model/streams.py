"""Independent random streams from one seed."""

from typing import Literal, get_args

import numpy as np

# The order is part of every stored run, so a new purpose goes at the end.
Purpose = Literal["sizes", "packing", "wind", "shared_wind", "shared_current", "own_current"]


def random_stream(seed: int, purpose: Purpose) -> np.random.Generator:
    """The generator for one purpose, so that more draws for one never shift the others."""
    sequence = np.random.SeedSequence(seed, spawn_key=(get_args(Purpose).index(purpose),))
    return np.random.Generator(np.random.SFC64(sequence))
