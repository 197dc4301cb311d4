"""A progress bar with the time left, or plain lines where there is no terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from time import monotonic

from floes.errors import FloesError

Progress = Callable[[int, int], None]


@contextmanager
def reporting(progress: Progress | bool | None) -> Iterator[Progress]:
    """The function to call with counts of steps: the user's own, a bar for True, or nothing."""
    if callable(progress):
        yield progress
    elif progress is True:
        with _bar() as report:
            yield report
    elif progress is None or progress is False:
        yield lambda done, total: None
    else:
        raise FloesError(f"progress must be True or a function of (done, total), not {progress!r}")


@contextmanager
def _bar() -> Iterator[Progress]:
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True, highlight=False, force_jupyter=False)
    bar = progress.Progress(
        "{task.description}",
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        "left",
        console=console,
        transient=True,
        disable=not console.is_terminal,
    )
    task = bar.add_task("Preparing", total=None)
    first: tuple[int, float] | None = None
    tenths = 0

    def report(done: int, total: int) -> None:
        nonlocal first, tenths
        if first is None:
            first, tenths = (done, monotonic()), 10 * done // total
            bar.reset(task, total=total, completed=done)
        bar.update(task, completed=done, description="Simulating" if done < total else "Analysing")
        if not console.is_terminal and 10 * done // total > tenths:
            tenths = 10 * done // total
            left = (monotonic() - first[1]) * (total - done) / (done - first[0])
            console.print(f"{10 * tenths:3d}% simulated, {timedelta(seconds=round(left))} left")

    with bar:
        yield report
