"""Find the mesh of a variable, from its coordinates, its projection or a neighbouring grid."""

import re
from typing import Any

import numpy as np

from floes.arrays import Floats, Integers
from floes.io.cf import Dataset, damage_reported
from floes.io.grids.grid_files import has_nominal_axes
from floes.io.grids.meshes import AxesMesh, Mesh, Places, PlaneMesh, StoredMesh
from floes.io.grids.projections import find_projection
from floes.io.names import quote, unit_size
from floes.io.reading import Unsuitable
from floes.model.sphere import degrees, normals, separation

ALIKE, FAR_APART = 0.25, 2.0  # In cells.
_AXES = {
    "x": r"x|projection_x_coordinate|grid_longitude|rlon|xc|xgrid|xi_\w+|n?i|i_g"
    r"|west_east(_stag)?",
    "y": r"y|projection_y_coordinate|grid_latitude|rlat|yc|ygrid|eta_\w+|n?j|j_g"
    r"|south_north(_stag)?",
}
_STAGGER = re.compile(r"_(rho|u|v|psi|stag|g)$")
# POP, CICE and MOM5 keep vectors at the cells' corners, which have places of their own.
_CORNERS = re.compile(r"u(lat|long?)|geo(lat|lon)_c", re.IGNORECASE)


def axis_dimension(dataset: Dataset, name: str, axis: str) -> str | None:
    """The dimension of a variable that runs along the grid's "x" or "y"."""
    for dimension in map(str, dataset[name].dims):
        marks = [dimension]
        if dimension in dataset.names:
            marks += [dataset.attribute(dimension, mark) for mark in ("axis", "standard_name")]
        if any(re.fullmatch(_AXES[axis], mark.lower()) for mark in marks):
            return dimension
    return None


def _is_fixed(variable: Any, time: str | None) -> bool:
    """Whether a field is the same at its first and last time, as WRF's coordinates are."""
    if time not in variable.dims:
        return True
    return bool(variable.ndim > 2 and variable.isel({time: 0}).equals(variable.isel({time: -1})))


def _own_coordinates(dataset: Dataset, name: str, time: str | None) -> dict[str, str]:
    """The variables of latitude and longitude whose dimensions this variable has."""
    dims, listed = set(dataset[name].dims), dataset.attribute(name, "coordinates").split()
    is_vector, found = name[0] in "uvUV", {}

    def merit(each: str) -> tuple[int, bool, bool]:
        return dataset[each].size, each in listed, bool(_CORNERS.fullmatch(each)) == is_vector

    for role in ("lat", "lon"):
        names = [each for each in dataset.matches(role) if set(dataset[each].dims) <= dims]
        if dims == {time}:  # One platform, which may move.
            names = [each for each in names if not dataset[each].ndim]
        if names:
            found[role] = max(names, key=merit)
    return found


def _stored_mesh(
    dataset: Dataset, name: str, time: str | None, found: dict[str, str]
) -> Mesh | None:
    """The mesh that a variable's own latitudes and longitudes give, if they are of any use."""
    if not all(_is_fixed(dataset[each], time) for each in found.values()):
        raise Unsuitable(f"the positions in {dataset.file.name} move; give tracks as a table")
    sizes = dataset[name].sizes
    dims = list(dict.fromkeys(str(d) for each in found.values() for d in dataset[each].dims))
    dims = [dim for dim in dims if dim != time and (sizes[dim] > 1 or len(dims) <= 2)]
    if len(dims) > 2:
        raise Unsuitable(f"the positions in {dataset.file.name} move; give tracks as a table")
    scales = {role: dataset.scale(role, each) for role, each in found.items()}
    if len(dims) == 2 and all(dataset[each].ndim == 1 for each in found.values()):
        lat, lon = (dataset.numbers(found[role]) * scales[role] for role in ("lat", "lon"))
        return AxesMesh((dims[0], dims[1]), lat, lon)
    row_dim, column_dim = (None, None, *dims)[-2:]
    shape = sizes.get(row_dim, 1), sizes.get(column_dim, 1)

    def read(rows: Integers | slice, columns: Integers | slice) -> Places:
        chosen = dict.fromkeys(sizes, 0) | {row_dim: rows, column_dim: columns}
        size = [len(np.arange(n)[at]) for n, at in zip(shape, (rows, columns), strict=True)]
        places = {role: np.full(size, np.nan) for role in ("lat", "lon")}
        with damage_reported(dataset.file):
            for role, each in found.items():
                part = dataset[each].isel({dim: chosen[dim] for dim in dataset[each].dims})
                places[role][:] = part.load().set_dims(dims).values * scales[role]
        lat, lon = places.values()
        # NEMO leaves 0 or -1 in both, over land that it did not compute.
        is_blank = (lat == lon) & np.isin(lat, (0, -1)) & (len(dims) == 2)
        is_blank |= (np.abs(lat) > 90.001) | (np.abs(lon) > 720)
        lat[is_blank] = lon[is_blank] = np.nan
        return lat, lon

    x = axis_dimension(dataset, name, "x")
    is_reversed = x in dataset.names and np.any(np.diff(dataset.numbers(str(x)))[:1] < 0)
    sign = -1 if is_reversed or dataset.attribute(name, "GRIB_iScansNegatively") == "1" else 1
    x_step = (sign, 0) if x and x == row_dim else (0, sign)
    mesh = StoredMesh((row_dim, column_dim), shape, read, x_step)
    return None if len(dims) == 2 and np.isnan(mesh.sample()[0]).all() else mesh


def staggered_from(
    dataset: Dataset, other: str, dims: tuple[str | None, ...]
) -> list[Floats] | None:
    """For each of two dimensions, where its cells lie along those of another variable.

    On a staggered grid, as in ROMS, WRF and MITgcm, each component lies half a cell along its own
    axis from the cells' centres. The result is None if the two are not so related.
    """
    theirs, sizes = [str(dim) for dim in dataset[other].dims[-2:]], dataset.data.sizes
    stems = [[_STAGGER.sub("", dim or "") for dim in each] for each in (dims, theirs)]
    if stems[0] != stems[1]:
        return None
    found: list[Floats] = []
    for own, centres in zip(map(str, dims), theirs, strict=True):
        more = sizes[own] - sizes[centres]
        if abs(more) > 1 or not (own == centres or not re.search("_(u|v|psi|stag|g)$", centres)):
            return None
        is_before = more > 0 or (own != centres and own.endswith("_g"))
        is_after = more < 0 or (own != centres and re.fullmatch("xi_u|eta_v|.*_psi", own))
        shift = -0.5 if is_before else 0.5 if is_after else 0.0
        found.append(np.arange(sizes[own], dtype=float) + shift)
    return found


def between(values: Floats, rows: Floats, columns: Floats) -> Floats:
    """A field (rows, columns, ...) at fractional rows and columns, which may lie just beyond it."""
    for axis, at in enumerate((rows, columns)):
        low = np.floor(at).astype(np.intp).clip(0, max(values.shape[axis] - 2, 0))
        share = (at - low).reshape(-1, *[1] * (values.ndim - axis - 1))
        first, second = (values.take(low + step, axis, mode="clip") for step in (0, 1))
        values = first + share * (second - first)
    return values


def _staggered_mesh(dataset: Dataset, name: str, time: str | None) -> Mesh | None:
    """The mesh of a component that has no places of its own, from those of the cells' centres."""
    dims = tuple(map(str, dataset[name].dims[-2:]))
    for other in dataset.matches("lat"):
        found = _own_coordinates(dataset, other, time)
        if dataset[other].ndim < 2 or len(found) < 2 or dataset[other].dims[-2:] == dims:
            continue
        at = staggered_from(dataset, other, dims)
        if at and (centres := _stored_mesh(dataset, other, time, found)):
            return _shifted(centres, (dims[0], dims[1]), at)
    return None


def _shifted(centres: Mesh, dims: tuple[str, str], at: list[Floats]) -> Mesh:
    def read(rows: Integers | slice, columns: Integers | slice) -> Places:
        up = normals(*centres.places(*np.indices(centres.shape, sparse=True)))
        lat, lon = degrees(between(up, at[0][rows], at[1][columns]))
        return lat.T, lon.T

    return StoredMesh(dims, (len(at[0]), len(at[1])), read)


def _projected_mesh(dataset: Dataset, name: str) -> tuple[Mesh | None, Any]:
    """The mesh that a variable's axes and projection give, and that projection."""
    x, y = (axis_dimension(dataset, name, axis) for axis in "xy")
    has_axes = {x, y} <= set(dataset.names)
    units = [unit_size("length", dataset.attribute(str(a), "units")) for a in (y, x) if has_axes]
    projection = find_projection(dataset, name, (units and units[1]) or 1.0)
    if projection is None or not (x and y and has_axes):
        return None, projection
    own_unit = projection.target_crs.axis_info[0].unit_conversion_factor
    axes = [
        dataset.numbers(axis) * (unit / own_unit if unit else 1.0)
        for axis, unit in zip((y, x), units, strict=True)
    ]
    return AxesMesh((y, x), axes[0], axes[1], projection), projection


def _better_mesh(dataset: Dataset, stored: Mesh, projected: Mesh) -> Mesh:
    """A grid is made from its projection, and its stored places may be a staggered grid's.

    But if the two lie far apart, it is more likely that the projection was described wrongly.
    """
    if min(stored.shape) < 2 or stored.dims != projected.dims:
        stored.projection = projected.projection
        return stored
    middle = np.array(stored.shape) // 2
    cell = separation(*normals(*projected.places(middle[0] - np.arange(2), middle[1:])))
    apart = separation(normals(*projected.sample()), normals(*stored.sample()))
    cells = np.inf if np.isnan(apart).all() else np.nanmedian(apart) / cell
    if not cells <= ALIKE:
        used = "the projection is" if cells < FAR_APART else "they are"
        dataset.reading.note(
            f"{dataset.file.name}: its latitudes and longitudes lie {cells:.1f} cells from where "
            f"its projection puts them, and {used} used"
        )
    return projected if cells < FAR_APART else stored


def find_mesh(dataset: Dataset, name: str, time: str | None) -> Mesh:
    """The mesh of a variable whose dimension of ``time`` is known."""
    found = _own_coordinates(dataset, name, time)
    stored = _stored_mesh(dataset, name, time, found) if found else None
    if isinstance(stored, AxesMesh):
        if has_nominal_axes(dataset, name):
            dataset.reading.warn(
                f"{dataset.file.name} lacks the true places of {quote(name)}. Its axes are used, "
                "but on a tripolar grid they are wrong in the Arctic. Give the model's grid file "
                "beside it"
            )
        return stored
    projected, projection = _projected_mesh(dataset, name)
    if stored and projected:
        return _better_mesh(dataset, stored, projected)
    if stored:
        stored.projection = projection
    if mesh := stored or projected or _staggered_mesh(dataset, name, time):
        return mesh
    x, y = (axis_dimension(dataset, name, axis) for axis in "xy")
    sizes = dataset[name].sizes
    return PlaneMesh((y, x), (sizes[y], sizes[x])) if x and y else PlaneMesh((None, None), (1, 1))
