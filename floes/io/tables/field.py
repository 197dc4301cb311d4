"""A user's own floes: one row each."""

import os

import numpy as np
import pandas as pd

from floes.arrays import Floats
from floes.errors import FloesError
from floes.io.tables.names import length_factor, speed_factor
from floes.io.tables.numbers import read_numbers
from floes.io.tables.reader import read_table
from floes.io.tables.table import Table, quote

MAX_FLOES = 2_000_000

_LENGTHS = {
    "x": ("x", "x position", "position x", "pos x", "x pos", "center x", "centre x", "x0"),
    "y": ("y", "y position", "position y", "pos y", "y pos", "center y", "centre y", "y0"),
    "radius": ("radius", "radii", "floe radius", "r"),
}
_SPEEDS = {
    "u": ("u", "vx", "ux", "u0", "x velocity", "velocity x", "u velocity", "vel x"),
    "v": ("v", "vy", "uy", "v0", "y velocity", "velocity y", "v velocity", "vel y"),
}


def read_field_table(path: str | os.PathLike[str]) -> pd.DataFrame:
    """The columns x, y, radius (m) and u, v (m/s; zero if absent), in the order of the file.

    A unit in the header, as in ``radius (km)`` or ``u_cm_s``, is converted. Every value is finite
    and every radius positive. ``attrs["notes"]`` lists anything that was left out.
    """
    table = read_table(path, max_rows=MAX_FLOES)
    hint = "A table of floes needs x, y and radius, and may have u and v"
    columns = {}
    for name, aliases in _LENGTHS.items():
        column = table.require(name, *aliases, hint=hint)
        columns[name] = _read(table, column, length_factor(table.units[column]), "m or km")
        if name == "radius":
            table.reject(columns[name] <= 0, column, "is not a positive radius", strict=True)
    moving = any(table.find(*aliases) for aliases in _SPEEDS.values())
    for name, aliases in _SPEEDS.items():
        columns[name] = np.zeros(len(table))
        if moving:
            column = table.require(name, *aliases, hint="Give both u and v, or neither")
            columns[name] = _read(table, column, speed_factor(table.units[column]), "m/s or cm/s")
    floes = pd.DataFrame(columns)
    floes.attrs["notes"] = table.notes
    return floes


def _read(table: Table, column: str, factor: float | None, known: str) -> Floats:
    if factor is None:
        unit = quote(table.units[column])
        raise FloesError(f"{table.path}: the column {quote(column)} is in {unit}. Use {known}")
    with np.errstate(over="ignore"):
        values = read_numbers(table, column) * factor
    table.reject(~np.isfinite(values), column, "is not a finite number", strict=True)
    return values
