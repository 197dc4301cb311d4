"""The stretch of sea in a case: its size, its sides, its place on the Earth and its land."""

import json
import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from floes.case.parts import File, Length, Number, Part
from floes.errors import FloesError
from floes.units import km

Side = Literal["periodic", "wall", "open"]
WIDEST_MAP = 4000 * km  # The plane's scale is then 5% out at the corners.


def _listed(value: Any) -> Any:
    """A flag gives a list as text, such as ``200km,300km`` or ``[[0, 0], [9, 9]]``."""
    if not isinstance(value, str):
        return value.tolist() if hasattr(value, "tolist") else value
    if value.count("[") < 2:
        return re.findall(r"[^,\[\]()\"']*[^\s,\[\]()\"'][^,\[\]()\"']*", value)
    try:
        return json.loads(value)
    except (ValueError, RecursionError):
        raise FloesError(
            f"{value!r:.60} is not a list of points such as [[0, 0], [9, 9]]"
        ) from None


def _pair(example: str) -> BeforeValidator:
    def check(value: Any) -> Any:
        value = _listed(value)
        if not (isinstance(value, list | tuple) and len(value) == 2):
            raise FloesError(f"two values are needed, such as {example}, not {value!r:.60}")
        return value

    return BeforeValidator(check)


_Extent = Annotated[Length, Field(gt=0, le=1e5 * km)]
_Coordinate = Annotated[Length, Field(ge=-1e6 * km, le=1e6 * km)]
_Point = Annotated[tuple[_Coordinate, _Coordinate], _pair('["10km", "20km"]')]
_Latitude = Annotated[Number, Field(ge=-90, le=90)]
_Longitude = Annotated[Number, Field(ge=-360, le=360)]
_Polygon = Annotated[tuple[_Point, ...], BeforeValidator(_listed), Field(min_length=2)]


class Domain(Part):
    """A rectangle of sea. Its origin is the south-west corner, and x and y point east and north.

    A polygon is a list of points (m). Two points are opposite corners of a rectangle.
    """

    size: Annotated[tuple[_Extent, _Extent], _pair('["200km", "300km"]')] | None = None
    """The width and the height (m). The number of floes then follows from ``area_fraction``. If it
    is not given, the sea is a square that just holds ``n_floes``."""
    x: Side = "periodic"
    """What the west and east sides are. A floe that crosses a periodic side comes back through the
    opposite one, and a floe that crosses an open side leaves for good."""
    y: Side = "periodic"
    """What the south and north sides are."""
    centre: Annotated[tuple[_Latitude, _Longitude], _pair("[76, 25]")] | None = None
    """The latitude and longitude (degrees) of the middle, which put the sea on the Earth."""
    land: File | None = None
    """A GeoJSON file of land, in degrees, or in metres if there is no ``centre``."""
    obstacles: Annotated[tuple[_Polygon, ...], BeforeValidator(_listed)] = ()
    """More land, as a list of polygons (m)."""
    ice: _Polygon | None = None
    """The polygon (m) that is packed with floes at the start. By default all the water is."""

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if self.size is None:
            for key in ("centre", "land", "obstacles", "ice"):
                if getattr(self, key):
                    raise FloesError(f'{key} needs a size too, such as size = ["200km", "300km"]')
        elif self.centre is not None and max(self.size) > WIDEST_MAP:
            raise FloesError(f"a sea with a centre is at most {WIDEST_MAP / km:g} km on a side")
        return self

    @property
    def has_coast(self) -> bool:
        """Whether it has walls or land."""
        return bool("wall" in (self.x, self.y) or self.land or self.obstacles)
