"""A user's own floes: one row each."""

import numpy as np
import pandas as pd

from floes.arrays import Floats
from floes.errors import FloesError
from floes.io.files import InputFile, PathLike, open_inputs, read_each
from floes.io.names import quote, some
from floes.io.reading import Reading
from floes.io.tables.numbers import read_numbers
from floes.io.tables.positions import has_positions, read_positions
from floes.io.tables.reader import read_table
from floes.io.tables.table import Table

MAX_FLOES = 2_000_000

_HINT = "A table of floes needs x and y (or lat and lon) and a radius, diameter or area"


def read_field_table(path: PathLike) -> pd.DataFrame:
    """The columns x, y, radius (m) and u, v (m/s; zero if absent), in the order of the file.

    The table may give ``lat`` and ``lon`` (degrees) in place of x and y, and may add
    ``thickness`` (m) and ``omega`` (rad/s).

    A unit in the header, as in ``radius (km)`` or ``u_cm_s``, is converted, and so is a diameter
    or an area. Every value is finite and every radius positive. ``attrs["notes"]`` says what was
    understood, and what was left out.
    """
    reading = Reading()
    with open_inputs(path) as files:
        tables = read_each(files, reading, lambda file: _read_floes(file, reading))
    if len(tables) > 1:
        raise FloesError(f"{some(file.name for file in tables)} each hold floes. Give one table")
    (floes,) = tables.values()
    floes.attrs["notes"] = reading.account() + reading.notes + reading.warnings
    return floes


def _read_floes(file: InputFile, reading: Reading) -> pd.DataFrame:
    table = read_table(file, reading, max_rows=MAX_FLOES)
    size = next((role for role in ("radius", "diameter", "area") if table.find(role)), "radius")
    plane = () if has_positions(table) and not (table.find("x") and table.find("y")) else ("x", "y")
    names = {role: table.require(role, role, _HINT) for role in (*plane, size)}
    optional = {role: name for role in ("thickness", "omega") if (name := table.find(role))}
    names |= {role: name for role, name in optional.items() if not table.is_missing(name).all()}
    if table.find("floe u") or table.find("floe v"):
        for axis in "uv":
            names[f"floe {axis}"] = table.require(
                f"floe {axis}", axis, "Give both u and v, or neither"
            )
    values = {role: _read(table, role, name) for role, name in names.items()}
    sizes = values[size]
    table.reject(sizes <= 0, names[size], f"is not a positive {size}", strict=True)
    used = set(names.values())
    if "thickness" in values:
        is_odd = ~((values["thickness"] >= 1e-3) & (values["thickness"] <= 1e3))
        table.reject(is_odd, names["thickness"], "is not a thickness of 1 mm to 1 km", strict=True)
    if not plane:
        values["lat"], values["lon"] = read_positions(table)
        for role in ("lat", "lon"):
            used.update(table.matches(role))
            table.reject(
                np.isnan(values[role]), table.matches(role)[0], "is no position", strict=True
            )
    if ignored := [name for name in table.names if name not in used]:
        table.note(f"ignored the column{'s' * (len(ignored) > 1)} {some(map(quote, ignored), 20)}")
    radius = np.sqrt(sizes / np.pi) if size == "area" else sizes / (2 if size == "diameter" else 1)
    place = {name: values[name] for name in plane or ("lat", "lon")}
    more = {name: values[name] for name in ("thickness", "omega") if name in values}
    velocities = {axis: values.get(f"floe {axis}", 0.0) for axis in "uv"}
    return pd.DataFrame({**place, "radius": radius, **velocities, **more})


def _read(table: Table, role: str, column: str) -> Floats:
    with np.errstate(over="ignore"):
        values = table.scale(role, column) * read_numbers(table, column)
    table.reject(~np.isfinite(values), column, "is not a finite number", strict=True)
    return values
