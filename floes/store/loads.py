"""The two logs of a run that measures stress: its contacts, and its forces on the coast."""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from floes.model.contacts import Contacts, Loads

CONTACTS, COAST_FORCES = "contacts", "coast_forces"
_FORCE = [("force_x", pa.float32()), ("force_y", pa.float32())]
SCHEMAS = {
    CONTACTS: pa.schema(
        [
            *(("time", pa.float64()), ("floe", pa.int32()), ("other", pa.int32())),
            *(("normal_x", pa.float32()), ("normal_y", pa.float32()), *_FORCE),
        ]
    ),
    COAST_FORCES: pa.schema(
        [("time", pa.float64()), ("floe", pa.int32()), ("part", pa.int8()), *_FORCE]
    ),
}
Columns = list[NDArray[Any]]


def rows_of(time: float, loads: Loads) -> dict[str, Columns]:
    """One frame's columns of each log."""
    first, second, normal, force = loads.contacts
    floe, part = np.nonzero(loads.on_coast)
    on_coast = loads.on_coast[floe, part]
    return {
        CONTACTS: [
            np.full(len(first), time),
            first,
            second,
            normal.real,
            normal.imag,
            force.real,
            force.imag,
        ],
        COAST_FORCES: [np.full(len(floe), time), floe, part, on_coast.real, on_coast.imag],
    }


def contacts_of(table: pa.Table) -> Contacts:
    """Some rows of the log of contacts."""
    first, second = (table[name].to_numpy().astype(np.intp) for name in ("floe", "other"))
    normal, force = (
        table[f"{name}_x"].to_numpy().astype(float) + 1j * table[f"{name}_y"].to_numpy()
        for name in ("normal", "force")
    )
    return Contacts(first, second, normal, force)
