"""Where a grid's cells lie, and how its axes are turned from east and north."""

import re
from typing import Any

import numpy as np

from floes.arrays import Complexes, Floats
from floes.errors import FloesError, import_extra
from floes.io.cf import Dataset
from floes.io.names import quote, unit_size
from floes.model.sphere import normals

_AXIS_NAMES = {
    "x": ("x", "projection_x_coordinate", "grid_longitude", "rlon", "xc", "west_east"),
    "y": ("y", "projection_y_coordinate", "grid_latitude", "rlat", "yc", "south_north"),
}


def axis_dimension(dataset: Dataset, name: str, axis: str) -> str | None:
    """The dimension of a variable that runs along the grid's "x" or "y"."""
    for dimension in map(str, dataset[name].dims):
        marks = [dimension]
        if dimension in dataset.names:
            marks += [dataset.attribute(dimension, mark) for mark in ("axis", "standard_name")]
        if any(mark.lower() in _AXIS_NAMES[axis] for mark in marks):
            return dimension
    return None


def _figure_of_earth(parameters: dict[str, Any]) -> dict[str, float]:
    """The Earth's radii, from a PROJ string, if the CF attributes leave them out."""
    if parameters.keys() & {"earth_radius", "semi_major_axis"}:
        return {}
    text = " ".join(str(value) for key, value in parameters.items() if key.startswith("proj4"))
    radii = dict(re.findall(r"\+([abR])=(\d+\.?\d*(?:e\+?\d+)?)", text))
    major, minor = (radii.get(key, radii.get("R")) for key in "ab")
    return (
        {"semi_major_axis": float(major), "semi_minor_axis": float(minor)}
        if major and minor
        else {}
    )


def _projection(dataset: Dataset, name: str) -> Any:
    """A pyproj Transformer from longitude and latitude to the grid, or None if none is stated."""
    attributes, mapping = dataset[name].attrs, dataset.attribute(name, "grid_mapping")
    if mapping in dataset.names:
        parameters = dict(dataset[mapping].attrs)
    elif attributes.get("GRIB_gridType") == "lambert" and "GRIB_LoVInDegrees" in attributes:
        parallels = [attributes[f"GRIB_Latin{number}InDegrees"] for number in (1, 2)]
        parameters = {
            "grid_mapping_name": "lambert_conformal_conic",
            "standard_parallel": parallels,
            "latitude_of_projection_origin": parallels[0],
            "longitude_of_central_meridian": attributes["GRIB_LoVInDegrees"],
        }
    else:
        return None
    if parameters.get("grid_mapping_name") == "latitude_longitude":
        return None
    pyproj = import_extra("pyproj", "data")
    try:
        grid = pyproj.CRS.from_cf(parameters | _figure_of_earth(parameters))
    except (pyproj.exceptions.CRSError, KeyError):
        return None
    return pyproj.Transformer.from_crs(grid.source_crs or grid.geodetic_crs, grid, always_xy=True)


def projected_places(dataset: Dataset, name: str, x: str, y: str) -> tuple[Floats, Floats] | None:
    """The latitudes and longitudes (y, x) of a variable's cells, from its axes and projection."""
    projection = _projection(dataset, name)
    if projection is None or not {x, y} <= set(dataset.names):
        return None
    axes = [
        dataset.numbers(axis) * (unit_size("length", dataset.attribute(axis, "units")) or 1.0)
        for axis in (x, y)
    ]
    lon, lat = projection.transform(*np.meshgrid(*axes), direction="INVERSE")
    return lat, lon


def _is_along_grid(dataset: Dataset, name: str) -> bool | None:
    """Whether a component is along the grid's axes. None if neither the user nor the file says."""
    if given := dataset.reading.unit("axes"):
        if given not in ("grid", "earth"):
            raise FloesError(f"the axes are 'grid' or 'earth'; got {given!r}")
        return given == "grid"
    if flag := dataset.attribute(name, "GRIB_uvRelativeToGrid"):
        return flag == "1"
    if flags := dataset.attribute(name, "GRIB_resolutionAndComponentFlags"):
        return bool(int(flags) & 8)  # WMO's table 3.3, for grids that lack the key above.
    standard = dataset.attribute(name, "standard_name").split("_")
    if {"x", "y", "grid"} & set(standard):
        return True
    # From GRIB, every u is called eastward, whatever its axes.
    is_stated = {"eastward", "northward"} & set(standard) and not dataset.attribute(
        name, "GRIB_gridType"
    )
    return False if is_stated else None


def _x_axis(
    dataset: Dataset, name: str, lat: Floats, lon: Floats, dims: tuple[str | None, ...]
) -> Complexes | None:
    """The direction of the grid's x axis at each cell, as east + i north. None if unknown."""
    if (projection := _projection(dataset, name)) is not None:
        # A short step east along the parallel, as the map draws it.
        lat = np.clip(lat, -89.99, 89.99)
        (x0, y0), (x1, y1) = (projection.transform(lon + step, lat) for step in (-0.005, 0.005))
        across = x1 - x0
        if projection.target_crs.is_geographic:  # A rotated pole, whose axes are degrees.
            across = ((across + 180) % 360 - 180) * np.cos(np.radians(y0))
        return np.asarray(np.exp(-1j * np.arctan2(y1 - y0, across)))
    x = axis_dimension(dataset, name, "x")
    along = dims.index(x) if x and x in dims else 1
    if None in dims or lat.shape[along] < 2 or np.isnan(lat).all():
        return None
    steps = np.gradient(normals(lat, lon), axis=along, edge_order=2 if lat.shape[along] > 2 else 1)
    east, north = normals(0 * lat, lon + 90), normals(lat + 90, lon)
    angle = np.arctan2(np.sum(steps * north, axis=-1), np.sum(steps * east, axis=-1))
    is_reversed = x and x in dataset.names and np.diff(dataset.numbers(x))[0] < 0
    is_reversed = is_reversed or dataset.attribute(name, "GRIB_iScansNegatively") == "1"
    return np.asarray(np.exp(1j * angle) * (-1 if is_reversed else 1))


def turn_to_compass(
    dataset: Dataset, name: str, lat: Floats, lon: Floats, dims: tuple[str | None, ...]
) -> Complexes | None:
    """The factor at each cell that turns a vector u + iv, of which ``name`` is a component, to east
    and north. None if there is no need.

    ``lat`` and ``lon`` are (rows, columns), along the dimensions ``dims``.
    """
    file, is_along_grid = dataset.file.name, _is_along_grid(dataset, name)
    has_compass_axes = all(
        dataset[place].dims == (place,)
        for role in ("lat", "lon")
        for place in dataset.matches(role)
    ) and bool(dataset.matches("lat"))
    if is_along_grid is False or (has_compass_axes and _projection(dataset, name) is None):
        return None
    turn = _x_axis(dataset, name, lat, lon, dims)
    if is_along_grid is None:
        if turn is not None and np.any(np.abs(np.angle(turn, deg=True)) > 2):
            dataset.reading.warnings.append(
                f"{file} is on a projected grid, and does not say whether its vectors follow the "
                "grid's axes. They are taken as east and north; if not, give --unit axes=grid"
            )
        return None
    if turn is None or np.isnan(turn).all():
        raise FloesError(
            f"{file}: {quote(name)} is along a grid's axes, and no projection or neighbouring cell "
            "shows where they point. If it is east or north, give --unit axes=earth"
        )
    dataset.reading.understand(file, "axes", "the grid's, turned to east and north")
    return turn
