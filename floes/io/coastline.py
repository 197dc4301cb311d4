"""Polygons on the Earth, such as land: cut to a domain, and written as a run's own copy."""

import json
import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.affinity import translate

from floes.arrays import Floats, as_vectors
from floes.errors import FloesError
from floes.io.domain_tag import DOMAIN_TAG, check_tag, tag_of
from floes.io.shapes import Outline, Shapes, check_degrees, read_shapes
from floes.model.chart import Chart
from floes.model.coast import polygons_of
from floes.model.sea import Sea
from floes.model.sphere import EARTH_RADIUS
from floes.text import counted

DETAILED_CORNERS, MOST_CORNERS = 5000, 50_000
SIMPLIFIED_TO = 0.1, 0.5  # Of the smallest floe's radius: the first that leaves few enough corners.
LONGEST_EDGE = 0.25  # Degrees. An edge is straight in longitude and latitude, so it bends on a map.
SAG = 1e-6  # Of the longest side: the corners that lie this near to a straight coast are dropped.
# Land in metres, and the notes on how it was read.
Land = tuple[shapely.MultiPolygon, tuple[str, ...]]


def _area_of(shapes: Iterable[shapely.Geometry]) -> shapely.MultiPolygon:
    """The union of shapes, which may cross themselves and each other."""
    mended = [part for shape in shapes for part in polygons_of(shapely.make_valid(shape))]
    return shapely.MultiPolygon(polygons_of(shapely.union_all(mended)))


def polygon_of(points: Sequence[Sequence[float]]) -> shapely.MultiPolygon:
    """A polygon of a case. Two points are opposite corners of a rectangle."""
    shape = (
        shapely.envelope(shapely.multipoints(points))
        if len(points) == 2
        else _ring(np.array(points))
    )
    if (area := _area_of([shape])).is_empty:
        raise FloesError(f"the polygon {[list(point) for point in points]!s:.80} has no area")
    return area


def _ring(points: Floats) -> shapely.Polygon:
    return shapely.Polygon(points if len(np.unique(points, axis=0)) > 2 else None)


def _ring_on_globe(points: Floats) -> shapely.Polygon:
    """A ring whose longitudes run on past the date line. One that circles a pole holds it."""
    jumps = np.abs(np.diff(points[:, 0], append=points[0, 0]))
    is_cut = not np.any((jumps > 180) & (jumps < 360 - 1e-6))
    # An edge of a whole turn is a side of the map, unless the ring then crosses itself.
    if is_cut and (jumps.max() < 180 or _ring(points).is_valid):
        return _ring(points)
    lon, lat = np.vstack([points, points[:1]]).T
    lon = np.unwrap(lon, period=360)
    if abs(lon[-1] - lon[0]) > 180:
        lon, lat = np.append(lon, lon[[-1, 0]]), np.append(lat, [math.copysign(90, lat.mean())] * 2)
    return _ring(np.column_stack([lon, lat]))


def _window(domain: Sea) -> shapely.Polygon:
    """A box of longitude and latitude that holds the domain with room to spare."""
    assert domain.centre is not None
    lat, lon = domain.centre
    reach = math.degrees(0.55 * math.hypot(domain.width, domain.height) / EARTH_RADIUS)
    across = 180.0
    if abs(lat) + reach < 90:
        across = math.degrees(
            math.asin(math.sin(math.radians(reach)) / math.cos(math.radians(lat)))
        )
    return shapely.box(lon - across, max(lat - reach, -90), lon + across, min(lat + reach, 90))


def _near_copies(points: Floats, window: shapely.Polygon) -> list[shapely.Polygon]:
    """A ring in degrees, in each turn of longitude in which it may reach the window."""
    (west, south, east, north), low, high = window.bounds, points.min(axis=0), points.max(axis=0)
    is_local = high[0] - low[0] < 180  # Any other may hold a pole.
    turns = [-720, -360, 0, 360, 720]
    if is_local:
        turns = [turn for turn in turns if low[0] + turn <= east and high[0] + turn >= west]
        if high[1] < south or low[1] > north or not turns:
            return []
    ring = _ring_on_globe(points)
    copies = (translate(ring, turn) for turn in turns)
    return [copy for copy in copies if shapely.envelope(copy).intersects(window)]


class Cutter:
    """Lays outlines on a domain, in metres. They are in degrees if the domain has a centre."""

    def __init__(self, domain: Sea) -> None:
        self._domain, self._chart = domain, domain.centre and Chart(domain)
        self.window = _window(domain) if self._chart else shapely.box(0, 0, *domain.size)

    def read(self, path: Path, *, named: bool = False) -> Shapes:
        """The shapes of a file, refused unless their coordinates suit the domain."""
        shapes = read_shapes(path, near=self.window.bounds if self._chart else None, named=named)
        areas = [outline for outline in shapes.outlines if outline[0] != "line"]
        if DOMAIN_TAG in shapes.document:
            check_tag(path, str(shapes.document[DOMAIN_TAG]), self._domain)
        elif self._chart:
            check_degrees(path, areas)
        elif areas:
            largest = max(np.abs(points).max() for _, points in areas)
            is_small = largest <= 361 < self._domain.shortest_side / 10
            if shapes.crs or is_small:
                raise FloesError(
                    f"{path} {f'is in {shapes.crs}' if shapes.crs else 'looks to be in degrees'}, "
                    "and without domain.centre the sea has no place on the Earth. Give the "
                    "latitude and longitude of the sea's middle, such as centre = [76, 25]"
                )
        return shapes

    def near(self, outlines: list[Outline]) -> list[tuple[str, list[shapely.Polygon]]]:
        """The kind of each ring that has an inside, and its copies about the domain."""
        return [
            (kind, _near_copies(points, self.window) if self._chart else [_ring(points)])
            for kind, points in outlines
            if kind in ("land", "water")
        ]

    def _on_plane(self, pieces: Any) -> Any:
        if not (chart := self._chart):
            return pieces
        pieces = shapely.segmentize(pieces, LONGEST_EDGE / 4)
        return shapely.transform(pieces, lambda at: as_vectors(chart.to_plane(at[:, 1], at[:, 0])))

    def _inside(self, copies: list[shapely.Polygon], tolerance: float) -> shapely.MultiPolygon:
        if tolerance:  # Mending a ring takes long, so a detailed one is cut and thinned first.
            cut = shapely.get_parts(shapely.clip_by_rect(copies, *self.window.bounds))
            # As open lines, since a ring's first point may move twice as far.
            lines = (shapely.LineString(each.exterior) for each in self._on_plane(cut))
            return _area_of(
                _ring(np.array(line.simplify(tolerance, preserve_topology=False).coords))
                for line in lines
            )
        if not self._chart:
            return _area_of(copies)
        return _area_of(self._on_plane(polygons_of(_area_of(copies).intersection(self.window))))

    def cut(
        self, rings: list[tuple[str, list[shapely.Polygon]]], tolerance: float = 0.0
    ) -> shapely.MultiPolygon:
        """The area of some `near` rings within the domain, simplified to a ``tolerance`` (m)."""
        polygons: list[list[shapely.MultiPolygon]] = []
        for kind, copies in rings:
            polygons += [[]] * (kind == "land")
            if copies and polygons and (kind == "land" or polygons[-1]):
                polygons[-1].append(self._inside(copies, tolerance))
        pieces = (
            shapely.difference(outer, _area_of(holes)) if holes else outer
            for outer, *holes in filter(None, polygons)
        )
        return within(_area_of(pieces).simplify(SAG * self._domain.size.max()), self._domain)

    def area(self, path: Path, outlines: list[Outline], smallest: Callable[[], float]) -> Land:
        """That of a file's outlines. A detailed one is simplified to the ``smallest`` radius
        (m).
        """
        rings = self.near(outlines)
        points = shapely.get_coordinates([copy for _, copies in rings for copy in copies])
        west, south, east, north = self.window.bounds
        corners = np.count_nonzero(
            ((points >= [west, south]) & (points <= [east, north])).all(axis=1)
        )
        if corners <= DETAILED_CORNERS:
            return self.cut(rings), ()
        radius = smallest()
        for share in SIMPLIFIED_TO:
            area = self.cut(rings, share * radius)
            if (left := shapely.get_num_coordinates(area)) <= MOST_CORNERS:
                return area, (
                    f"{path.name}: its {corners:,} corners about the sea are simplified to "
                    f"{left:,}, which moves the edge by up to {share * radius:.3g} m, or "
                    f"{share:g} of the smallest floe's radius",
                )
        raise FloesError(
            f"{path} has {left:,} corners in the domain even when simplified to half of the "
            f"smallest floe's radius, and the limit is {MOST_CORNERS:,}. Raise sizes.min_radius, "
            "or use a coarser file"
        )


def read_polygons(
    paths: Sequence[Path], domain: Sea, smallest: Callable[[], float], what: str = "land"
) -> Land:
    """The area (m) that the files' polygons cover in a domain, and notes on it."""
    cutter, areas, notes = Cutter(domain), [], []
    for path in paths:
        shapes = cutter.read(path)
        if DOMAIN_TAG in shapes.document:
            area = shapely.MultiPolygon(
                polygons_of(shapely.from_geojson(json.dumps(shapes.document)))
            )
            areas.append(area if area.is_valid else _area_of([area]))
            continue
        kinds = Counter(kind for kind, _ in shapes.outlines)
        if (kinds or shapes.document) and not kinds["land"]:
            has = "only lines or points" if kinds else "no shapes"
            raise FloesError(
                f"{path} has {has}, which do not say where the {what} is. Give polygons"
            )
        area, said = cutter.area(path, shapes.outlines, smallest)
        share = area.area / domain.size.prod()
        units = shapes.crs or ("degrees" if domain.centre else "metres")
        notes += [
            f"{path.name}: read in {units}; its {what} covers {share:.1%} of the domain",
            *said,
        ]
        if lines := kinds["line"]:
            notes.append(
                f"{path.name}: left out {counted(lines, 'line')}, since only polygons are {what}"
            )
        areas.append(area)
    return areas[0] if len(areas) == 1 else _area_of(areas), tuple(notes)


def within(land: shapely.Geometry, domain: Sea) -> shapely.MultiPolygon:
    """The part of some land that lies in the domain."""
    return _area_of([shapely.intersection(land, shapely.box(0, 0, domain.width, domain.height))])


def land_text(land: shapely.MultiPolygon, domain: Sea) -> bytes:
    """GeoJSON in metres, which `read_polygons` reads back exactly."""
    return json.dumps({DOMAIN_TAG: tag_of(domain), **shapely.geometry.mapping(land)}).encode()
