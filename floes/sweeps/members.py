"""A store of runs, in which each member's folder is found by its full case and engine revision."""

import hashlib
import itertools
import json
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from floes.case import Case, FieldFile
from floes.case.files import FILE_KEYS
from floes.engines import ENGINES
from floes.errors import FloesError
from floes.inputs import clean_copies
from floes.store.folder import CASE, SUMMARY, engine_revisions, read_record
from floes.store.setup import COPIES


@dataclass(frozen=True)
class Member:
    """One run of a sweep. If it failed, ``error`` says why and ``summary`` is empty."""

    case: Case
    folder: Path
    summary: dict[str, Any] = field(default_factory=dict, repr=False)
    error: str | None = None
    reused: bool = False
    """Whether the simulation was already finished."""


def input_files(case: Case) -> dict[str, Path]:
    """The files that a case names, by key."""
    files = {f"{part}.{key}": getattr(getattr(case, part), key, None) for part, key in FILE_KEYS}
    return {key: path for key, path in files.items() if path is not None}


def _settings(case: Case, revisions: list[int]) -> str:
    """The case without the names of its files, which a run replaces by its own copies."""
    values = case.model_dump(mode="json")
    for part, key in FILE_KEYS:
        values[part][key] = values[part].get(key) is not None
    if isinstance(case.sizes, FieldFile):
        del values["n_floes"], values["area_fraction"]
    return json.dumps([values, revisions], sort_keys=True)


def _stored_settings(folder: Path) -> str | None:
    """The `_settings` of a folder's run, or None if it has none that can be read."""
    try:
        record = read_record(folder)
        if record.get("custom"):
            return "a wind or force that no case describes"
        return _settings(Case.load(folder / CASE), engine_revisions(record))
    except (FloesError, OSError):
        return None


def _has_same_inputs(folder: Path, case: Case) -> bool:
    """Whether the run's clean copies of its inputs are those that the case's files would give."""
    try:
        return all(
            (folder / COPIES[key]).read_text("utf-8")
            == table.to_csv(index=False, lineterminator="\n")
            for key, table in clean_copies(case, None).items()
        )
    except (FloesError, OSError):
        return False


class Store:
    """A folder of runs. It remembers what it has read, so make a new one for each sweep."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path).expanduser().absolute()
        self._digests: dict[Path, str] = {}

    def _digest(self, path: Path) -> str:
        if path not in self._digests:
            try:
                with path.open("rb") as file:
                    self._digests[path] = hashlib.file_digest(file, "sha256").hexdigest()
            except OSError:
                return str(path)  # Such a member cannot run, but its report still needs a name.
        return self._digests[path]

    def _name(self, case: Case) -> str:
        values = case.model_dump(mode="json", exclude_none=True)
        for name, path in input_files(case).items():
            part, key = name.split(".")
            values[part][key] = self._digest(path)
        if (revision := ENGINES[case.engine].revision) > 1:  # The first keeps its old names.
            values["engine_revision"] = revision
        return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:16]

    @cached_property
    def _by_settings(self) -> dict[str | None, list[Path]]:
        """Every run in the store, those with results first."""
        index: dict[str | None, list[Path]] = {}
        folders = (path.parent for path in self.path.glob(f"*/{CASE}"))
        for folder in sorted(folders, key=lambda each: (not (each / SUMMARY).exists(), each)):
            index.setdefault(_stored_settings(folder), []).append(folder)
        return index

    def folder(self, case: Case) -> Path:
        """Where the case's run is, or will be."""
        name, settings = self._name(case), _settings(case, [ENGINES[case.engine].revision])
        if _stored_settings(self.path / name) == settings:
            return self.path / name
        # A release that adds a case key changes every name, but old cases still compare equal.
        for folder in self._by_settings.get(settings, []):
            if _has_same_inputs(folder, case):
                return folder
        # The name may be taken by a run that is now another case: one that was made longer.
        names = itertools.chain([name], (f"{name}-{n}" for n in itertools.count(2)))
        folders = (self.path / each for each in names)
        return next(each for each in folders if _stored_settings(each) in (None, settings))


def member_folder(store: str | Path, case: Case) -> Path:
    """The folder in ``store`` that holds the run of ``case``, or that will. Nothing is created.

    Its name is a digest of the engine's revision and the full case, in which a field file or wind
    record counts by its content. The same run under any other name in the store is found too.
    """
    return Store(store).folder(case)
