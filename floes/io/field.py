"""A user's table of floes, as a checked ice field."""

import numpy as np
import pandas as pd

from floes.case import FieldFile
from floes.errors import FloesError
from floes.io.tables.field import read_field_table
from floes.model.domain import Domain
from floes.model.field import IceField
from floes.model.neighbours import close_pairs
from floes.model.state import State

MAX_SPEED = 1000.0
MAX_COORDINATE = 1e9


def read_field(source: FieldFile) -> IceField:
    """The floes of a table, refused if they could not lie in the box."""
    table = read_field_table(source.file)
    try:
        field = field_of_table(table, Domain.square(source.box))
        _check_plausible(field)
    except FloesError as error:
        raise FloesError(f"{source.file}: {error}") from None
    return field


def field_of_table(table: pd.DataFrame, domain: Domain) -> IceField:
    """The floes of a table in SI units, with a ``radius`` and the state's components."""
    state = State.from_components(lambda name: table[name].to_numpy(float))
    notes = tuple(table.attrs.get("notes", ()))
    return IceField(state, table["radius"].to_numpy(float), domain, notes)


def table_of_field(field: IceField) -> pd.DataFrame:
    """The inverse of `field_of_table`, with each floe's number."""
    floes = np.arange(len(field.radii), dtype=np.int32)
    return pd.DataFrame({"floe": floes, "radius": field.radii, **field.state.components()})


def _check_plausible(field: IceField) -> None:
    positions, velocities = field.state.positions, field.state.velocities
    if np.abs(positions).max() > MAX_COORDINATE or np.abs(velocities).max() > MAX_SPEED:
        raise FloesError(
            f"positions are limited to ±{MAX_COORDINATE:g} m and velocities to ±{MAX_SPEED:g} m/s"
        )
    if field.area_fraction > 1:
        raise FloesError(
            f"the floes cover {field.area_fraction:.3g} times the area of the box. "
            "Check --box, and that the radii are in metres"
        )
    pairs = close_pairs(positions, field.radii, field.domain)
    # Rounded coordinates leave touching floes slightly overlapped, which the engines repair.
    depth = pairs.overlap / field.radii[pairs.first]
    if np.any(depth > 0.1):
        worst = depth.argmax()
        first, second = sorted((pairs.first[worst], pairs.second[worst]))
        raise FloesError(
            f"floes {first} and {second} (counting from 0) overlap by {pairs.overlap[worst]:.4g} m"
            + (" across the edge of the box" if pairs.shift[worst].any() else "")
            + ", over a tenth of the smaller radius. Move or shrink them, or check --box"
        )
