"""The three things that ``floes view`` does: show a window, take a screenshot, record a movie."""

from pathlib import Path

from rich.console import Console
from rich.progress import Progress

from floes.case import Case
from floes.errors import FloesError

from .camera import MAX_ZOOM
from .colouring import QUANTITIES
from .export import DEFAULT_FRAME_RATES, movie_times, save_movie, save_screenshot
from .live import Live
from .replay import NO_FORCES, Replay
from .source import Source
from .state import Settings, State
from .window import Window, display

__all__ = ["MAX_ZOOM", "QUANTITIES", "Settings", "record", "screenshot", "show"]

err = Console(stderr=True)


def _open(subject: Case | Path, settings: Settings) -> Source:
    if isinstance(subject, Case):
        return Live(subject)
    replay = Replay(subject)
    if settings.forces and not replay.has_contacts:
        raise FloesError(NO_FORCES)
    return replay


def show(subject: Case | Path, settings: Settings, start: float | None) -> None:
    """Open a window on a case or a run folder, and return when it is closed."""
    if isinstance(subject, Case) and start is not None:
        raise FloesError("a live window starts at the beginning, so it takes no --start")
    with display(), _open(subject, settings) as source:
        if start is not None:
            source.go_to(start)
        Window(State(source, settings)).run()


def screenshot(subject: Case | Path, settings: Settings, path: Path, time: float | None) -> None:
    """Save one picture: by default a run's last frame, or a case at the end of its spin-up."""
    with _open(subject, settings) as source:
        if time is None:
            time = source.end if isinstance(source, Replay) else 0.0
        with err.status("Drawing"):
            save_screenshot(source, settings, path, time)


def record(
    subject: Case | Path,
    settings: Settings,
    path: Path,
    start: float | None,
    end: float | None,
    frame_rate: int | None,
) -> float:
    """Save a movie, by default from time zero to the end, and return its length (s)."""
    frame_rate = frame_rate or DEFAULT_FRAME_RATES[path.suffix.lower()]
    with _open(subject, settings) as source:
        start = start or 0.0
        if end is None:
            end = source.end if isinstance(source, Replay) else source.case.duration
        source.check_time(start)
        source.check_time(end)
        times = movie_times(start, end, settings.speed, frame_rate).clip(max=end)
        with Progress(console=err, transient=True, disable=not err.is_terminal) as progress:
            task = progress.add_task("Recording", total=len(times))
            save_movie(source, settings, path, times, frame_rate, lambda: progress.advance(task))
    return len(times) / frame_rate
