"""The window and its event loop."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import pygame

from floes.errors import FloesError

from .bar import Widgets
from .canvas import Canvas
from .controls import Controls
from .layout import MIN_WINDOW
from .painter import paint
from .state import State

MAX_FRAME_RATE = 60
WAITING_FRAME_RATE = 15  # Before there are floes, the processor is better spent on packing them.
MAX_TICK = 0.25  # Seconds. Time lost to a stall, such as moving the window, is not made up.
IDLE_AFTER = 1.0
IDLE_REDRAW = 0.5
_INVISIBLE_DRIVERS = ("dummy", "offscreen", "evdev")


def _connect() -> bool:
    """Whether there is a display. Without one, SDL would open a window that nobody can see."""
    hints = ("DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER")
    if sys.platform == "linux" and not any(map(os.environ.get, hints)):
        return False
    try:
        pygame.display.init()
    except pygame.error:
        return False
    return pygame.display.get_driver() not in _INVISIBLE_DRIVERS


@contextmanager
def display() -> Iterator[None]:
    """Connect to the display, or say what can be done without one."""
    os.environ.setdefault("SDL_MOUSE_FOCUS_CLICKTHROUGH", "1")
    try:
        if not _connect():
            raise FloesError(
                "there is no display to open a window on. Without one, use --screenshot out.png "
                "or --record out.mp4; over SSH, connect with ssh -X"
            )
        yield
    finally:
        pygame.display.quit()


class Window:
    """Shows a state and lets the user change it."""

    def __init__(self, state: State) -> None:
        self.state = state
        self.widgets = Widgets()
        self._controls = Controls(state)
        self._canvas = Canvas(state.settings.size)
        self._shown: object = None
        self._changed_at = self._drawn_at = state.clock
        icon = pygame.Surface((32, 32), pygame.SRCALPHA)
        pygame.draw.circle(icon, "#7db8f2", (12, 19), 12)
        pygame.draw.circle(icon, "#f9b572", (25, 7), 6)
        pygame.display.set_icon(icon)
        pygame.display.set_caption("floes view")
        if pygame.display.get_driver() == "x11":  # OpenGL is slow over SSH or without a GPU.
            os.environ.setdefault("SDL_FRAMEBUFFER_ACCELERATION", "0")
        try:
            pygame.display.set_mode(state.settings.size, pygame.RESIZABLE)
        except pygame.error as error:
            raise FloesError(f"cannot open a window: {error}") from None
        pygame.key.set_repeat(300, 40)

    def turn(self, seconds: float) -> None:
        """Handle the waiting events, let ``seconds`` of real time pass, and draw."""
        state = self.state
        events = pygame.event.get()
        for event in events:
            self._controls.handle(event, self.widgets)
        screen = pygame.display.get_surface()
        assert screen is not None
        # A window smaller than the smallest layout shows a corner of it.
        width, height = screen.get_size()
        state.settings.size = max(width, MIN_WINDOW[0]), max(height, MIN_WINDOW[1])
        state.tick(seconds)

        if events or state.source.moment is None or state.source.moment is not self._shown:
            self._changed_at = state.clock
        is_idle = state.clock - self._changed_at > IDLE_AFTER
        if is_idle and state.clock - self._drawn_at < IDLE_REDRAW:
            return
        self._shown, self._drawn_at = state.source.moment, state.clock
        if self._canvas.size != state.settings.size:
            self._canvas = Canvas(state.settings.size)
        self.widgets = paint(self._canvas, state)
        screen.blit(self._canvas.picture, (0, 0))
        pygame.display.flip()

    def run(self) -> None:
        """Turn until the user closes the window."""
        clock = pygame.time.Clock()
        while not self.state.closed:
            rate = WAITING_FRAME_RATE if self.state.source.moment is None else MAX_FRAME_RATE
            self.turn(min(clock.tick(rate) / 1000, MAX_TICK))
