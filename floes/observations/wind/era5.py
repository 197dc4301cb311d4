"""Gridded wind from any number of NetCDF files, read a piece at a time."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from floes.arrays import Integers
from floes.errors import FloesError
from floes.observations.selection import Selection
from floes.observations.wind.era5_file import WindFile
from floes.observations.wind.statistics import MAX_SPEED, Winds, WindSample, WindSeries

PIECE_VALUES = 500_000
SAMPLE_VALUES = 8_000_000  # Five hourly winters over the paper's box just fit.


class Grid:
    """The selected cells and times of files on one grid. A repeated time is read once."""

    def __init__(self, files: Sequence[WindFile], selection: Selection) -> None:
        self.files = files
        self.inside = selection.has_lat(files[0].lat) & selection.has_lon(files[0].lon)
        self.n_cells = int(self.inside.sum())
        (u_times, u_source, self.repeats), (v_times, v_source, _) = map(self._index, "uv")
        times, in_u, in_v = np.intersect1d(u_times, v_times, return_indices=True)
        if not len(times):
            raise FloesError(f"{files[0].path} has no time with both u10 and v10")
        wanted = selection.has_time(times)
        self.times: NDArray[np.datetime64] = times[wanted]
        self._sources = np.hstack([u_source[in_u], v_source[in_v]])[wanted]

    def _index(self, component: str) -> tuple[NDArray[np.datetime64], Integers, int]:
        """A component's distinct times, the (file, row) that holds each, and the repeats."""
        holders = [(i, file.times) for i, file in enumerate(self.files) if component in file.names]
        if not holders:
            raise FloesError(
                f"{self.files[0].path} has no {component}10; give the file that holds it too"
            )
        times = np.concatenate([times for _, times in holders])
        source = np.vstack([np.c_[np.full(len(t), i), np.arange(len(t))] for i, t in holders])
        source, times = source[~np.isnat(times)], times[~np.isnat(times)]
        distinct, first = np.unique(times, return_index=True)
        return distinct, source[first], len(times) - len(distinct)

    def pieces(self) -> Iterator[tuple[Integers, Integers, Winds]]:
        """Indices into ``times`` (T,), numbers of selected cells (C,), and their wind (T, C)."""
        numbers = np.cumsum(self.inside).reshape(self.inside.shape) - 1
        rows, columns = (np.flatnonzero(self.inside.any(axis=axis)) for axis in (1, 0))
        u_files, u_rows, v_files, v_rows = self._sources.T
        for u_number, v_number in np.unique(np.c_[u_files, v_files], axis=0):
            u_file, v_file = self.files[u_number], self.files[v_number]
            held = np.flatnonzero((u_files == u_number) & (v_files == v_number))
            held = held[np.argsort(u_rows[held])]
            stored = u_rows[held]
            try:
                for time, row, column in u_file.pieces(stored, rows, columns, PIECE_VALUES):
                    when = held[slice(*np.searchsorted(stored, [time.start, time.stop]))]
                    inside = self.inside[row, column]
                    v_time = time if np.array_equal(u_rows[when], v_rows[when]) else v_rows[when]
                    wind = np.empty((len(when), inside.sum()), np.complex128)
                    wind.real = u_file.read("u", (time, row, column))[:, inside]
                    wind.imag = v_file.read("v", (v_time, row, column))[:, inside]
                    wind[~(np.abs(wind) <= MAX_SPEED)] = np.nan
                    yield when, numbers[row, column][inside], wind
            finally:
                u_file.close()
                v_file.close()


def open_grids(paths: Sequence[Path], selection: Selection) -> list[Grid]:
    """Group files by their grid. It is an error if the selection leaves nothing."""
    groups: dict[tuple[object, ...], list[WindFile]] = {}
    for file in map(WindFile, paths):
        # Rounded, as downloads store the same grid in single or in double precision.
        places = np.round([file.lat.astype(float), file.lon.astype(float) % 360], 3)
        group = groups.setdefault((places.shape, places.tobytes()), [])
        if group:
            file.lat, file.lon = group[0].lat, group[0].lon  # One copy for all.
        group.append(file)
    grids = [Grid(files, selection) for files in groups.values()]
    if chosen := [grid for grid in grids if grid.n_cells and len(grid.times)]:
        return chosen
    file = grids[0].files[0]
    if grids[0].n_cells:
        first, last = np.datetime_as_string(np.sort(file.times)[[0, -1]], "D")
        raise FloesError(f"no time is in the months asked for; {file.path} runs {first} to {last}")
    if np.isnan(file.lat).all() or np.isnan(file.lon).all():
        raise FloesError(f"{file.path} has no latitude and longitude to select by")
    raise FloesError(
        f"no cell is in the box; {file.path} covers latitudes {np.nanmin(file.lat):g} to "
        f"{np.nanmax(file.lat):g} and longitudes {np.nanmin(file.lon):g} to {np.nanmax(file.lon):g}"
    )


def sample_grids(paths: Sequence[Path], selection: Selection) -> WindSample:
    """Moments of every value, and whole series at as many cells as ``SAMPLE_VALUES`` allows."""
    grids = open_grids(paths, selection)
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
            seconds = (grid.times[has_wind] - np.datetime64(0, "s")) / np.timedelta64(1, "s")
            kept = kept if has_wind.all() else kept[has_wind]
            sample.series.append(WindSeries(seconds, kept, np.ones(len(seconds))))
        kept_cells += count
        sample.notes += [note for file in grid.files for note in file.notes]
        if grid.repeats:
            sample.notes.append(f"{grid.repeats:,} repeated times were read once.")
    if missing := values - sample.moments.count:
        sample.notes.append(f"{missing:,} of {values:,} values are missing.")
    if len(grids) > 1:
        sample.notes.append(
            f"The files are on {len(grids)} different grids, which are pooled. "
            "Where they overlap in place and time, the wind counts more than once."
        )
    if kept_cells < sample.places:
        sample.notes.append(
            f"Tau and the curves come from {kept_cells:,} of the {sample.places:,} cells, "
            "drawn at random. The mean and sigma come from all."
        )
    return sample


def area_mean(path: Path) -> tuple[NDArray[np.datetime64], Winds]:
    """The times that have any wind, and the mean over the cells at each."""
    (grid,) = open_grids([path], Selection())
    total, count = np.zeros(len(grid.times), np.complex128), np.zeros(len(grid.times))
    for when, _, wind in grid.pieces():
        total[when] += np.nansum(wind, axis=1)
        count[when] += np.isfinite(wind).sum(axis=1)
    return grid.times[count > 0], total[count > 0] / count[count > 0]
