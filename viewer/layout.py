"""Where the map, the panels and the controls of the bar go."""

from collections.abc import Mapping
from dataclasses import dataclass

from pygame import Rect

DESIGN_SIZE = (1280, 720)
MIN_SIZE = (640, 360)  # The picture shrinks no further. A smaller window has no panels.
MIN_WINDOW = (320, 240)
MAX_SIDE = 7680
MIN_CONTROL_UNIT = 0.85  # Text of 11 pixels, on buttons 26 pixels high.
SIDEBAR_WIDTH = 350
BUTTON_HEIGHT, GAP = 30, 8
BAR_MARGINS = (12, 9)

# The controls in order, with their widths in design units. The stretchy one takes what is left.
STRETCHY = "stretchy"
_VIEW_CONTROLS = {"frame": 104, "colour": 104, "help": 76}
REPLAY_CONTROLS = {"pause": 40, "speed": 130, STRETCHY: 200, **_VIEW_CONTROLS}
LIVE_CONTROLS = {
    **{"pause": 40, "speed": 200, "collisions": 116, "r": 116, "sigma": 146, "phi": 126},
    **{"restart": 76, STRETCHY: 0, **_VIEW_CONTROLS},
}


@dataclass(frozen=True)
class Layout:
    """``sidebar`` is empty without panels, and ``control_unit`` is `unit_of` for the bar."""

    map: Rect
    sidebar: Rect
    bar: Rect
    controls: dict[str, Rect]
    control_unit: float


def unit_of(size: tuple[int, int]) -> float:
    """Pixels in one design unit, which is a pixel at 1280 by 720."""
    return min(max(size[axis], MIN_SIZE[axis]) / DESIGN_SIZE[axis] for axis in (0, 1))


def _wrap(controls: Mapping[str, int], room: float) -> list[dict[str, float]]:
    """The controls in rows no wider than ``room``, with their final widths."""
    rows: list[dict[str, float]] = [{}]

    def spare(row: dict[str, float]) -> float:
        return room - sum(row.values()) - GAP * (len(row) - 1)

    for name, width in controls.items():
        if width and spare(rows[-1] | {name: width}) < 0:
            rows.append({})
        rows[-1][name] = width
    for row in rows:
        if STRETCHY in row:
            row[STRETCHY] += spare(row)
    return rows


def lay_out(size: tuple[int, int], *, panels: bool, controls: Mapping[str, int]) -> Layout:
    """Controls stay large enough to use, and take more rows if they must."""
    width, height = size
    has_room = width >= MIN_SIZE[0] and height >= MIN_SIZE[1]
    side = round(SIDEBAR_WIDTH * unit_of(size)) if panels and has_room else 0
    unit = max(unit_of(size), MIN_CONTROL_UNIT if controls else 0)
    rows = _wrap(controls, width / unit - 2 * BAR_MARGINS[0])
    top = height - round((len(rows) * (BUTTON_HEIGHT + GAP) - GAP + 2 * BAR_MARGINS[1]) * unit)
    places = {}
    for number, row in enumerate(rows):
        x, y = BAR_MARGINS[0] * unit, top + (BAR_MARGINS[1] + number * (BUTTON_HEIGHT + GAP)) * unit
        for name, span in row.items():
            places[name] = Rect(*map(round, (x, y, span * unit, BUTTON_HEIGHT * unit)))
            x += (span + GAP) * unit
    return Layout(
        map=Rect(0, 0, width - side, top),
        sidebar=Rect(width - side, 0, side, top),
        bar=Rect(0, top, width, height - top),
        controls=places,
        control_unit=unit,
    )
