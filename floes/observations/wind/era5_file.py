"""One NetCDF file of 10 m wind, in any of the layouts in which ERA5 is handed out."""

import itertools
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from floes.arrays import Integers
from floes.errors import FloesError, import_extra
from floes.io.tables.names import speed_factor
from floes.observations.buoys.netcdf import SIGNATURES

NAMES = {
    "u": ("u10", "10u", "var_10u", "u10m", "var165", "10m_u_component_of_wind", "uas", "u_wind"),
    "v": ("v10", "10v", "var_10v", "v10m", "var166", "10m_v_component_of_wind", "vas", "v_wind"),
}
STANDARD_NAMES = {"u": "eastward_wind", "v": "northward_wind"}


def is_netcdf(path: Path) -> bool:
    """Whether a file is NetCDF. The other things that the Climate Data Store sends are refused."""
    try:
        with path.open("rb") as file:
            start = file.read(8)
    except OSError as error:
        raise FloesError(f"cannot read {path}: {error.strerror}") from None
    if start.startswith(b"GRIB") and start[7:] in (b"\x01", b"\x02"):
        raise FloesError(
            f"{path} is GRIB; download it as NetCDF, or convert it with grib_to_netcdf"
        )
    if start.startswith(b"PK\x03\x04") and path.suffix.lower() in (".nc", ".zip"):
        raise FloesError(f"{path} is a zip archive; unzip it and give the files inside")
    return start.startswith(SIGNATURES)


def runs(indices: Integers, length: int) -> list[slice]:
    """Slices that cover increasing indices and never cross a multiple of ``length``."""
    breaks = np.flatnonzero((np.diff(indices) != 1) | (np.diff(indices // length) != 0)) + 1
    return [slice(int(run[0]), int(run[-1]) + 1) for run in np.split(indices, breaks)]


class WindFile:
    """Lazy access to wind as (time, row, column), whatever the file calls and orders them.

    ``times`` is (T,), ``lat`` and ``lon`` are (rows, columns), and ``names`` holds the variables
    of those components, "u" and "v", that the file has.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.notes: list[str] = []
        xarray = import_extra("xarray", "data")
        with warnings.catch_warnings():
            # A harmless complaint of netCDF4's, which NumPy itself hides unless filters are reset.
            warnings.filterwarnings("ignore", "numpy.ndarray size changed")
            import_extra("netCDF4", "data")
        try:
            self._data = xarray.open_dataset(
                path.absolute(), engine="netcdf4", cache=False, decode_times=False
            )
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or str(error).partition(". ")[0]
            raise FloesError(f"cannot read {path} as NetCDF: {reason}") from None
        try:
            self._check_length()
            self.names = self._find_wind()
            self._wind = self._data[next(iter(self.names.values()))]
            self._find_times()
            self._find_places()
        finally:
            self.close()

    def close(self) -> None:
        """Free the file and its caches. It is opened again if read."""
        self._data.close()

    def _check_length(self) -> None:
        """NetCDF-3 reads zeros past the end of a broken download, which unpack to a steady wind."""
        with self.path.open("rb") as file:
            if file.read(3) != b"CDF":
                return
        needed = sum(
            variable.size * np.dtype(variable.encoding.get("dtype", "i1")).itemsize
            for variable in self._data.variables.values()
        )
        if self.path.stat().st_size < needed:
            raise FloesError(f"{self.path} is cut short; download it again")

    def _find_wind(self) -> dict[str, str]:
        variables = self._data.data_vars
        names = {}
        for component, known in NAMES.items():
            found = [name for name in variables if name.lower() in known] or [
                name
                for name, variable in variables.items()
                if variable.attrs.get("standard_name") == STANDARD_NAMES[component]
                and not variable.attrs.get("GRIB_paramId")  # ERA5's wind at another height.
                and not name.endswith("100")
            ]
            if found:
                names[component] = found[0]
        if not names:
            raise FloesError(
                f"{self.path} has no 10 m wind (u10 and v10); "
                f"its variables are {', '.join(list(variables)[:20]) or 'none'}"
            )
        return names

    def _find_times(self) -> None:
        variables = self._data.variables
        names = [name for name in ("valid_time", "time", *self._wind.coords) if name in variables]
        xarray = import_extra("xarray", "data")
        for name in names:
            try:
                alone = xarray.Dataset({name: variables[name]})
                clock = xarray.decode_cf(alone, decode_timedelta=False).variables[name].load()
            except (ValueError, OverflowError):
                continue
            if clock.dtype.kind == "M" and clock.size:
                break
        else:
            raise FloesError(f"{self.path} has no time axis of dates in the standard calendar")
        if clock.ndim > 1:
            raise FloesError(
                f"{self.path} has times that vary along {' and '.join(clock.dims)}, as in a "
                "forecast; a grid needs one time axis, and wind along tracks a table"
            )
        self.times: NDArray[np.datetime64] = np.atleast_1d(clock.values).astype("M8[us]")
        self._time_dim = clock.dims[0] if clock.ndim else None

    def _find_places(self) -> None:
        variables = {name.lower(): variable for name, variable in self._data.variables.items()}
        found = [variables.get(name, variables.get(name[:3])) for name in ("latitude", "longitude")]
        places = [variable for variable in found if variable is not None]
        dims = list(dict.fromkeys(dim for variable in places for dim in variable.dims))
        if self._time_dim in dims or len(dims) > 2:
            raise FloesError(
                f"the positions in {self.path} move; give wind along tracks as a table"
            )
        sizes = {dim: self._data.sizes[dim] for dim in dims}
        shape = (1, 1, *sizes.values())[-2:]
        self.lat, self.lon = (
            np.full(shape, np.nan) if place is None else place.set_dims(sizes).values.reshape(shape)
            for place in found
        )
        self._dims = (self._time_dim, *(None, None, *dims)[-2:])
        self._first = {dim: 0 for dim in self._wind.dims if dim not in (*self._dims, "expver")}
        for dim in self._first:
            size = self._wind.sizes[dim]
            if size > 1 and dim not in ("number", "realization"):
                raise FloesError(f"the wind in {self.path} has {size} values of {dim}; keep one")
            if size > 1:
                self.notes.append(f"Only the first of {size} ensemble members is used.")

    def pieces(
        self, times: Integers, rows: Integers, columns: Integers, size: int
    ) -> Iterator[tuple[slice, ...]]:
        """Boxes of about ``size`` values over some increasing indices.

        They follow the file's compressed chunks, so that each is unpacked about once.
        """
        stored = dict(
            zip(self._wind.dims, self._wind.encoding.get("chunksizes") or (), strict=False)
        )
        depth, height, width = (stored.get(dim, 1) for dim in self._dims)
        width *= max(1, size // (depth * height * width))
        across = min(width, len(columns))
        height *= max(1, size // (depth * height * across))
        area = min(height, len(rows)) * across
        depth = depth * (size // (depth * area)) or max(1, size // area)
        for row, column, time in itertools.product(
            runs(rows, height), runs(columns, width), runs(times, depth)
        ):
            yield time, row, column

    def read(self, component: str, box: Sequence[slice | Integers]) -> NDArray[np.floating[Any]]:
        """A component in m/s over (times, rows, columns), with NaN where it is missing."""
        variable = self._data.variables[self.names[component]]
        chosen = {dim: part for dim, part in zip(self._dims, box, strict=True) if dim is not None}
        order = ("expver", *(dim or f"no axis {axis}" for axis, dim in enumerate(self._dims)))
        try:
            piece = variable.isel(self._first | chosen, missing_dims="ignore").load()
        except (OSError, RuntimeError) as error:
            raise FloesError(f"cannot read the wind in {self.path}: {error}") from None
        # Final ERA5 (expver 1) comes first, and the preliminary ERA5T (5) fills in after it ends.
        values, *preliminary = piece.set_dims(order).values
        for other in preliminary:
            values = np.where(np.isnan(values), other, values)
        unit = str(variable.attrs.get("units", ""))
        scale = speed_factor(unit.lower())
        if scale is None:
            raise FloesError(f"the wind in {self.path} is in {unit!r}, which is not a known speed")
        return np.asarray(values * scale)
