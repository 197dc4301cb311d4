"""The types of arrays, and plane vectors (N, 2) seen as N complex numbers x + iy."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]
Complexes = NDArray[np.complex128]
Mask = NDArray[np.bool_]
Times = NDArray[np.datetime64]


def as_complex(vectors: Floats) -> Complexes:
    """x + iy for each row, without a copy where the rows are contiguous."""
    return np.ascontiguousarray(vectors, dtype=np.float64).view(np.complex128)[:, 0]


def as_vectors(numbers: Complexes) -> Floats:
    """Rows of (x, y), without a copy where the numbers are contiguous."""
    return np.ascontiguousarray(numbers).view(np.float64).reshape(-1, 2)
