"""floes resume"""

from pathlib import Path
from typing import Annotated

import typer

from floes.cli.case_flags import Threads


def resume(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run folder.")],
    duration: Annotated[
        str | None, typer.Option(metavar="60d", help="Extend the run to this total length.")
    ] = None,
    threads: Threads = None,
) -> None:
    """Finish a run that was stopped, or extend one."""
    from floes.cli.results import print_results
    from floes.runs import runner

    finished = runner.resume(folder, duration=duration, progress=True, threads=threads)
    print_results(finished, finished.summary)
