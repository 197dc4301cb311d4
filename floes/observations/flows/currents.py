"""Find the surface current among the variables of a NetCDF file."""

import re

import numpy as np

from floes.io.cf import Dataset, damage_reported, open_datasets
from floes.io.files import InputFile
from floes.io.grids import GridVariable
from floes.io.names import quote
from floes.io.reading import Reading

DEEPEST_SURFACE = 20.0  # m
_VERTICAL = re.compile(r"depth.*|lev(el)?|z(_?\w)?|s_rho|sigma|layer|st_ocean", re.IGNORECASE)
_OTHER_FLOW = re.compile("wind|sea_ice|barotropic|stokes")


def _surface(dataset: Dataset, name: str) -> dict[str, int]:
    """The index of the level nearest to zero, along any vertical dimension that has values."""
    for axis in (str(dim) for dim in dataset[name].dims if dim in dataset.names):
        is_vertical = dataset.attribute(axis, "positive") or dataset.attribute(axis, "axis") == "Z"
        if is_vertical or _VERTICAL.fullmatch(axis):
            levels = np.abs(dataset.numbers(axis))
            unit = dataset.attribute(axis, "units")
            text = f"the top of {len(levels)}, {quote(axis)} = {levels.min():g} {unit}".strip()
            dataset.reading.understand(dataset.file.name, "level", text)
            if levels.min() > DEEPEST_SURFACE:
                dataset.reading.warnings.append(
                    f"{dataset.file.name} has no level near the surface"
                )
            return {axis: int(levels.argmin())}
    return {}


def find_current(file: InputFile, reading: Reading) -> dict[str, GridVariable]:
    """The file's "u" and "v", or one of them."""
    datasets, found = open_datasets(file, reading), {}
    try:
        with damage_reported(file):
            for axis, dataset in ((axis, dataset) for axis in "uv" for dataset in datasets):
                for name in dataset.matches(role := f"current {axis}"):
                    about = (
                        dataset.attribute(name, each) for each in ("standard_name", "long_name")
                    )
                    if axis not in found and not _OTHER_FLOW.search(" ".join(about).lower()):
                        levels = _surface(dataset, name)
                        found[axis] = GridVariable(dataset, role, name, levels, may_be_steady=True)
        if not found:
            raise datasets[0].lacks(
                "current", "Name its parts uo and vo, or give CF standard names"
            )
        return found
    finally:
        for dataset in datasets:
            dataset.data.close()
