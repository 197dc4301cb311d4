"""A progress bar with the time left, for a terminal or a notebook, or else plain lines."""

import importlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from datetime import timedelta
from time import monotonic
from typing import TYPE_CHECKING, NamedTuple

from floes.errors import FloesError

if TYPE_CHECKING:
    from rich.console import Console

Progress = Callable[[int, int], None]
SECONDS_BETWEEN_UPDATES = 0.2  # A notebook's server drops output that comes too fast.


class _Status(NamedTuple):
    stage: str
    done: int
    total: int
    left: timedelta | None


_Display = Callable[[_Status], None]


@contextmanager
def reporting(progress: Progress | bool | None) -> Iterator[Progress]:
    """The function to call with counts of work: the user's own, a bar for True, or nothing."""
    if callable(progress):
        yield progress
    elif progress is True:
        with _display() as show:
            yield _estimating(show)
    elif progress is None or progress is False:
        yield lambda done, total: None
    else:
        raise FloesError(f"progress must be True or a function of (done, total), not {progress!r}")


def _estimating(show: _Display) -> Progress:
    """The pace counts from the first call, so that work done on an earlier day does not."""
    first: tuple[int, float] | None = None

    def report(done: int, total: int) -> None:
        nonlocal first
        first = first or (done, monotonic())
        left = None
        if done > first[0]:
            seconds = (monotonic() - first[1]) * (total - done) / (done - first[0])
            left = timedelta(seconds=round(seconds))
        show(_Status("Simulating" if done < total else "Analysing", done, total, left))

    return report


def _display() -> AbstractContextManager[_Display]:
    from rich.console import Console

    console = Console(stderr=True, highlight=False)
    if console.is_jupyter:
        return _notebook_bar()
    return _terminal_bar(console) if console.is_terminal else nullcontext(_lines(console))


@contextmanager
def _terminal_bar(console: "Console") -> Iterator[_Display]:
    from rich import progress

    columns = progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeRemainingColumn()
    bar = progress.Progress("{task.description}", *columns, "left", console=console, transient=True)
    task = bar.add_task("Preparing", total=None)

    def show(status: _Status) -> None:
        if status.left is None:
            bar.reset(task, total=status.total, completed=status.done)
        bar.update(task, completed=status.done, description=status.stage)

    with bar:
        yield show


def _lines(console: "Console") -> _Display:
    tenths = 0

    def show(status: _Status) -> None:
        nonlocal tenths
        before, tenths = tenths, 10 * status.done // status.total
        if tenths > before and status.left is not None:
            console.print(f"{10 * tenths:3d}% simulated, {status.left} left")

    return show


@contextmanager
def _notebook_bar() -> Iterator[_Display]:
    """The browser's own bar. Those of rich and tqdm need widgets, which many notebooks lack."""
    handle, start = importlib.import_module("IPython.display").DisplayHandle(), monotonic()
    share, shown_at = 0.0, -SECONDS_BETWEEN_UPDATES

    def output(text: str) -> dict[str, str]:
        bar = f'<progress value="{share:.3f}" style="width: 20em"></progress>'
        return {"text/html": f"<div>{bar} {text}</div>", "text/plain": text}

    def show(status: _Status) -> None:
        nonlocal share, shown_at
        share = status.done / status.total
        if share == 1 or monotonic() - shown_at >= SECONDS_BETWEEN_UPDATES:
            shown_at = monotonic()
            left = f", {status.left} left" if status.left else ""
            handle.update(output(f"{status.stage}: {share:.0%}{left}"), raw=True)

    handle.display(output("Preparing"), raw=True)
    try:
        yield show
    except BaseException:
        handle.update(output(f"Stopped at {share:.0%}"), raw=True)
        raise
    share = 1.0
    handle.update(output(f"Done in {timedelta(seconds=round(monotonic() - start))}"), raw=True)
