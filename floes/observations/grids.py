"""A field on one grid, from any number of NetCDF or GRIB files, read a piece at a time."""

from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property

import numpy as np

from floes.arrays import Complexes, Floats, Integers, Times
from floes.errors import FloesError
from floes.io.cf import damage_reported
from floes.io.grids.directions import turn_to_compass
from floes.io.grids.meshes import AxesMesh, sampled
from floes.io.grids.variable import GridVariable
from floes.observations.selection import Selection
from floes.observations.vectors import MAX_SPEED, PAIRS, check_directions, from_polar, is_towards

PIECE_VALUES = 500_000
MOST_CELLS = 60_000_000

Variables = dict[str, GridVariable]  # Those of one file, by role.
Parts = dict[str, list[GridVariable]]  # Those on one grid, by role.


def _index(variables: Sequence[GridVariable]) -> tuple[Times, Integers, int]:
    """The distinct times, the (variable, row) that holds each, and the number of repeats."""
    times = np.concatenate([one.times for one in variables])
    source = np.vstack(
        [
            np.c_[np.full(len(one.times), i), np.arange(len(one.times))]
            for i, one in enumerate(variables)
        ]
    )
    source, times = source[~np.isnat(times)], times[~np.isnat(times)]
    distinct, first = np.unique(times, return_index=True)
    return distinct, source[first], len(times) - len(distinct)


def _is_towards(direction: GridVariable) -> bool:
    """Whether a direction is where the wind goes. A sample of it is checked too."""
    dataset, name = direction.dataset, direction.name
    times = np.arange(0, len(direction.times), max(1, len(direction.times) // 50))
    rows, columns = sampled(direction.mesh.shape)
    check_directions(dataset.reading, direction.file, name, direction.read((times, rows, columns)))
    direction.close()
    return is_towards(
        dataset.reading, direction.file, name, dataset.attribute(name, "standard_name")
    )


class Grid:
    """The selected cells and times of variables on one grid. A repeated time is read once.

    ``parts`` holds both roles of a vector, or one component of a staggered one, or a scalar.
    Vectors come out as east + i north, unless ``turns`` is made false.
    """

    def __init__(self, parts: Parts, selection: Selection) -> None:
        self._parts, self._selection, self.roles = parts, selection, tuple(parts)
        self.example = next(iter(parts.values()))[0]
        self.mesh, self.turns = self.example.mesh, bool(parts.keys() & {"u", "v"})
        indexed = [_index(variables) for variables in parts.values()]
        times = np.intersect1d(indexed[0][0], indexed[-1][0])
        if not len(times):
            raise FloesError(f"{self.example.file} has no time with both {' and '.join(parts)}")
        self.repeats = indexed[0][2]
        self.unpaired = sum(len(own) - len(times) for own, _, _ in indexed)
        self.times: Times = times[selection.has_time(times)]
        self._sources = np.hstack([at[np.searchsorted(own, self.times)] for own, at, _ in indexed])
        self._towards = [_is_towards(one) for one in parts.get("direction", ())]

    @cached_property
    def cells(self) -> Integers:
        """The rising indices of the selected cells in the flattened grid."""
        mesh, has_lat, has_lon = self.mesh, self._selection.has_lat, self._selection.has_lon
        rows, columns = map(np.arange, mesh.shape)
        if is_regular := isinstance(mesh, AxesMesh) and mesh.projection is None:
            rows = rows[has_lat(mesh.places(rows, columns[:1])[0])]
            columns = columns[has_lon(mesh.places(rows[:1] * 0, columns)[1])] if len(rows) else rows
        if len(rows) * len(columns) > MOST_CELLS:
            raise FloesError(
                f"{self.example.file} has {len(rows) * len(columns):,} cells to read, and the "
                f"limit is {MOST_CELLS:,}. Use a smaller region"
            )
        cells = rows[:, None] * mesh.shape[1] + columns
        if is_regular or not (self._selection.lat or self._selection.lon):
            return np.asarray(cells.ravel())
        lat, lon = mesh.places(rows[:, None], columns)
        return np.asarray(cells[has_lat(lat) & has_lon(lon)])

    @property
    def n_cells(self) -> int:
        return len(self.cells)

    def locate(self, lat: Floats, lon: Floats) -> Floats:
        """The fractional row and column (2, N) of each place, and NaN beyond the grid."""
        if min(self.mesh.shape) < 2 or not self.mesh.is_on_earth:
            raise FloesError(
                f"{self.example.file} is no grid of at least 2 by 2 cells with latitudes and "
                "longitudes. If it is a mesh of triangles, interpolate it to a grid first"
            )
        return self.mesh.locate(lat, lon)

    def keep(self, times: Integers, cells: Integers) -> None:
        """Narrow the selection to rising indices into ``times`` and into the flattened grid."""
        self.times, self._sources, self.cells = self.times[times], self._sources[times], cells

    def _combined(self, values: list[Floats], last_file: int) -> Complexes:
        if "speed" in self._parts:
            return from_polar(values[0], values[1], self._towards[last_file])
        field = np.zeros(values[0].shape, np.complex128)
        for role, part in zip(self._parts, values, strict=True):
            (field.imag if role == "v" else field.real)[:] = part
        if self._parts.keys() & {"u", "v"}:
            field[~(np.abs(field) <= MAX_SPEED)] = np.nan
        return field

    def pieces(self) -> Iterator[tuple[Integers, Integers, Complexes]]:
        """Indices into ``times`` (T,), numbers of selected cells (C,), and their values (T, C)."""
        width, files, rows_in = self.mesh.shape[1], self._sources[:, ::2], self._sources[:, 1::2]
        row_of, column_of = np.divmod(self.cells, width)
        rows, columns = np.unique(row_of), np.unique(column_of)
        for numbers in np.unique(files, axis=0):
            first, *others = used = [
                p[n] for p, n in zip(self._parts.values(), numbers, strict=True)
            ]
            held = np.flatnonzero((files == numbers).all(axis=1))
            held = held[np.argsort(rows_in[held, 0])]
            stored, turn = rows_in[held, 0], None
            try:
                if self.turns:
                    with damage_reported(first.dataset.file):
                        turn = turn_to_compass(
                            first.dataset, first.name, self.mesh, row_of, column_of, not others
                        )
                for time, row, column in first.pieces(stored, rows, columns, PIECE_VALUES):
                    when = held[slice(*np.searchsorted(stored, [time.start, time.stop]))]
                    box = np.arange(row.start, row.stop)[:, None] * width + np.r_[column]
                    found = np.searchsorted(self.cells, box).clip(max=self.n_cells - 1)
                    if not (inside := self.cells[found] == box).any():
                        continue
                    is_alike = np.array_equal(rows_in[when, 0], rows_in[when, -1])
                    values = [first.read((time, row, column))[:, inside]] + [
                        other.read((time if is_alike else rows_in[when, 1], row, column))[:, inside]
                        for other in others
                    ]
                    field = self._combined(values, numbers[-1])
                    yield (
                        when,
                        found[inside],
                        field if turn is None else field * turn[found[inside]],
                    )
            finally:
                for one in used:
                    one.close()


def group_by_grid(files: Sequence[Variables]) -> list[Parts]:
    """The variables that lie on each grid. Those of a vector are in the order of its pair."""
    groups: dict[Hashable, Parts] = {}
    for role, one in (item for variables in files for item in variables.items()):
        pair = next((pair for pair in PAIRS if role in pair), (role,))
        groups.setdefault((pair, one.mesh.key), {each: [] for each in pair})[role].append(one)
        one.close()
    return [{role: found for role, found in parts.items() if found} for parts in groups.values()]


def lacks_partner(parts: Parts) -> FloesError:
    """The error for half of a vector."""
    ((role, (one, *_)),) = parts.items()
    (other,) = set(next(pair for pair in PAIRS if role in pair)) - {role}
    return FloesError(
        f"{one.file} has {one.name} but no {other} to go with it on its grid; give the file that "
        f"holds that too, or name it with --column {other}=NAME"
    )


def open_grids(files: Sequence[Variables], selection: Selection) -> list[Grid]:
    """Group whole vectors by their grid. It is an error if the selection leaves nothing."""
    groups = group_by_grid(files)
    for parts in (parts for parts in groups if len(parts) < 2):
        raise lacks_partner(parts)
    grids = [Grid(parts, selection) for parts in groups]
    is_boxed = bool(selection.lat or selection.lon)
    if chosen := [grid for grid in grids if len(grid.times) and (not is_boxed or grid.n_cells)]:
        return chosen
    one = grids[0].example
    if grids[0].n_cells:
        first, last = np.datetime_as_string(np.sort(one.times)[[0, -1]], "D")
        raise FloesError(f"no time is in the months asked for; {one.file} runs {first} to {last}")
    if np.isnan(one.mesh.sample()).all(axis=(1, 2)).any():
        raise FloesError(f"{one.file} has no latitude and longitude to select by")
    raise FloesError(f"no cell is in the box; {one.file} covers {one.mesh.extent()}")
