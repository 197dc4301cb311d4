"""Many models write the places of their cells once, in a file apart from their output."""

import re
from dataclasses import replace
from typing import Any

from floes.io.cf import Dataset, open_datasets
from floes.io.reading import Reading

_TRUE_LATITUDE = re.compile(r"(geo|nav_|[tu])lat\w*", re.IGNORECASE)


def has_nominal_axes(dataset: Dataset, name: str) -> bool:
    """Whether a variable's axes of latitude and longitude only stand in for its true places."""
    lost = set(dataset.attribute(name, "coordinates").split()) - set(dataset.names)
    axes = set(dataset[name].dims) & set(dataset.names)
    return any(map(_TRUE_LATITUDE.fullmatch, lost)) or any(
        "nominal lat" in said for axis in axes for said in dataset.descriptions(axis)
    )


def _is_curvilinear(dataset: Dataset) -> bool:
    return any(dataset[name].ndim >= 2 for name in dataset.matches("lat"))


def _grid_files(reading: Reading) -> dict[str, Any]:
    """By name, the contents of each file that has a curvilinear grid."""
    if reading.grids is None:
        reading.grids = {}
        for file in (file for file in reading.files if file.format == "netcdf"):
            (dataset,) = open_datasets(file, reading)
            if _is_curvilinear(dataset):
                reading.grids[file.name] = dataset.data
            dataset.data.close()
    return reading.grids


def with_its_grid(dataset: Dataset, name: str) -> Dataset:
    """The dataset, with the places, angles and masks of another file if the variable needs them."""
    reading, sizes = dataset.reading, dataset.data.sizes
    if _is_curvilinear(dataset) or (dataset.matches("lat") and not has_nominal_axes(dataset, name)):
        return dataset
    for source, grid in _grid_files(reading).items():
        fields = {key: each for key, each in grid.squeeze().variables.items() if each.ndim == 2}
        shared = {dim for each in fields.values() for dim in each.dims} & sizes.keys()
        if len(shared) >= 2 and all(grid.sizes[dim] == sizes[dim] for dim in shared):
            reading.understand(dataset.file.name, "grid", f"that of {source}")
            reading.lent_grids.add(source)
            break
    else:
        return dataset

    def close() -> None:
        dataset.data.close()
        grid.close()

    data = dataset.data.assign({key: fields[key] for key in fields.keys() - set(dataset.names)})
    data.set_close(close)
    return replace(dataset, data=data)
