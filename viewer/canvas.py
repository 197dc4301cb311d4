"""Antialiased drawing in pixel coordinates, y down.

pygame's own circles sit on whole pixels, which makes slow floes jitter. So shapes are drawn by
Matplotlib's Agg rasteriser, small discs by NumPy and text by pygame, all into one block of memory.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path as FilePath
from typing import Any

import matplotlib
import numpy as np
import pygame
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.collections import Collection
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox, IdentityTransform
from numpy.typing import ArrayLike, NDArray
from pygame import Rect, Surface

from floes.arrays import Floats

from .layout import unit_of
from .small_discs import CLASS_RADII, draw_small_discs
from .theme import TEXT, Colour

RIM_RADIUS = 5.0
_FONTS = FilePath(matplotlib.get_data_path(), "fonts", "ttf")


_polygon = lru_cache(maxsize=None)(Path.unit_regular_polygon)


class _Discs(Collection):
    """Circles with radii in pixels. Matplotlib's own collections need a figure."""

    def __init__(self, centres: Any, radii: Floats, colours: Any, rim: float) -> None:
        super().__init__(
            facecolors=colours,
            edgecolors=colours * (0.45, 0.5, 0.58, 1) if rim else "none",
            linewidths=rim,
            # With one value, Matplotlib stamps a lone disc as a marker, on whole pixels.
            antialiaseds=[True, True],
            offsets=centres,
            offset_transform=IdentityTransform(),
            transform=IdentityTransform(),
            snap=False,
        )
        self._scalings = np.zeros((len(radii), 3, 3))
        self._scalings[:, 0, 0] = self._scalings[:, 1, 1] = radii - rim / 2
        self._scalings[:, 2, 2] = 1
        # Polygons within 0.1 pixel of the circle. Agg's own curves are slower, and show facets.
        sides = 4 * np.ceil(np.sqrt(3.1 * radii)).clip(max=1024).astype(int)
        self._outlines = [_polygon(count) for count in sides.tolist()]

    def get_paths(self) -> list[Path]:
        return self._outlines

    def get_transforms(self) -> Floats:  # type: ignore[override]
        return self._scalings


def _fractions(colour: Colour) -> tuple[float, float, float, float]:
    red, green, blue, alpha = (*colour, 255)[:4]
    return red / 255, green / 255, blue / 255, alpha / 255


class Canvas:
    """Line widths and font sizes are those at 1280 by 720, and scale by ``unit``."""

    def __init__(self, size: tuple[int, int]) -> None:
        pygame.font.init()
        self.size = size
        self.unit = unit_of(size)
        # At 72 dots an inch, a point is a pixel.
        self._agg: Any = RendererAgg(*size, 72)  # type: ignore[no-untyped-call]
        self.pixels = np.asarray(self._agg.buffer_rgba())  # type: ignore[no-untyped-call]
        self.surface = pygame.image.frombuffer(self.pixels.data, size, "RGBA")
        self.picture = pygame.image.frombuffer(self.pixels.data, size, "RGBX")
        self._flip = Affine2D().scale(1, -1).translate(0, size[1])
        self._font = lru_cache(maxsize=None)(self._load_font)
        self._label = lru_cache(maxsize=512)(self._render_label)
        self._kept: dict[str, tuple[object, Surface]] = {}

    @contextmanager
    def scaled(self, unit: float) -> Iterator[None]:
        """Draw with another ``unit`` for a while."""
        usual, self.unit = self.unit, unit
        try:
            yield
        finally:
            self.unit = usual

    def _load_font(self, pixels: int, bold: bool) -> pygame.font.Font:
        name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
        return pygame.font.Font(_FONTS / name, max(6, pixels))

    def _render_label(self, text: str, pixels: int, colour: Colour, bold: bool) -> Surface:
        printable = "".join(letter if letter.isprintable() else "?" for letter in text)
        return self._font(pixels, bold).render(printable or " ", True, colour)

    def rect(self, left: float, top: float, width: float, height: float) -> Rect:
        """A rectangle at a pixel, with its size in design units."""
        return Rect(round(left), round(top), round(width * self.unit), round(height * self.unit))

    def fill(self, area: Rect, colour: Colour, corner: float = 0) -> None:
        pygame.draw.rect(self.surface, colour, area, border_radius=round(corner * self.unit))

    def shade(self, area: Rect, tint: Colour) -> None:
        """Keep a quarter of the brightness and add a dark tint. Blending would be far slower."""
        words = self.pixels.view(np.uint32)[area.top : area.bottom, area.left : area.right]
        words >>= 2
        words &= 0x3F3F3F3F
        words += np.array([*tint, 0xC0], np.uint8).view(np.uint32)

    def reuse(self, name: str, inputs: object, area: Rect, draw: Callable[[], None]) -> None:
        """Draw an area, or put back its last picture if that came from the same inputs."""
        if name in self._kept and self._kept[name][0] == inputs:
            self.picture.blit(self._kept[name][1], area)
        else:
            draw()
            self._kept[name] = inputs, self.picture.subsurface(area).copy()

    def text_width(self, text: str, size: float, *, bold: bool = False) -> int:
        return self._label(text, round(size * self.unit), TEXT, bold).get_width()

    def text(
        self,
        text: str,
        at: Sequence[float],
        size: float = 13,
        colour: Colour = TEXT,
        *,
        anchor: str = "midleft",
        bold: bool = False,
    ) -> Rect:
        """Write one line. ``anchor`` names the point of its rectangle that goes ``at``."""
        label = self._label(text, round(size * self.unit), colour, bold)
        place = label.get_rect(**{anchor: (round(at[0]), round(at[1]))})
        self.surface.blit(label, place)
        return place

    def _draw(
        self, path: Path, colour: Colour, width: float, *, clip: Rect | None, dashed: bool = False
    ) -> None:
        pen = self._agg.new_gc()
        pen.set_snap(False)
        pen.set_foreground(_fractions(colour))
        pen.set_linewidth(width * self.unit)
        pen.set_capstyle("butt")
        if dashed:
            pen.set_dashes(0, [6 * self.unit, 4 * self.unit])
        if clip is not None:
            pen.set_clip_rectangle(Bbox.from_bounds(clip.x, self.size[1] - clip.bottom, *clip.size))
        self._agg.draw_path(pen, path, self._flip, None if width else _fractions(colour))

    def line(
        self,
        points: ArrayLike,
        colour: Colour,
        width: float = 1,
        *,
        clip: Rect | None = None,
        dashed: bool = False,
    ) -> None:
        """A line through points (P, 2), broken at any that is NaN."""
        self._draw(Path(np.asarray(points, float)), colour, width, clip=clip, dashed=dashed)

    def polygons(self, corners: ArrayLike, colour: Colour, *, outline: float = 0) -> None:
        """Fill shapes (S, P, 2), or draw only their outlines."""
        path = Path.make_compound_path_from_polys(np.asarray(corners, float))
        self._draw(path, colour, outline, clip=None)

    def area(self, rings: Sequence[Floats], colour: Colour, clip: Rect) -> None:
        """Fill closed outlines (P, 2). One that runs the other way round is a hole."""
        path = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
        self._draw(path, colour, 0, clip=clip)

    def circle(self, centre: ArrayLike, radius: float, colour: Colour, outline: float = 0) -> None:
        x, y = np.asarray(centre, float)
        self._draw(Path.circle((x, y), radius), colour, outline, clip=None)

    def arrows(self, tails: Floats, vectors: Floats, colour: Colour, width: float = 2) -> None:
        """Arrows with a dark edge, so that they show on ice and on water."""
        length = np.hypot(*vectors.T)[:, None]
        along = vectors / np.maximum(length, 1e-9)
        head = np.minimum(4 * width * self.unit, 0.6 * length)
        shaft, barb, neck = head / 8, head / 2.1, length - head
        forward = np.hstack([0 * neck, neck, neck, length, neck, neck, 0 * neck])
        sideways = np.hstack([shaft, shaft, barb, 0 * neck, -barb, -shaft, -shaft])
        corners = (
            tails[:, None]
            + forward[..., None] * along[:, None]
            + sideways[..., None] * (along[:, None, ::-1] * (-1, 1))
        )
        self.polygons(corners, (8, 22, 40, 210), outline=1.8)
        self.polygons(corners, colour)

    def discs(
        self, centres: Floats, radii: Floats, colours: NDArray[np.uint8], *, rims: bool = False
    ) -> None:
        """Discs with opaque RGBA colours, the smallest on top. The larger ones may have rims."""
        order = np.argsort(-radii, kind="stable")
        centres, radii, colours = centres.take(order, 0), radii[order], colours.take(order, 0)
        large = np.count_nonzero(radii >= (RIM_RADIUS if rims else CLASS_RADII[0]))
        if large:
            upright = self._flip.transform(centres[:large])
            _Discs(upright, radii[:large], colours[:large] / 255, float(rims)).draw(self._agg)
        draw_small_discs(self.pixels, centres[large:], radii[large:], colours[large:])
