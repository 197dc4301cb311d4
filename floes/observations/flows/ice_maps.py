"""A map of ice concentration, with any thickness, from a satellite or a model."""

import re
from collections.abc import Sequence

import numpy as np

from floes.arrays import Complexes, Floats, Times
from floes.errors import FloesError
from floes.io.cf import Dataset, damage_reported, open_datasets
from floes.io.files import InputFile
from floes.io.fractions import without_flags
from floes.io.grids.variable import GridVariable
from floes.io.names import quote
from floes.io.reading import Reading
from floes.observations.flows.nodes import Nodes
from floes.observations.grids import Grid

THINNEST, THICKEST = 0.05, 30.0  # m
SAMPLED_CELLS = 500  # Along each axis, to tell a percentage from a fraction.
_CELL_MEAN = re.compile(
    r"^(hi([_ ][dhm])?|sivolu?|(si)?heff)\b|in cell|cell.(mean|average)|volume|effective"
)
_ICE = r"((daily|monthly|mean|total|effective|sea)[ -])*ice "
_DESCRIPTIONS = {
    "concentration": _ICE + "(concentration|area fraction|cover)",
    "ice thickness": _ICE + "thickness",
}


def _candidates(dataset: Dataset, role: str) -> list[str]:
    """Many products have a name of their own, such as ``ci``, and say in words what it is."""
    names = dataset.matches(role)
    if role not in dataset.reading.columns:
        names += [
            name
            for name in dataset.names
            if any(re.fullmatch(_DESCRIPTIONS[role], said) for said in dataset.descriptions(name))
        ]
    return [name for name in names if dataset[name].ndim >= 2]


def find_ice(file: InputFile, reading: Reading) -> dict[str, GridVariable]:
    """The file's "concentration" and "ice thickness", or one of them."""
    datasets, found = open_datasets(file, reading), {}
    try:
        with damage_reported(file):
            for role in ("concentration", "ice thickness"):
                for dataset in datasets:
                    if role not in found and (names := _candidates(dataset, role)):
                        found[role] = GridVariable(dataset, role, names[0], {}, may_be_steady=True)
        if not found:
            raise datasets[0].lacks("ice concentration", "Name it with --column concentration=NAME")
        return found
    finally:
        for dataset in datasets:
            dataset.data.close()


def _concentration(grid: Grid, times: Times, nodes: Nodes) -> Floats:
    """A file may not say whether it is in per cent, and only the whole map can show that."""
    one = grid.example
    rows, columns = (slice(None, None, -(-size // SAMPLED_CELLS)) for size in one.mesh.shape)
    whole = one.read((np.unique([0, len(one.times) // 2]), rows, columns))
    most = np.nan_to_num(whole).max()
    reading, unit = one.dataset.reading, one.dataset.attribute(one.name, "units")
    if one.scale < 1 and not reading.unit("concentration") and 0 < most <= 1.001 * one.scale:
        raise FloesError(
            f"{one.file}: {quote(one.name)} is said to be in {unit}, but never passes 1. Give "
            "--unit concentration=fraction, or percent if there truly is so little ice"
        )
    clean = without_flags(whole / one.scale, reading, one.file, one.name, unit)
    return nodes.field(grid, times, lambda values: clean(values / one.scale)).real


def _thickness(grid: Grid, times: Times, nodes: Nodes, concentration: Floats) -> Floats:
    one = grid.example
    said = " ".join([one.name.lower(), *one.dataset.descriptions(one.name)])
    is_cell_mean = bool(_CELL_MEAN.search(said))
    meaning = "a mean over ice and water" if is_cell_mean else "that of the ice alone"
    one.dataset.reading.understand(one.file, "ice thickness", f"{quote(one.name)}, as {meaning}")

    def usable(values: Floats) -> Floats:
        return np.where(
            (values >= 0 if is_cell_mean else values > 0) & (values < 99), values, np.nan
        )

    found = nodes.field(grid, times, usable, may_lack=True).real
    found = found / np.maximum(concentration, 1e-3) if is_cell_mean else found
    return np.asarray(np.nan_to_num(found.clip(THINNEST, THICKEST)))


def ice_on_nodes(grids: Sequence[Grid], times: Times, nodes: Nodes) -> Complexes:
    """Concentration + i thickness (m), as (time, y, x). The thickness is 0 if it is not known."""
    by_role = {grid.roles[0]: grid for grid in grids}
    if "concentration" not in by_role:
        raise FloesError(
            f"{grids[0].example.file} has a thickness but no ice concentration. Name that with "
            "--column concentration=NAME"
        )
    concentration = _concentration(by_role["concentration"], times, nodes)
    if "ice thickness" not in by_role:
        return concentration.astype(complex)
    return concentration + 1j * _thickness(by_role["ice thickness"], times, nodes, concentration)
