"""From a case to a world. The files that a case names are read here, and nowhere else."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from floes.arrays import Floats
from floes.case import Case, FieldFile
from floes.errors import FloesError
from floes.model.field import IceField, pack_field
from floes.model.flows import Force, WindField
from floes.model.wind import WindRecord
from floes.model.world import World
from floes.store.origin import InputCopy
from floes.units import day, format_duration

if TYPE_CHECKING:
    import pandas as pd

LONGEST_GAP = day


def make_field(case: Case) -> IceField:
    """Read the user's floes, or draw and pack them."""
    if isinstance(case.sizes, FieldFile):
        from floes.io.field import read_field

        return read_field(case.sizes)
    return pack_field(case)


def make_world(
    case: Case,
    field: IceField | None = None,
    wind: WindField | None = None,
    forces: Sequence[Force] = (),
) -> World:
    """The world of a case. The ``field`` is read or packed unless it is given."""
    record = None
    if case.wind.record is not None:
        table = _read_wind(case.wind.record, case.duration)
        record = WindRecord(_seconds(table), np.ascontiguousarray(table[["u", "v"]], dtype=float))
    return World(case, field or make_field(case), record, wind, tuple(forces))


def clean_copies(case: Case, field: IceField | None) -> dict[str, InputCopy]:
    """A run's own copy of each input file, by the case key that names it.

    The copies are plain SI tables. ``field`` saves reading a table of floes again.
    """
    copies = {}
    if isinstance(case.sizes, FieldFile):
        from floes.io.field import table_of_field

        field = field or make_field(case)
        table = table_of_field(field)[["x", "y", "radius", "u", "v"]]
        copies["sizes.file"] = InputCopy("field.csv", _csv(table), field.notes)
    if case.wind.record is not None:
        table = _read_wind(case.wind.record, case.duration)[["time", "u", "v"]]
        notes = tuple(table.attrs.get("notes", ()))
        copies["wind.record"] = InputCopy("wind_record.csv", _csv(table), notes)
    return copies


def _csv(table: "pd.DataFrame") -> bytes:
    return table.to_csv(index=False, lineterminator="\n").encode()


def _seconds(table: "pd.DataFrame") -> Floats:
    return np.asarray((table["time"] - table["time"].iloc[0]).dt.total_seconds(), dtype=float)


def _read_wind(path: Path, duration: float) -> "pd.DataFrame":
    """A measured wind series, checked to cover the run."""
    from floes.observations.wind.series import read_wind_series

    table = read_wind_series(path)
    times = _seconds(table)
    if times[-1] < duration:
        raise FloesError(
            f"{path} covers {format_duration(times[-1])} and the run needs "
            f"{format_duration(duration)}. Shorten the duration"
        )
    gaps = np.flatnonzero((np.diff(times) > LONGEST_GAP) & (times[:-1] < duration))
    if len(gaps):
        raise FloesError(
            f"{path} has a gap of {format_duration(np.diff(times)[gaps[0]])} after "
            f"{table['time'].iloc[gaps[0]]}, and over a day is too long to interpolate. "
            "Shorten the duration, or cut the file"
        )
    return table
