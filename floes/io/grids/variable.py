"""One variable on a grid or at a station, read a piece at a time in whatever layout it has."""

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from floes.arrays import Floats, Integers, Times
from floes.errors import FloesError
from floes.io.cf import Dataset, damage_reported
from floes.io.grids.grid_files import with_its_grid
from floes.io.grids.places import find_mesh
from floes.io.grids.time_axis import find_times
from floes.io.names import quote, unit_size

_ENSEMBLE = ("number", "realization", "ensemble_member", "member")
_WATER_MASK = re.compile(r"mask_(rho|u|v)|sea_binary_mask")
_WIDEST_GAP = 256  # Cells. It is quicker to read through a narrower gap than to start again.


def _runs(indices: Integers, length: int, gap: int = 1) -> list[slice]:
    """Slices that cover increasing indices and never cross a multiple of ``length``."""
    breaks = np.flatnonzero((np.diff(indices) > gap) | (np.diff(indices // length) != 0)) + 1
    return [slice(int(run[0]), int(run[-1]) + 1) for run in np.split(indices, breaks)]


class GridVariable:
    """Lazy access to the variable ``name`` as (time, row, column), in SI units or degrees.

    ``times`` is (T,), and ``mesh`` says where the cells lie. ``levels`` gives the index to take
    along any other dimension, unless the user gave one. One that ``may_be_steady`` needs no times.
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
        dataset = with_its_grid(dataset, name)
        self.dataset, self.name, self.file = dataset, name, dataset.file.name
        self._variable = dataset[name]
        clock = find_times(dataset, name)
        self.is_steady = clock is None
        if self.is_steady and not (may_be_steady and self._lacks_time()):
            raise FloesError(
                f"{self.file} has no time axis of dates. Give its unit, as in "
                "--unit 'time=hours since 2024-01-31'"
            )
        times, time = clock or (np.zeros(1, "M8[us]"), None)
        self.times: Times = times
        self.scale = dataset.scale(role, name)
        self.mesh = find_mesh(dataset, name, time)
        self._dims = (time, *self.mesh.dims)
        self._fixed = self._choose_levels(levels)

    def _lacks_time(self) -> bool:
        """Whether nothing that is called time varies, as it would if only its unit were lost."""
        sizes = self._variable.sizes
        clocks = self.dataset.matches("time")
        return all(sizes.get(dim, 1) == 1 for name in clocks for dim in self.dataset[name].dims)

    def _choose_levels(self, levels: Mapping[str, int]) -> dict[str, int]:
        reading, sizes = self.dataset.reading, self._variable.sizes
        others = [str(dim) for dim in sizes if dim not in (*self._dims, "expver")]
        fixed = {dim: levels.get(dim, 0) for dim in others}
        for dim in (dim for dim in others if sizes[dim] > 1):
            if dim in _ENSEMBLE:
                reading.note(f"Only the first of {sizes[dim]} ensemble members is used.")
            elif (level := reading.level(self.file, dim, sizes[dim])) is not None:
                fixed[dim] = level
            elif dim not in levels:
                raise FloesError(
                    f"{quote(self.name)} in {self.file} has {sizes[dim]} values of {dim}; keep one"
                    + ", or number it from 0, as in --unit level=0" * (self.mesh.shape != (1, 1))
                )
        return fixed

    def plain_axes(self) -> tuple[Floats, Floats]:
        """The x of each column and the y of each row, in m, of a grid that is not on the Earth."""
        axes = []
        for axis in (self._dims[2], self._dims[1]):
            if axis is None or axis not in self.dataset.names or self.dataset[axis].size < 2:
                raise FloesError(
                    f"{self.file} has neither latitudes and longitudes nor axes x and y with "
                    "values. If it has them by other names, give --column lat=NAME and lon=NAME"
                )
            unit = self.dataset.attribute(axis, "units") or "m"
            values = self.dataset.numbers(axis) * (unit_size("length", unit) or np.nan)
            if not (np.all(np.diff(values) > 0) or np.all(np.diff(values) < 0)):
                raise FloesError(f"{self.file}: {quote(axis)} must rise or fall, in m or km")
            axes.append(values)
        return axes[0], axes[1]

    @cached_property
    def _water_mask(self) -> str | None:
        """The model's mask on these cells. Packing a file often turns its land into numbers."""
        dataset = self.dataset
        for name in (name for name in dataset.names if dataset[name].dims == self._dims[1:]):
            if any(map(_WATER_MASK.fullmatch, (name, dataset.attribute(name, "standard_name")))):
                return name
        return None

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
        across = min(width, int(columns[-1] - columns[0]) + 1)
        height *= max(1, size // (depth * height * across))
        area = min(height, int(rows[-1] - rows[0]) + 1) * across
        depth = depth * (size // (depth * area)) or max(1, size // area)
        for row, column, time in itertools.product(
            _runs(rows, height, _WIDEST_GAP),
            _runs(columns, width, _WIDEST_GAP),
            _runs(times, depth),
        ):
            yield time, row, column

    def read(self, box: Sequence[slice | Integers]) -> Floats:
        """The values over (times, rows, columns), with NaN where they are missing."""
        chosen = {dim: part for dim, part in zip(self._dims, box, strict=True) if dim is not None}
        order = ("expver", *(dim or f"no axis {axis}" for axis, dim in enumerate(self._dims)))
        with damage_reported(self.dataset.file):
            piece = self._variable.isel(self._fixed | chosen, missing_dims="ignore").load()
            values, *preliminary = self.dataset.valid(self.name, piece.set_dims(order).values)
            is_water = True
            if self._water_mask:
                mask = self.dataset[self._water_mask].isel(chosen, missing_dims="ignore")
                is_water = mask.values > 0.5
        # Final ERA5 (expver 1) comes first, and the preliminary ERA5T (5) fills in after it ends.
        for other in preliminary:
            values = np.where(np.isnan(values), other, values)
        return np.where(is_water, values * self.scale, np.nan).astype(float)
