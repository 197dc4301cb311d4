"""One variable on a grid or at a station, read a piece at a time in whatever layout it has."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from floes.arrays import Complexes, Floats, Integers, Times
from floes.errors import FloesError
from floes.io.cf import Dataset, damage_reported
from floes.io.names import quote, unit_size
from floes.io.projections import axis_dimension, projected_places, turn_to_compass
from floes.io.reading import Unsuitable
from floes.model.sphere import normals, separation

ALIKE, FAR_APART = 0.25, 2.0  # In cells.
Places = tuple[Floats, Floats]
_ENSEMBLE = ("number", "realization", "ensemble_member", "member")


def _runs(indices: Integers, length: int) -> list[slice]:
    """Slices that cover increasing indices and never cross a multiple of ``length``."""
    breaks = np.flatnonzero((np.diff(indices) != 1) | (np.diff(indices // length) != 0)) + 1
    return [slice(int(run[0]), int(run[-1]) + 1) for run in np.split(indices, breaks)]


class GridVariable:
    """Lazy access to the variable ``name`` as (time, row, column), in SI units or degrees.

    ``times`` is (T,), and ``lat`` and ``lon`` are (rows, columns), NaN if unknown. ``levels``
    gives the index to take along any other dimension. One that ``may_be_steady`` needs no times.
    """

    def __init__(
        self,
        dataset: Dataset,
        role: str,
        name: str,
        levels: Mapping[str, int],
        *,
        may_be_steady: bool = False,
    ) -> None:
        self.dataset, self.name, self.file = dataset, name, dataset.file.name
        self._variable = dataset[name]
        self.is_steady = may_be_steady and not dataset.matches("time") and not dataset.clocks()
        self.times: Times = np.zeros(1, "M8[us]")
        time = None if self.is_steady else self._find_times()
        self._scale = dataset.scale(role, name)
        self.lat, self.lon, places = self._find_places(time)
        self._dims = (time, *places)
        others = [str(dim) for dim in self._variable.dims if dim not in (*self._dims, "expver")]
        self._fixed = {dim: levels.get(dim, 0) for dim in others}
        for dim in set(others) - set(levels):
            size = self._variable.sizes[dim]
            if size > 1 and dim not in _ENSEMBLE:
                raise FloesError(
                    f"{quote(name)} in {self.file} has {size} values of {dim}; keep one"
                )
            if size > 1:
                dataset.reading.notes.append(f"Only the first of {size} ensemble members is used.")

    def _find_times(self) -> str | None:
        """Set ``times``, and return their dimension."""
        dataset, dims = self.dataset, set(self._variable.dims)
        clocks = [c for c in dataset.clocks() if set(dataset[c].dims) <= dims and dataset[c].size]
        if not clocks:
            raise FloesError(
                f"{self.file} has no time axis of dates. Give its unit, as in "
                "--unit 'time=hours since 2024-01-31'"
            )
        clock = max(clocks, key=lambda name: dataset[name].size)
        varying = [str(dim) for dim, size in dataset[clock].sizes.items() if size > 1]
        if len(varying) > 1:
            raise FloesError(
                f"{self.file} has times that vary along {' and '.join(varying)}, as in a "
                "forecast; a grid needs one time axis, and values along tracks a table"
            )
        self.times = dataset.times(clock).ravel()
        return next(iter(varying), None)

    def _find_places(self, time: str | None) -> tuple[Floats, Floats, tuple[str | None, ...]]:
        dataset, sizes = self.dataset, self._variable.sizes
        found = {}
        for role in ("lat", "lon"):
            names = [
                name for name in dataset.matches(role) if set(dataset[name].dims) <= set(sizes)
            ]
            if names:
                found[role] = max(names, key=lambda name: dataset[name].size)
        if self._variable.dims == (time,):  # One platform, which may move.
            found = {role: name for role, name in found.items() if not dataset[name].ndim}
        dims = list(dict.fromkeys(str(d) for name in found.values() for d in dataset[name].dims))
        dims = [dim for dim in dims if sizes[dim] > 1 or len(dims) <= 2]
        if time in dims or len(dims) > 2:
            raise Unsuitable(f"the positions in {self.file} move; give tracks as a table")
        x, y = (axis_dimension(dataset, self.name, axis) for axis in "xy")
        if not found and x and y:
            unknown = np.full((sizes[y], sizes[x]), np.nan)
            lat, lon = projected_places(dataset, self.name, x, y) or (unknown, unknown)
            return lat, lon, (y, x)
        shape = (1, 1, *(sizes[dim] for dim in dims))[-2:]
        places = {role: np.full(shape, np.nan) for role in ("lat", "lon")}
        for role, name in found.items():
            place = dataset[name].squeeze().set_dims({dim: sizes[dim] for dim in dims})
            places[role] = place.values.reshape(shape).astype(float) * dataset.scale(role, name)
        stored = places["lat"], places["lon"]
        if x and y and dims == [y, x] and (projected := projected_places(dataset, self.name, x, y)):
            stored = self._better_places(stored, projected)
        return *stored, (None, None, *dims)[-2:]

    def _better_places(self, stored: Places, projected: Places) -> Places:
        """A grid is made from its projection, and its stored places may be a staggered grid's.

        But if the two lie far apart, it is more likely that the projection was described wrongly.
        """
        ours, theirs = normals(*projected), normals(*stored)
        if min(ours.shape[:2]) < 2:
            return stored
        cells = np.median(separation(ours, theirs)) / np.median(separation(ours[1:], ours[:-1]))
        if not cells > ALIKE:
            return stored
        used = "the projection is" if cells < FAR_APART else "they are"
        note = (
            f"{self.file}: its latitudes and longitudes lie {cells:.1f} cells from where its "
            f"projection puts them, and {used} used"
        )
        if note not in self.dataset.reading.notes:
            self.dataset.reading.notes.append(note)
        return projected if cells < FAR_APART else stored

    def plain_axes(self) -> tuple[Floats, Floats]:
        """The x of each column and the y of each row, in m, of a grid that is not on the Earth."""
        axes = []
        for axis in (self._dims[2], self._dims[1]):
            if axis is None or axis not in self.dataset.names or self.dataset[axis].size < 2:
                raise FloesError(
                    f"{self.file} has neither latitudes and longitudes nor axes x and y with values"
                )
            unit = self.dataset.attribute(axis, "units") or "m"
            values = self.dataset.numbers(axis) * (unit_size("length", unit) or np.nan)
            if not (np.all(np.diff(values) > 0) or np.all(np.diff(values) < 0)):
                raise FloesError(f"{self.file}: {quote(axis)} must rise or fall, in m or km")
            axes.append(values)
        return axes[0], axes[1]

    def turn(self) -> Complexes | None:
        """For a component of a vector, what turns u + iv to east and north at each cell."""
        return turn_to_compass(self.dataset, self.name, self.lat, self.lon, self._dims[1:])

    def close(self) -> None:
        """Free the file and its caches. It is opened again if read."""
        self.dataset.data.close()

    def pieces(
        self, times: Integers, rows: Integers, columns: Integers, size: int
    ) -> Iterator[tuple[slice, ...]]:
        """Boxes of about ``size`` values over some increasing indices.

        They follow the file's compressed chunks, so that each is unpacked about once.
        """
        chunks = self._variable.encoding.get("chunksizes") or ()
        if self.dataset.file.format == "grib":  # Each time is packed as a whole.
            chunks = [1 if dim == self._dims[0] else n for dim, n in self._variable.sizes.items()]
        stored = dict(zip(self._variable.dims, chunks, strict=False))
        depth, height, width = (stored.get(dim, 1) for dim in self._dims)
        width *= max(1, size // (depth * height * width))
        across = min(width, len(columns))
        height *= max(1, size // (depth * height * across))
        area = min(height, len(rows)) * across
        depth = depth * (size // (depth * area)) or max(1, size // area)
        for row, column, time in itertools.product(
            _runs(rows, height), _runs(columns, width), _runs(times, depth)
        ):
            yield time, row, column

    def read(self, box: Sequence[slice | Integers]) -> Floats:
        """The values over (times, rows, columns), with NaN where they are missing."""
        chosen = {dim: part for dim, part in zip(self._dims, box, strict=True) if dim is not None}
        order = ("expver", *(dim or f"no axis {axis}" for axis, dim in enumerate(self._dims)))
        with damage_reported(self.dataset.file):
            piece = self._variable.isel(self._fixed | chosen, missing_dims="ignore").load()
            values, *preliminary = piece.set_dims(order).values
        # Final ERA5 (expver 1) comes first, and the preliminary ERA5T (5) fills in after it ends.
        for other in preliminary:
            values = np.where(np.isnan(values), other, values)
        return np.asarray(values * self._scale, dtype=float)
