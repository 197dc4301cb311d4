"""The bar along the bottom: play, speed, and the time slider or the live settings."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from pygame import Rect

from . import actions, theme
from .actions import Action
from .canvas import Canvas
from .layout import STRETCHY, Layout
from .replay import Replay
from .state import State
from .theme import MUTED, TEXT, duration_text


@dataclass
class Widgets:
    """Where the things that can be clicked were last drawn."""

    buttons: dict[str, tuple[Rect, Action]] = field(default_factory=dict)
    slider: Rect | None = None


class _Bar:
    """Draws each control in the place that the layout has for its name."""

    def __init__(self, canvas: Canvas, places: dict[str, Rect]) -> None:
        self.canvas, self.places, self.widgets = canvas, places, Widgets()

    def chip(self, name: str, text: str, colour: theme.Colour = TEXT) -> Rect:
        chip = self.places[name]
        self.canvas.fill(chip, theme.BUTTON, corner=6)
        self.canvas.text(text, chip.center, 13, colour, anchor="center")
        return chip

    def button(self, name: str, text: str, action: Action, colour: theme.Colour = TEXT) -> Rect:
        chip = self.chip(name, text, colour)
        self.widgets.buttons[name] = chip, action
        return chip

    def stepper(
        self, name: str, text: str, change: Callable[[int], Action], colour: theme.Colour = TEXT
    ) -> None:
        chip = self.chip(name, text, colour)
        end = round(26 * self.canvas.unit)
        for left, sign, direction in ((chip.left, "−", -1), (chip.right - end, "+", 1)):
            button = Rect(left, chip.top, end, chip.height)
            self.canvas.text(sign, button.center, 15, MUTED, anchor="center")
            self.widgets.buttons[name + sign] = button, change(direction)


def draw_bar(canvas: Canvas, state: State, layout: Layout) -> Widgets:
    area, unit = layout.bar, canvas.unit
    canvas.fill(area, theme.BACKDROP)
    canvas.fill(Rect(area.topleft, (area.width, 1)), theme.RULE)
    bar = _Bar(canvas, layout.controls)
    frame = "Pack frame" if state.settings.pack_frame else "Fixed frame"
    if not state.interactive:
        left = canvas.text(frame, (16 * unit, area.centery), 13, MUTED).right + 12 * unit
        if isinstance(state.source, Replay):
            rest = Rect(left, area.top, area.right - 16 * unit - left, area.height)
            _draw_slider(canvas, state.source, rest)
        return bar.widgets

    _draw_play(canvas, bar.button("pause", "", actions.toggle_pause), state.paused)
    achieved = state.achieved_speed
    speed = f"{duration_text(state.speed)}/s"
    if achieved is not None:
        speed = f"{duration_text(float(f'{achieved:.2g}'))}/s of {speed}"
    bar.stepper("speed", speed, actions.change_speed, TEXT if achieved is None else theme.THEORY)
    if isinstance(state.source, Replay):
        bar.widgets.slider = _draw_slider(canvas, state.source, layout.controls[STRETCHY])
    else:
        _draw_physics(bar, state)
    bar.button("frame", frame, actions.toggle("pack_frame"))
    bar.button("colour", f"By {state.settings.quantity}", actions.next_quantity)
    bar.button("help", "H: keys", actions.toggle_help)
    return bar.widgets


def _draw_play(canvas: Canvas, button: Rect, paused: bool) -> None:
    play = [[(-5, -8), (8, 0), (-5, 8)]]
    pause = [[(x, -7), (x + 4, -7), (x + 4, 7), (x, 7)] for x in (-6, 2)]
    canvas.polygons(np.array(play if paused else pause) * canvas.unit + button.center, TEXT)


def _draw_physics(bar: _Bar, state: State) -> None:
    case = state.source.case
    text, colour = ("Collisions on", TEXT) if case.collisions else ("Collisions off", theme.THEORY)
    bar.button("collisions", text, actions.toggle_collisions, colour)
    bar.stepper("r", f"r = {case.restitution:.2g}", actions.change_restitution)
    bar.stepper("sigma", f"σ = {case.wind.sigma:.3g} m/s", actions.change_sigma)
    colour = TEXT if state.next_area_fraction is None else theme.CHOSEN
    if case.sizes.kind != "file":
        text = f"φ = {state.next_area_fraction or case.area_fraction:.3g}"
        bar.stepper("phi", text, actions.choose_area_fraction, colour)
    bar.button("restart", "Restart", actions.restart, colour)


def _draw_slider(canvas: Canvas, replay: Replay, area: Rect) -> Rect:
    """Draw the slider and the run's length, and return the slider's track."""
    unit, y = canvas.unit, area.centery
    label = duration_text(replay.end) + ("" if replay.finished else " so far")
    place = canvas.text(label, (area.right - 4 * unit, y), 13, MUTED, anchor="midright")
    start, end = area.left + 12 * unit, place.left - 16 * unit
    share = replay.moment.time / replay.end if replay.moment and replay.end else 0.0
    knob = start + share * (end - start)
    canvas.line([(start, y), (end, y)], theme.RULE, 4)
    canvas.line([(start, y), (knob, y)], theme.MEASURED, 4)
    canvas.circle((knob, y), 7 * unit, TEXT)
    return Rect(start, area.top, end - start, area.height)
