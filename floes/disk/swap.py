"""Exchanges several files of a folder at once, whenever the process dies.

A swap only renames, and follows a plan that is stored in a work folder. That folder's suffix is
the stage: ``.out`` while the old files move into it, then ``.in`` while the new ones take their
places, or ``.back`` if an old one would not move. So old and new files never lie side by side.

Any process can finish a swap, and needs no lock. One that lags behind can do no harm, since the
work folder that it would move files into has changed its name.
"""

import json
import os
import shutil
import uuid
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from floes.disk.atomic import WriteError, flush_to_disk, read_json, writing_to
from floes.disk.paths import files_in, free_name
from floes.errors import FloesError, warn

HIDDEN = ".floes"
UNFINISHED = ".partial"
_PLAN = "plan.json"
_STAGES = (".out", ".in", ".back")


def new_work_folder(folder: Path, suffix: str = UNFINISHED) -> Path:
    """An empty hidden folder within ``folder``, from which files can be renamed into it."""
    work = folder / HIDDEN / f"{uuid.uuid4().hex[:12]}{suffix}"
    with writing_to(folder):
        work.mkdir(parents=True)
    return work


def remove_work_folder(work: Path) -> None:
    """Remove it, and the hidden folder too if nothing else is there."""
    shutil.rmtree(work, ignore_errors=True)
    with suppress(OSError):
        work.parent.rmdir()


def swap(folder: Path, source: Path, delete: Collection[str], vacate: Iterable[str] = ()) -> None:
    """Move the files of ``source``, a folder in ``folder / HIDDEN``, up into ``folder``.

    The files named in ``delete`` go. Any other that is in the way, or is named in ``vacate``,
    is kept under a new name.
    """
    new = files_in(source)
    # A JSON file vouches for the others, so it is the first to leave and the last to arrive.
    old = sorted({*delete, *vacate, *new}, key=lambda name: (not name.endswith(".json"), name))
    plan = {
        "format_version": 1,
        "source": source.name,
        "old": old,
        "delete": sorted(delete),
        "new": sorted(new, key=lambda name: name.endswith(".json")),
    }
    work = new_work_folder(folder)
    try:
        with writing_to(folder):
            (work / _PLAN).write_text(json.dumps(plan), encoding="ascii")
            for path in (work / _PLAN, *(source / name for name in new)):
                flush_to_disk(path)
            work.rename(work.with_suffix(".out"))
        _finish(folder, work)
    except BaseException:
        with suppress(FloesError):  # Ctrl-C or a passing fault need not leave it half done.
            _finish(folder, work)
        raise
    finally:
        remove_work_folder(work)


def is_swapping(folder: Path) -> bool:
    """Whether a swap is under way, or was cut short."""
    return bool(_swaps(folder))


def settle(folder: Path) -> None:
    """Finish any swap that was cut short. Call it before reading or replacing a folder's files."""
    for work in _swaps(folder):
        _finish(folder, work)


def _swaps(folder: Path) -> list[Path]:
    try:
        return [path for path in (folder / HIDDEN).iterdir() if path.suffix in _STAGES]
    except OSError:
        return []


def _read_plan(work: Path) -> dict[str, Any]:
    """Empty if the swap is not at this stage. A plan may name nothing outside its folder."""
    plan = read_json(work / _PLAN)
    if plan:
        paths = [Path(name) for name in (plan["source"], *plan["old"], *plan["new"])]
        if any(path.anchor or ".." in path.parts or not path.parts for path in paths):
            raise FloesError(f"{work / _PLAN} is damaged")
    return plan


def _move(source: Path, target: Path) -> bool:
    """False if there is nothing to move, as when another process came first."""
    try:
        source.replace(target)
    except FileNotFoundError:
        return False
    return True


def _finish(folder: Path, work: Path) -> None:
    leaving, arriving, returning = (work.with_suffix(stage) for stage in _STAGES)
    try:
        refusal = _take_out(folder, leaving)
        _move(leaving, returning if refusal else arriving)
        _put_in(folder, arriving)
        _put_back(folder, returning)
    except OSError as error:
        raise FloesError(
            f"cannot finish replacing the files in {folder}: {error.strerror}. Nothing is lost: "
            f"the rest are in {folder / HIDDEN}, and floes moves them when it next uses the folder"
        ) from error
    if refusal:
        raise refusal


def _take_out(folder: Path, work: Path) -> WriteError | None:
    for index, name in enumerate(_read_plan(work).get("old", ())):
        try:
            _move(folder / name, work / str(index))
        except OSError as error:  # On Windows, a spreadsheet may have the file open.
            return WriteError(folder / name, error)
    return None


def _put_in(folder: Path, work: Path) -> None:
    kept = {}
    if plan := _read_plan(work):
        source, delete = work.with_name(plan["source"]), set(plan["delete"])
        for index, name in enumerate(plan["old"]):
            if name not in delete and os.path.lexists(work / str(index)):
                wanted = Path(name).with_stem(f"{Path(name).stem}.kept")
                target = folder / free_name(str(wanted), lambda n: os.path.lexists(folder / n))
                if _move(work / str(index), target):
                    kept[folder / name] = target
        for name in plan["new"]:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            _move(source / name, folder / name)
        shutil.rmtree(source, ignore_errors=True)
    _close(work)
    for path, target in kept.items():
        warn(f"the earlier {path} was not deleted. It is now {target.name}")


def _put_back(folder: Path, work: Path) -> None:
    for index, name in reversed(list(enumerate(_read_plan(work).get("old", ())))):
        _move(work / str(index), folder / name)
    _close(work)


def _close(work: Path) -> None:
    (work / _PLAN).unlink(missing_ok=True)
    remove_work_folder(work)
