"""Measure the viewer's frame rate on a stored run: ``python -m floes_viewer.benchmark DIR``."""

import argparse
import time
from pathlib import Path

import numpy as np
import pygame

from floes.arrays import Floats
from floes.errors import FloesError

from .replay import Replay
from .state import Settings, State
from .window import MAX_FRAME_RATE, Window

PICTURES = 240
VIEWS = {
    "whole box": Settings(),
    "whole box, 1920x1080": Settings(size=(1920, 1080)),
    "whole box, arrows, contacts, trail": Settings(winds=True, contacts=True, floe=0),
    "zoom 10, arrows, contacts, trail": Settings(winds=True, contacts=True, floe=0, zoom=10),
}


def cpu_times(replay: Replay, settings: Settings, pictures: int = PICTURES) -> Floats:
    """CPU seconds for each turn of the window: reading, statistics, drawing and showing."""
    replay.go_to(replay.end / 2)
    window = Window(State(replay, settings))
    window.turn(0)
    marks = [time.process_time()]
    for _ in range(pictures):
        if replay.at_end:  # An idle window draws nothing, which would flatter the result.
            replay.seek(0)
            window.state.paused = False
        window.turn(1 / MAX_FRAME_RATE)
        marks.append(time.process_time())
    return np.diff(marks)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a run folder")
    try:
        replay = Replay(parser.parse_args().folder)
        replay.check_time(0)
    except FloesError as error:
        parser.exit(1, f"Error: {error}\n")
    pygame.display.init()
    print(f"{len(replay.pack.radii)} floes, video driver {pygame.display.get_driver()}")
    print(f"{'View':36}{'mean, ms':>10}{'95%, ms':>10}{'frames/s':>10}")
    for name, settings in VIEWS.items():
        times = 1000 * cpu_times(replay, settings)
        mean, slow = times.mean(), np.quantile(times, 0.95)
        print(f"{name:36}{mean:10.1f}{slow:10.1f}{1000 / mean:10.0f}")


if __name__ == "__main__":
    main()
