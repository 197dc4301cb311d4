"""A stand-in for someone at the viewer's window."""

import pygame
from floes_viewer.state import Settings, State
from floes_viewer.window import Window


class User:
    """Posts events to a window and looks at its screen."""

    def __init__(self, source, *, paused=True, **choices):
        self.source, self.state = source, State(source, Settings(**choices))
        self.state.paused = paused
        self.window = Window(self.state)
        self.window.turn(0)

    def post(self, *events):
        for kind, values in events:
            pygame.event.post(pygame.event.Event(kind, values))
        self.window.turn(0)

    def press(self, name, mod=0):
        key = {"key": getattr(pygame, f"K_{name}"), "mod": mod}
        self.post((pygame.KEYDOWN, key), (pygame.KEYUP, key))

    def drag(self, start, end):
        start, end = (tuple(map(round, point)) for point in (start, end))
        self.post(
            (pygame.MOUSEBUTTONDOWN, {"pos": start, "button": 1}),
            (pygame.MOUSEMOTION, {"pos": end}),
            (pygame.MOUSEBUTTONUP, {"pos": end, "button": 1}),
        )

    def click(self, where):
        if isinstance(where, str):
            where = self.window.widgets.buttons[where][0].center
        self.drag(where, where)

    def scroll(self, pixel, notches):
        self.post((pygame.MOUSEMOTION, {"pos": pixel}), (pygame.MOUSEWHEEL, {"y": notches}))

    def screen(self):
        return pygame.surfarray.array3d(pygame.display.get_surface()).astype(int)

    def colour_at(self, pixel):
        return tuple(pygame.display.get_surface().get_at(tuple(map(int, pixel))))[:3]

    def count(self, colour):
        view = self.state.layout.map
        return (self.screen()[: view.right, : view.bottom] == colour).all(axis=2).sum()

    def pixel_of(self, floe):
        camera = self.state.camera
        offset = camera.wrap(self.source.moment.positions[floe] - camera.centre)
        return camera.view.center + camera.to_pixels(offset)

    def settle(self):
        self.source.wait()
        self.window.turn(0)

    def check_controls(self, names):
        """Each control is there, inside the window, clear of the others and large enough."""
        window, widgets = pygame.display.get_surface().get_rect(), self.window.widgets
        places = [place for place, _ in widgets.buttons.values()]
        assert widgets.buttons.keys() == {
            "pause",
            "speed−",
            "speed+",
            "frame",
            "colour",
            "help",
            *names,
        }
        assert all(min(place.size) >= 22 for place in places)
        places += [widgets.slider] if widgets.slider else []
        for place in places:
            assert window.contains(place)
            assert len(place.collidelistall([*places, self.state.layout.map])) == 1
