"""Walls and land as one chain of straight segments, and how far points are from it."""

import itertools
from collections.abc import Iterator

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.polygon import orient

from floes.arrays import Complexes, Floats, Integers, Mask, as_complex, as_vectors
from floes.model.contacts import COAST_PARTS

HAIR = 1e-9  # Of the longest side. Narrower cracks are rounding errors, and are closed.


def polygons_of(geometry: shapely.Geometry) -> list[shapely.Polygon]:
    """The parts of any geometry that have an area."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return [part for part in parts if isinstance(part, shapely.Polygon) and not part.is_empty]


def rings_of(geometry: shapely.Geometry) -> Iterator[Floats]:
    """Each closed outline (points, 2) of a geometry, running with the inside on its left."""
    for polygon in polygons_of(geometry):
        for ring in shapely.get_rings(orient(polygon)):
            yield shapely.get_coordinates(ring)


def _solid(size: Floats, sides: tuple[str, str], land: shapely.Geometry | None) -> shapely.Geometry:
    """The walls, as thick as the domain, and the land with its nearest periodic copies."""
    width, height = size
    parts: list[shapely.Geometry] = []
    if sides[0] == "wall":
        parts += [shapely.box(x, -height, x + width, 2 * height) for x in (-width, width)]
    if sides[1] == "wall":
        parts += [shapely.box(-width, y, 2 * width, y + height) for y in (-height, height)]
    if land is not None:
        turns = ((-1, 0, 1) if side == "periodic" else (0,) for side in sides)
        parts += [translate(land, x * width, y * height) for x, y in itertools.product(*turns)]
    hair, whole = HAIR * size.max(), shapely.union_all(parts)
    if land is not None:
        for swelling in (hair, -hair):
            whole = whole.buffer(swelling, join_style="mitre", mitre_limit=1e3)
    return whole.simplify(hair)


class Coast:
    """Segments from ``starts`` to ``ends`` (x + iy in m), with the land on their left.

    ``before`` and ``after`` are the far ends of each one's neighbours, and ``parts`` says which of
    `COAST_PARTS` it belongs to. Points must be wrapped into the domain before they are looked up.
    """

    def __init__(self, size: Floats, sides: tuple[str, str], land: shapely.Geometry | None) -> None:
        self._solid = _solid(size, sides, land)
        shapely.prepare(self._solid)
        rings = [as_complex(ring[:-1]) for ring in rings_of(self._solid)]
        self.before, self.starts, self.ends, self.after = (
            np.concatenate([np.roll(ring, shift) for ring in rings]) for shift in (1, 0, -1, -2)
        )
        both = np.stack([as_vectors(self.starts), as_vectors(self.ends)], axis=1)
        self.parts: Integers = np.full(len(both), COAST_PARTS.index("land"))
        for axis, end in itertools.product((0, 1), repeat=2):
            is_along = (
                np.abs(both[..., axis] - end * size[axis]).max(axis=1) < 9 * HAIR * size.max()
            )
            self.parts[is_along & (sides[axis] == "wall")] = 2 * axis + end
        self._tree = shapely.STRtree(np.asarray(shapely.linestrings(both)))

    def closest(self, points: Complexes, segments: Integers) -> Complexes:
        """The nearest place to each point on its segment."""
        start, along = self.starts[segments], self.ends[segments] - self.starts[segments]
        return np.asarray(start + along * ((points - start) / along).real.clip(0, 1))

    def near(self, points: Complexes, reach: Floats) -> tuple[Integers, Integers]:
        """Pairs of a point and a segment, among them all that lie within that point's reach (m)."""
        x, y = points.real, points.imag
        point, segment = self._tree.query(shapely.box(x - reach, y - reach, x + reach, y + reach))
        is_near = np.abs(points[point] - self.closest(points[point], segment)) <= reach[point]
        return point[is_near], segment[is_near]

    def nearest(self, points: Complexes) -> tuple[Integers, Complexes]:
        """Each point's nearest segment, and the step (m) from there to the point."""
        places = shapely.points(as_vectors(points))
        segments = self._tree.query_nearest(places, all_matches=False)[1]
        return segments, points - self.closest(points, segments)

    def is_land(self, points: Complexes) -> Mask:
        """Whether each point lies on land or within a wall."""
        return np.asarray(shapely.intersects_xy(self._solid, points.real, points.imag))

    def clearance(self, points: Complexes) -> Floats:
        """The distance (m) from each point to the coast, which is negative on land."""
        return np.asarray(np.abs(self.nearest(points)[1]) * np.where(self.is_land(points), -1, 1))

    def is_crossed(self, starts: Complexes, ends: Complexes) -> Mask:
        """Whether each straight path meets land."""
        paths = np.stack([as_vectors(starts), as_vectors(ends)], axis=1)
        return np.asarray(shapely.intersects(self._solid, shapely.linestrings(paths)))
