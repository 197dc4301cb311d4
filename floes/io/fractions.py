"""Ice concentration, which comes as a fraction or a percentage, often without saying which."""

import numpy as np

from floes.arrays import Floats
from floes.io.names import quote, unit_size
from floes.io.reading import Reading


def as_fraction(values: Floats, reading: Reading, file: str, name: str, unit: str) -> Floats:
    """The column ``name`` from 0 to 1, and NaN for fill values. ``unit`` is what it states."""
    values = np.where((values >= 0) & (values <= 102), values, np.nan)
    size = reading.scale(file, "concentration", name, unit)
    if not reading.unit("concentration") and unit_size("fraction", unit) in (None, 1):
        # As fractions, satellite products mark land and the pole with 2.51 to 2.55.
        size, what = (0.01, "a percentage") if np.any(values > 2.6) else (1.0, "a fraction")
        reading.understand(file, "concentration", f"{quote(name)} as {what}")
    values = values / round(1 / size, 9)  # 15 / 100 is 0.15 exactly, and 15 × 0.01 need not be.
    return np.where(values < 1.2, np.minimum(values, 1), np.nan)
