"""Replaces a set of results as one, and lists them so that later it deletes no other file."""

import statistics
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from floes.disk.atomic import WriteError, make_folder, read_json, write_json, writing_to
from floes.disk.paths import digest, files_in
from floes.disk.swap import (
    HIDDEN,
    UNFINISHED,
    is_swapping,
    new_work_folder,
    remove_work_folder,
    settle,
    swap,
)

LIST = f"{HIDDEN}/written.json"
TOGETHER_SECONDS = 600
ABANDONED_SECONDS = 86_400  # Writing results takes seconds, but a cluster's clocks may disagree.


def _listed(folder: Path) -> dict[str, str]:
    files = read_json(folder / LIST).get("files")
    return files if isinstance(files, dict) else {}


def written_by_us(folder: Path, names: Collection[str], unlisted: bool) -> list[str]:
    """Those of ``names`` that are still as floes wrote them.

    ``unlisted`` says that they are our results even if the folder lists none of them, as the first
    release kept no list. Those that were written at about the same time then count.
    """
    listed = _listed(folder)
    present = [name for name in names if (folder / name).is_file()]
    if present and unlisted and listed.keys().isdisjoint(names):
        times = {name: (folder / name).stat().st_mtime for name in present}
        usual = statistics.median_low(times.values())
        return [name for name in present if abs(times[name] - usual) < TOGETHER_SECONDS]
    return [name for name in present if digest(folder / name) == listed.get(name, "")]


@contextmanager
def replacing(
    folder: Path, *, unlisted: bool = False, outdated: Collection[str] = (), keep: bool = False
) -> Iterator[Path]:
    """Yield an empty folder, whose files all move into ``folder`` if the block ends well.

    ``outdated`` names earlier results that go even if they are not written again. A file that
    floes did not write, or that was changed since, is kept under another name, and with ``keep``
    all are. See `written_by_us` for ``unlisted``.
    """
    make_folder(folder)
    settle(folder)
    _remove_abandoned(folder)
    stage = new_work_folder(folder)
    try:
        with writing_to(folder):
            yield stage
            new = {name: digest(stage / name) for name in files_in(stage)}
            names = {*new, *outdated}
            delete = [] if keep else written_by_us(folder, names, unlisted)
            delete += [name for name in new if digest(folder / name) == new[name]]
            others = {name: value for name, value in _listed(folder).items() if name not in names}
            (stage / HIDDEN).mkdir()
            write_json(stage / LIST, {"format_version": 1, "files": others | new})
        swap(folder, stage, {*delete, LIST}, outdated)
    except WriteError as error:
        if error.path.is_relative_to(stage):
            raise WriteError(folder / error.path.relative_to(stage), error.reason) from error.reason
        raise
    finally:
        if not is_swapping(folder):
            remove_work_folder(stage)


def _remove_abandoned(folder: Path) -> None:
    for work in (folder / HIDDEN).glob(f"*{UNFINISHED}"):
        with suppress(OSError):
            if time.time() - work.stat().st_mtime > ABANDONED_SECONDS:
                remove_work_folder(work)
