"""Small discs, many at a time, blended straight into the picture.

Most floes are small on the screen, and Agg's cost for each shape would take most of the frame.
A pixel whose centre is at a distance d from that of a disc of radius r is covered by r + ½ - d.
"""

import itertools
import math

import numpy as np
from numpy.typing import NDArray

from floes.arrays import Floats, Integers

# The largest radius of each class, in pixels. Within a class, discs are drawn together.
CLASS_RADII = (12.0, 4.0, 1.1, 0.6)
SPECK_RADIUS = 1.1
FAINTEST = 0.1  # A speck's patch may leave out pixels that it covers by less.
_ALTERNATE_BYTES = 0x00FF00FF

Words = NDArray[np.uint32]


def _blend(picture: Words, where: Integers, inks: Words, cover: Floats) -> None:
    """Mix inks into pixels. One product serves two of a pixel's four bytes."""
    under, opacity = picture[where], (256 * cover.clip(0, 1) + 0.5).astype(np.uint32)
    even, odd = (
        (under >> shift & _ALTERNATE_BYTES) * (256 - opacity)
        + (inks >> shift & _ALTERNATE_BYTES) * opacity
        for shift in (0, 8)
    )
    picture[where] = (even >> 8 & _ALTERNATE_BYTES) | (odd & _ALTERNATE_BYTES << 8)


def _ranges(starts: Integers, counts: Integers) -> Integers:
    """Runs of whole numbers, one after the other."""
    numbers = np.repeat(starts + counts - np.cumsum(counts), counts)
    numbers += np.arange(len(numbers))
    return numbers


def _cell(place: Floats, limit: int) -> Integers:
    """The first pixel whose centre lies beyond a place."""
    return np.asarray((place + 0.5).clip(0, limit), np.intp)


def _draw_rows(pixels: Words, x: Floats, y: Floats, radii: Floats, inks: Words) -> None:
    """Each row of a disc is a solid run of pixels, between two short runs that are blended."""
    (height, width), picture = pixels.shape, pixels.ravel()
    top = _cell(y - radii - 0.5, height)
    heights = _cell(y + radii + 0.5, height) - top
    rows = _ranges(top, heights)
    x, y, radii = (np.repeat(each, heights) for each in (x, y, radii))
    inks = np.repeat(inks, heights)
    rise = (rows + 0.5 - y) ** 2
    inner, outer = (np.sqrt(((radii + half) ** 2 - rise).clip(0)) for half in (-0.5, 0.5))
    ends = [_cell(x + reach, width) for reach in (-outer, -inner, inner, outer)]
    solid = ends[2] - ends[1]
    picture[_ranges(rows * width + ends[1], solid)] = np.repeat(inks, solid)
    for start, end in (ends[:2], ends[2:]):
        columns, row = _ranges(start, end - start), np.repeat(np.arange(len(rows)), end - start)
        cover = radii[row] + 0.5 - np.sqrt((columns + 0.5 - x[row]) ** 2 + rise[row])
        _blend(picture, rows[row] * width + columns, inks[row], cover)


def _draw_specks(pixels: Words, x: Floats, y: Floats, radii: Floats, inks: Words) -> None:
    """Each speck lies in a tiny patch of pixels. A pass draws the same pixel of every patch."""
    (height, width), picture = pixels.shape, pixels.ravel()
    side = math.ceil(2 * (radii.max() + 0.5 - FAINTEST) - 1e-9)
    reach, axes = (radii + 0.5).astype(np.float32), []
    for centre, limit, stride in ((x, width, 1), (y, height, width)):
        first = np.floor(centre - (side - 1) / 2).astype(np.intp)
        offset = (first + 0.5 - centre).astype(np.float32)
        lines = []
        for step in range(side):
            cell, square = first + step, (offset + step) ** 2
            square[(cell < 0) | (cell >= limit)] = np.inf
            lines.append((cell * stride, square))
        axes.append(lines)
    for (column, across), (row, down) in itertools.product(*axes):
        cover = reach - np.sqrt(across + down)
        shown = cover > 0
        _blend(picture, (row + column)[shown], inks[shown], cover[shown])


def draw_small_discs(
    pixels: NDArray[np.uint8], centres: Floats, radii: Floats, colours: NDArray[np.uint8]
) -> None:
    """Draw discs, sorted from large to small, into ``pixels``. Those and ``colours`` are RGBA."""
    words, inks = pixels.view(np.uint32)[..., 0], colours.view(np.uint32)[:, 0]
    starts = [0, *np.searchsorted(-radii, np.negative(CLASS_RADII[1:])), len(radii)]
    for largest, (start, end) in zip(CLASS_RADII, itertools.pairwise(starts), strict=True):
        if start < end:
            draw = _draw_specks if largest <= SPECK_RADIUS else _draw_rows
            x, y = centres[start:end].T
            draw(words, x, y, radii[start:end], inks[start:end])
