"""One whole picture: the map, its legends, the panels, the bar and any message."""

import textwrap

import numpy as np
from pygame import Rect

from . import theme
from .bar import Widgets, draw_bar
from .canvas import Canvas
from .colouring import colouring
from .controls import BINDINGS
from .legends import draw_legends
from .panels import draw_panels
from .scene import draw_scene
from .state import State

MIN_LEGEND_UNIT = 0.7  # In a window. A saved picture is meant to be scaled as a whole.
HELP_ROW = 27
HELP_SIZE = (770, 15 * HELP_ROW + 10)
LETTER_WIDTH = 8  # Design units, in a message.


def paint(canvas: Canvas, state: State) -> Widgets:
    """Draw the state, and say where its buttons are."""
    layout, settings, source = state.layout, state.settings, state.source
    camera, moment = state.camera, source.moment
    if camera is not None and moment is not None:
        colours = colouring(
            settings.quantity,
            camera.pack,
            moment,
            state.typical_speed,
            pack_frame=settings.pack_frame,
        )
        with canvas.scaled(max(canvas.unit, MIN_LEGEND_UNIT if state.interactive else 0)):
            draw_scene(canvas, state, camera, moment, colours)
            draw_legends(canvas, state, camera, moment, colours)
    else:
        canvas.fill(layout.map, theme.OCEAN)
        if not source.failure:
            _draw_waiting(canvas, layout.map, source.waiting_for, state.clock)
    if layout.sidebar:
        draw_panels(canvas, state, layout.sidebar)
    with canvas.scaled(layout.control_unit):
        widgets = draw_bar(canvas, state, layout)
        if state.notice:
            _draw_message(canvas, layout.map, state.notice, theme.TEXT)
        elif source.failure:
            text = f"The simulation stopped: {source.failure}. Enter restarts it."
            _draw_message(canvas, layout.map, text, theme.ALERT)
    if state.help:
        window = canvas.surface.get_rect()
        fit = min(window.width / HELP_SIZE[0], window.height / HELP_SIZE[1])
        with canvas.scaled(min(layout.control_unit, fit)):
            _draw_help(canvas, layout.map, window)
    return widgets


def _draw_waiting(canvas: Canvas, area: Rect, text: str, clock: float) -> None:
    turn = 5 * clock + np.linspace(0, 4.5, 40)
    arc = area.center + canvas.unit * (22 * np.column_stack([np.cos(turn), np.sin(turn)]) - (0, 30))
    canvas.line(arc, theme.MEASURED, 3)
    canvas.text(text, (area.centerx, area.centery + 24 * canvas.unit), 17, anchor="center")


def _draw_message(canvas: Canvas, area: Rect, text: str, colour: theme.Colour) -> None:
    letters = int((area.width / canvas.unit - 36) / LETTER_WIDTH)
    lines = textwrap.wrap(text, min(72, letters), max_lines=8)
    width = max(canvas.text_width(line, 14) for line in lines) / canvas.unit
    card = canvas.rect(0, 0, width + 36, 20 * len(lines) + 20)
    card.midbottom = area.centerx, area.bottom - round(30 * canvas.unit)
    card.top = max(card.top, area.top)
    canvas.fill(card, theme.CARD, corner=8)
    for row, line in enumerate(lines):
        at = card.centerx, card.top + (20 + 20 * row) * canvas.unit
        canvas.text(line, at, 14, colour, anchor="center")


def _draw_help(canvas: Canvas, area: Rect, window: Rect) -> None:
    unit = canvas.unit
    card = canvas.rect(0, 0, *HELP_SIZE)
    card.center = area.center
    card.clamp_ip(window)
    canvas.fill(card.inflate(2, 2), theme.RULE, corner=12)
    canvas.fill(card, theme.BACKDROP, corner=12)
    groups = list(BINDINGS.items())
    for column, contents in enumerate((groups[:-1], groups[-1:])):
        x, y = card.left + (36 + 360 * column) * unit, card.top + 42 * unit
        for title, bindings in contents:
            canvas.text(title, (x, y), 15, theme.MEASURED, bold=True)
            for binding in bindings:
                y += 1.1 * HELP_ROW * unit
                canvas.text(binding.label, (x, y), 14, bold=True)
                canvas.text(binding.meaning, (x + 120 * unit, y), 14, theme.MUTED)
            y += 1.4 * HELP_ROW * unit
