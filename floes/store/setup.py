"""Makes a run folder, and stores in it all that is needed to repeat the run."""

import json
import platform
import shutil
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from floes import __version__
from floes.case import Case
from floes.case.schema import case_text
from floes.disk.atomic import atomic_path, write_json, write_text
from floes.engines import ENGINES
from floes.errors import FloesError
from floes.io.field import field_of_table, table_of_field
from floes.model.domain import Domain
from floes.model.field import IceField
from floes.model.world import World
from floes.store.folder import (
    CASE,
    CHECKPOINT,
    FLOES,
    FORMAT_VERSION,
    RECORD,
    SUMMARY,
    engine_revisions,
    read_floes,
)
from floes.store.lock import LOCK_FILE
from floes.store.log import TRAJECTORIES, WINDS

FIELD_COPY, WIND_COPY = "field.csv", "wind_record.csv"
COPIES = {"sizes.file": FIELD_COPY, "wind.record": WIND_COPY}
RESULTS = (SUMMARY, "report.png", "msd.csv", "pdf.csv", "psd.csv")
# In the order of removal. Without its case.toml a half-cleared folder cannot pass for a run.
OWN_FILES = (CASE, *RESULTS, CHECKPOINT, TRAJECTORIES, WINDS, FLOES, FIELD_COPY, WIND_COPY, RECORD)
PACKAGES = ("numpy", "scipy", "pymunk", "pandas", "pyarrow")


def holds_run(folder: Path) -> bool:
    """Whether a run was started in the folder."""
    return (folder / RECORD).exists() and (folder / CASE).exists()


def check_destination(folder: Path, overwrite: bool) -> None:
    """Refuse a folder in which a new run would destroy something."""
    if folder.exists() and not folder.is_dir():
        raise FloesError(f"{folder} is a file, not a folder")
    names = {path.name for path in folder.iterdir()} if folder.exists() else set()
    names = {name for name in names if name != LOCK_FILE and ".partial" not in name}
    if not names:
        return
    if not _is_ours(folder):
        raise FloesError(f"{folder} holds files that are not a run's. Choose a new or empty folder")
    was_killed_at_birth = names <= {RECORD, FIELD_COPY, WIND_COPY}
    if not (overwrite or was_killed_at_birth):
        raise FloesError(
            f"{folder} already holds a run. Choose another folder, finish it with floes resume, "
            "or replace it with --overwrite"
        )


def _is_ours(folder: Path) -> bool:
    """Other programs write files called run.json too."""
    try:
        return "floes" in json.loads((folder / RECORD).read_bytes())["versions"]
    except (OSError, ValueError, KeyError, TypeError):
        return False


def check_room(folder: Path, n_frames: int, n_floes: int) -> None:
    """Refuse a log that cannot fit on the disk, before the work and not after it."""
    needed, free = 41 * n_frames * n_floes, shutil.disk_usage(folder).free
    if needed > free:
        raise FloesError(
            f"the log needs {needed / 1e6:,.1f} MB and the disk of {folder} has "
            f"{free / 1e6:,.1f} MB free. Free some space, or lengthen log_every"
        )


def clear(folder: Path, names: Sequence[str] = OWN_FILES) -> None:
    """Remove a run's own files, and leave any others."""
    for path in (folder / name for name in names):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)


def store_case(
    folder: Path, case: Case, copies: dict[str, pd.DataFrame], custom: Sequence[str]
) -> None:
    """Start a run: from the moment case.toml appears, the folder can be resumed."""
    versions = {"floes": __version__, "python": platform.python_version()}
    versions |= {package: version(package) for package in PACKAGES}
    record = {"format_version": FORMAT_VERSION, "versions": versions, "custom": list(custom)}
    record["notes"] = [note for table in copies.values() for note in table.attrs.get("notes", ())]
    write_json(folder / RECORD, record | {"engine_revisions": [ENGINES[case.engine].revision]})
    for key, table in copies.items():
        with atomic_path(folder / COPIES[key]) as temporary:
            table.to_csv(temporary, index=False)
        case = case.replace({key: folder / COPIES[key]})
    save_case(folder, case, versions)


def save_case(folder: Path, case: Case, versions: dict[str, str]) -> None:
    """Write case.toml, with the package versions as a comment."""
    made_with = ", ".join(f"{name} {number}" for name, number in versions.items())
    write_text(folder / CASE, f"# Run with {made_with}.\n" + case_text(case, folder))


def physics_of(case: Case) -> dict[str, Any]:
    """The keys that may not change once a run has begun."""
    files = {"sizes": {"file"}, "wind": {"record"}}
    return case.model_dump(mode="json", exclude={"duration": True, **files})


def store_field(folder: Path, record: dict[str, Any], world: World) -> None:
    """Store the packed floes. run.json gains its box last, which marks the folder as readable."""
    for name in (TRAJECTORIES, WINDS):
        (folder / name).mkdir(exist_ok=True)
    with atomic_path(folder / FLOES) as temporary:
        table_of_field(world.field).to_parquet(temporary, index=False, write_page_checksum=True)
    notes = [*world.field.notes, *record.get("notes", ())]
    record |= {"box": world.domain.width, "direction": world.direction, "notes": notes}
    record["engine_revisions"] = [ENGINES[world.case.engine].revision]
    write_json(folder / RECORD, record | {"started_with": physics_of(world.case)})


def continued(record: dict[str, Any], world: World) -> dict[str, Any]:
    """The record of a run that is about to go on in this world, with the engine of today."""
    record = record | {"direction": world.direction}
    engine, before = world.case.engine, engine_revisions(record)
    if (now := ENGINES[engine].revision) != before[-1]:
        note = (
            f"Revision {before[-1]} of the {engine} engine made the earlier part of this run, and "
            f"revision {now} continued it. Repeat it from {CASE} for the results of one revision."
        )
        record |= {"engine_revisions": [*before, now], "notes": [*record["notes"], note]}
    return record


def stored_field(folder: Path, domain: Domain) -> IceField:
    """The field from which the run began."""
    return field_of_table(read_floes(folder), domain)
