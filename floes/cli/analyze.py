"""floes analyze"""

from pathlib import Path
from typing import Annotated

import typer

from floes.cli.console import print_json


def analyze(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run folder, finished or not.")],
    json: Annotated[bool, typer.Option("--json", help="Print summary.json, in SI units.")] = False,
) -> None:
    """Compute a run's statistics again: summary.json, the curves and report.png."""
    from floes.cli.results import print_results
    from floes.runs import analysis
    from floes.store.folder import open_run

    run = open_run(folder)
    summary = analysis.analyze(run)
    if json:
        print_json(summary)
        return
    print_results(run, summary)
