"""Gridded wind from any number of NetCDF or GRIB files, read a piece at a time."""

from collections.abc import Iterator, Sequence

import numpy as np

from floes.arrays import Integers, Times
from floes.errors import FloesError
from floes.io.cf import damage_reported
from floes.io.clock import as_seconds
from floes.io.grids import GridVariable
from floes.observations.selection import Selection
from floes.observations.wind.statistics import Winds, WindSample, WindSeries
from floes.observations.wind.vectors import (
    MAX_SPEED,
    PAIRS,
    check_directions,
    from_polar,
    is_towards,
)

PIECE_VALUES = 500_000
SAMPLE_VALUES = 8_000_000  # Five hourly winters over the paper's box just fit.

Variables = dict[str, GridVariable]  # Those of one file, by role.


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
    rows, columns = (slice(None, None, max(1, size // 5)) for size in direction.lat.shape)
    check_directions(dataset.reading, direction.file, name, direction.read((times, rows, columns)))
    direction.close()
    return is_towards(
        dataset.reading, direction.file, name, dataset.attribute(name, "standard_name")
    )


class Grid:
    """The selected cells and times of variables on one grid. A repeated time is read once."""

    def __init__(self, parts: dict[str, list[GridVariable]], selection: Selection) -> None:
        """``parts`` holds every u and then every v, or every speed and then every direction."""
        self.is_polar = "speed" in parts
        self.firsts, self.seconds = parts.values()
        self.example = (self.firsts + self.seconds)[0]
        for role in (role for role in parts if not parts[role]):
            raise FloesError(
                f"{self.example.file} has {self.example.name} but no {role} to go with it; give "
                f"the file that holds that too, or name it with --column {role}=NAME"
            )
        self.inside = selection.has_lat(self.example.lat) & selection.has_lon(self.example.lon)
        self.n_cells = int(self.inside.sum())
        (u_times, u_source, self.repeats), (v_times, v_source, _) = map(_index, parts.values())
        times, in_u, in_v = np.intersect1d(u_times, v_times, return_indices=True)
        if not len(times):
            raise FloesError(f"{self.example.file} has no time with both {' and '.join(parts)}")
        self.unpaired = len(u_times) + len(v_times) - 2 * len(times)
        wanted = selection.has_time(times)
        self.times: Times = times[wanted]
        self._sources = np.hstack([u_source[in_u], v_source[in_v]])[wanted]
        self._towards = [_is_towards(one) for one in self.seconds if self.is_polar]

    def keep(self, times: Integers, cells: Integers) -> None:
        """Narrow the selection to rising indices into ``times`` and into the flattened grid."""
        self.times, self._sources = self.times[times], self._sources[times]
        self.inside, self.n_cells = np.zeros_like(self.inside), len(cells)
        self.inside.flat[cells] = True

    def pieces(self) -> Iterator[tuple[Integers, Integers, Winds]]:
        """Indices into ``times`` (T,), numbers of selected cells (C,), and their wind (T, C)."""
        numbers = np.cumsum(self.inside).reshape(self.inside.shape) - 1
        rows, columns = (np.flatnonzero(self.inside.any(axis=axis)) for axis in (1, 0))
        u_files, u_rows, v_files, v_rows = self._sources.T
        for u_number, v_number in np.unique(np.c_[u_files, v_files], axis=0):
            first, second = self.firsts[u_number], self.seconds[v_number]
            held = np.flatnonzero((u_files == u_number) & (v_files == v_number))
            held = held[np.argsort(u_rows[held])]
            stored = u_rows[held]
            try:
                with damage_reported(first.dataset.file):
                    turn = None if self.is_polar else first.turn()
                for time, row, column in first.pieces(stored, rows, columns, PIECE_VALUES):
                    when = held[slice(*np.searchsorted(stored, [time.start, time.stop]))]
                    inside = self.inside[row, column]
                    v_time = time if np.array_equal(u_rows[when], v_rows[when]) else v_rows[when]
                    one = first.read((time, row, column))[:, inside]
                    other = second.read((v_time, row, column))[:, inside]
                    if self.is_polar:
                        wind = from_polar(one, other, self._towards[v_number])
                    else:
                        wind = np.empty(one.shape, np.complex128)
                        wind.real, wind.imag = one, other
                        wind[~(np.abs(wind) <= MAX_SPEED)] = np.nan
                    if turn is not None:
                        wind *= turn[row, column][inside]
                    yield when, numbers[row, column][inside], wind
            finally:
                first.close()
                second.close()


def open_grids(files: Sequence[Variables], selection: Selection) -> list[Grid]:
    """Group variables by their grid. It is an error if the selection leaves nothing."""
    groups: dict[tuple[object, ...], dict[str, list[GridVariable]]] = {}
    for role, one in (item for variables in files for item in variables.items()):
        # Rounded, as downloads store the same grid in single or in double precision.
        places = np.round([one.lat, one.lon % 360], 3)
        pair = next(pair for pair in PAIRS if role in pair)
        group = groups.setdefault((pair, places.shape, places.tobytes()), {r: [] for r in pair})
        if group[role]:
            one.lat, one.lon = group[role][0].lat, group[role][0].lon  # One copy for all.
        group[role].append(one)
    grids = [Grid(parts, selection) for parts in groups.values()]
    if chosen := [grid for grid in grids if grid.n_cells and len(grid.times)]:
        return chosen
    one = grids[0].example
    if grids[0].n_cells:
        first, last = np.datetime_as_string(np.sort(one.times)[[0, -1]], "D")
        raise FloesError(f"no time is in the months asked for; {one.file} runs {first} to {last}")
    if np.isnan(one.lat).all() or np.isnan(one.lon).all():
        raise FloesError(f"{one.file} has no latitude and longitude to select by")
    raise FloesError(
        f"no cell is in the box; {one.file} covers latitudes {np.nanmin(one.lat):g} to "
        f"{np.nanmax(one.lat):g} and longitudes {np.nanmin(one.lon):g} to {np.nanmax(one.lon):g}"
    )


def sample_grids(files: Sequence[Variables], selection: Selection, notes: list[str]) -> WindSample:
    """Moments of every value, and whole series at as many cells as ``SAMPLE_VALUES`` allows."""
    grids = open_grids(files, selection)
    sample = WindSample(places=sum(grid.n_cells for grid in grids))
    values = sum(grid.n_cells * len(grid.times) for grid in grids)
    kept_cells = 0
    for grid in grids:
        count = min(grid.n_cells, max(1, grid.n_cells * SAMPLE_VALUES // values))
        # Drawn at random, since a fixed stride could pick a single meridian.
        cells = np.random.default_rng(0).choice(grid.n_cells, count, replace=False)
        column = np.full(grid.n_cells, -1)
        column[cells] = np.arange(count)
        kept = np.full((len(grid.times), count), np.nan, np.complex64)
        for when, numbers, wind in grid.pieces():
            sample.moments.add(wind)
            is_kept = column[numbers] >= 0
            kept[np.ix_(when, column[numbers][is_kept])] = wind[:, is_kept]
        has_wind = np.isfinite(kept).any(axis=1)
        if has_wind.any():
            seconds = as_seconds(grid.times[has_wind])
            kept = kept if has_wind.all() else kept[has_wind]
            sample.series.append(WindSeries(seconds, kept, np.ones(len(seconds))))
        kept_cells += count
        if grid.unpaired:
            notes.append(f"{grid.unpaired:,} times have only half of the wind, and are left out.")
        if grid.repeats:
            notes.append(f"{grid.repeats:,} repeated times were read once.")
    if missing := values - sample.moments.count:
        hint = f" Any over {MAX_SPEED:g} m/s count too, so check the unit." * (5 * missing > values)
        notes.append(f"{missing:,} of {values:,} values are missing.{hint}")
    if len(grids) > 1:
        notes.append(
            f"The files are on {len(grids)} different grids, which are pooled. "
            "Where they overlap in place and time, the wind counts more than once."
        )
    if kept_cells < sample.places:
        notes.append(
            f"Tau and the curves come from {kept_cells:,} of the {sample.places:,} cells, "
            "drawn at random. The mean and sigma come from all."
        )
    return sample


def area_mean(files: Sequence[Variables]) -> tuple[Times, Winds]:
    """The times that have any wind, and the mean over the cells at each."""
    grid, *others = open_grids(files, Selection())
    if others:
        raise FloesError(f"{grid.example.file} and {others[0].example.file} are on different grids")
    total, count = np.zeros(len(grid.times), np.complex128), np.zeros(len(grid.times))
    for when, _, wind in grid.pieces():
        total[when] += np.nansum(wind, axis=1)
        count[when] += np.isfinite(wind).sum(axis=1)
    return grid.times[count > 0], total[count > 0] / count[count > 0]
