"""The files that a sweep leaves in its folder, which are replaced together."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import pandas as pd

from floes.disk.paths import first_line
from floes.disk.replacement import replacing, written_by_us
from floes.disk.swap import settle
from floes.errors import FloesError
from floes.sweeps.members import Member
from floes.sweeps.tables import ensemble_table, member_table, write_csv

SWEEP, MEMBERS, FIGURE = "sweep.csv", "members.csv", "ensemble.png"


def _is_our_table(path: Path) -> bool:
    return b",pack_rms_velocity,pack_rms_velocity_error," in first_line(path)


def check_output(folder: Path) -> None:
    """An earlier sweep's tables can be made again from its runs. Other files cannot."""
    settle(folder)
    for path in (folder / SWEEP, folder / MEMBERS):
        if path.exists() and not _is_our_table(path):
            raise FloesError(
                f"{path} is not a table from a sweep, and would be overwritten. "
                "Move it, or choose another folder"
            )


def _had_no_failures(folder: Path) -> bool:
    try:
        with (folder / SWEEP).open("rb") as file:
            return not pd.read_csv(file)["n_failed"].any()
    except (OSError, KeyError, ValueError):
        return False


def save_output(
    members: Sequence[Member],
    keys: Iterable[str],
    folder: Path,
    draw: Callable[[Sequence[Member], Path], None] | None = None,
) -> pd.DataFrame:
    """Write both tables, and the figure if every member gave results. Returns the sweep's table."""
    keys = list(keys)
    table = ensemble_table(members, keys=keys)
    is_whole = not any(member.error for member in members)
    with replacing(
        folder,
        unlisted=_is_our_table(folder / SWEEP),
        outdated=written_by_us(folder, [FIGURE], unlisted=False),
        keep=not is_whole and _had_no_failures(folder),
    ) as new:
        write_csv(member_table(members, keys=keys), new / MEMBERS)
        write_csv(table, new / SWEEP)
        if draw is not None and is_whole:
            draw(members, new / FIGURE)
    return table
