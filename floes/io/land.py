"""Land and coastlines from GeoJSON."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

import numpy as np

from floes.arrays import Floats
from floes.disk.paths import user_path
from floes.errors import FloesError
from floes.io.files import PathLike

MAX_BYTES = 100_000_000
# What an outline bounds, and its points (N, 2) as longitude and latitude in degrees, or x and y.
Outline = tuple[Literal["land", "water", "line"], Floats]

_MEMBERS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}


def _outlines(item: Any) -> Iterator[Outline]:
    kind = item["type"] if item else ""
    if kind in _MEMBERS or kind == "Feature":
        for member in item[_MEMBERS[kind]] if kind in _MEMBERS else [item["geometry"]]:
            yield from _outlines(member)
    elif kind.endswith(("Polygon", "LineString")):
        for shape in item["coordinates"] if kind.startswith("Multi") else [item["coordinates"]]:
            is_line = kind.endswith("LineString")
            for number, ring in enumerate(filter(None, [shape] if is_line else shape)):
                points = np.array([point[:2] for point in ring], dtype=float).reshape(len(ring), 2)
                yield "line" if is_line else "water" if number else "land", points


def read_land(path: PathLike) -> list[Outline]:
    """The polygons, their holes and the lines of a GeoJSON file in degrees."""
    _, outlines = read_geojson(user_path(path))
    check_degrees(user_path(path), outlines)
    return outlines


def read_geojson(path: Path, may_be_empty: str = "") -> tuple[dict[str, Any], list[Outline]]:
    """A file and its outlines. It needs some, unless it has the member ``may_be_empty``."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise FloesError(f"{path} is over {MAX_BYTES // 10**6} MB. Use a coarser coastline")
        raw = path.read_bytes()
    except OSError as error:
        raise FloesError(f"cannot read the land file {path}: {error.strerror}") from None
    try:
        # Only names can hold bytes of another code page, and they are not used.
        document = json.loads(raw.decode(json.detect_encoding(raw), "replace"))
        outlines = list(_outlines(document))
        is_sound = all(np.abs(points).max() < 1e12 for _, points in outlines)
    except json.JSONDecodeError as error:
        if raw.lstrip().startswith(b"{"):
            raise FloesError(
                f"{path} is not GeoJSON, at line {error.lineno}: {error.msg}"
            ) from None
        is_sound = False
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        is_sound = False
    if not is_sound or not (outlines or may_be_empty in (document or ())):
        raise FloesError(
            f"{path} is not GeoJSON with polygons or lines. Convert a shapefile first, as with "
            "ogr2ogr -t_srs EPSG:4326 land.geojson land.shp"
        )
    return document, outlines


def check_degrees(path: Path, outlines: list[Outline]) -> None:
    if not all((np.abs(points) <= [361, 90.1]).all() for _, points in outlines):
        raise FloesError(
            f"the points in {path} must be a longitude and then a latitude, in degrees"
        )
