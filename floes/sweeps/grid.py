"""A sweep: every combination of some values of case keys, each over several seeds."""

import itertools
import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from floes.case import Case
from floes.errors import FloesError, check_count
from floes.sweeps.running import run_members
from floes.sweeps.tables import ensemble_table, member_table, write_csv

MAX_MEMBERS = 10_000


class MemberFailedWarning(UserWarning):
    """Some members of a sweep failed. The table has the others."""


def _values(key: str, values: Iterable[Any]) -> list[Any]:
    if key == "seed":
        raise FloesError("seed cannot be varied: set the first seed and the number of seeds")
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise FloesError(f"{key} needs a list of values, not {values!r}")
    listed = list(itertools.islice(values, MAX_MEMBERS + 1))
    if not listed:
        raise FloesError(f"{key} has no values to vary over")
    return [value.item() if isinstance(value, np.generic) else value for value in listed]


def grid_cases(case: Case, vary: Mapping[str, Iterable[Any]], seeds: int) -> list[Case]:
    """Every member's case, validated, so that a slip is found before anything runs."""
    check_count("seeds", seeds)
    axes = {key: _values(key, values) for key, values in vary.items()}
    if seeds * math.prod(map(len, axes.values())) > MAX_MEMBERS:
        raise FloesError(
            f"a sweep is limited to {MAX_MEMBERS:,} members; use fewer values or seeds"
        )
    cases = []
    for combination in itertools.product(*axes.values()):
        changes = dict(zip(axes, combination, strict=True))
        try:
            cases += [case.replace(changes, seed=case.seed + step) for step in range(seeds)]
        except FloesError as error:
            where = ", ".join(f"{key}={value}" for key, value in changes.items())
            raise FloesError(f"with {where}: {error}" if where else str(error)) from None
    return list(dict.fromkeys(cases))


def _check_tables(folder: Path) -> None:
    """An earlier sweep's tables can be made again from its runs. Other files cannot."""
    for name in ("sweep.csv", "members.csv"):
        path = folder / name
        if path.exists():
            with path.open("rb") as file:
                if b",pack_rms_velocity,pack_rms_velocity_error," not in file.readline(100_000):
                    raise FloesError(
                        f"{path} is not a table from a sweep, and would be overwritten. "
                        "Move it, or choose another folder"
                    )


def sweep(
    case: Case,
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    seeds: int = 3,
    folder: str | Path,
    store: str | Path | None = None,
    scheduler: Any = None,
    workers: int | None = None,
    log: Callable[[str], None] | None = None,
    threads: int = 1,
) -> pd.DataFrame:
    """Run every combination of the values in ``vary``, and return a row for each, in SI units.

    ``vary`` maps case keys to values, as in ``{"area_fraction": [0.84, 0.9], "wind.tau": ["1d"]}``.
    Each combination runs with the seeds ``case.seed``, ``case.seed + 1`` and so on. The table is
    that of `ensemble_table`. It is saved in ``folder`` as ``sweep.csv``, beside ``members.csv``.

    Runs are kept in ``store`` (by default ``folder/runs``) and reused, so a stopped sweep carries
    on. A failed member gives a warning and a note in the table. See `run_members` for
    ``scheduler``, ``workers``, ``log`` and ``threads``.
    """
    cases = grid_cases(case, vary or {}, seeds)
    if workers is not None:
        check_count("workers", workers)
    check_count("threads", threads)
    folder = Path(folder).expanduser()
    for path in (folder, Path(store or folder)):
        if path.exists() and not path.is_dir():
            raise FloesError(f"{path} is a file, and a sweep needs a folder")
    _check_tables(folder)
    folder.mkdir(parents=True, exist_ok=True)
    members = run_members(
        cases,
        store or folder / "runs",
        workers=workers,
        scheduler=scheduler,
        log=log,
        threads=threads,
    )
    table = ensemble_table(members, keys=vary or ())
    write_csv(member_table(members, keys=vary or ()), folder / "members.csv")
    write_csv(table, folder / "sweep.csv")
    if failed := [member for member in members if member.error]:
        warnings.warn(
            f"{len(failed)} of {len(members)} members failed; see the table's notes. "
            f"The first: {failed[0].error}",
            MemberFailedWarning,
            stacklevel=2,
        )
    return table
