"""Members as tidy tables: a row for each run, or for each case with errors across its seeds."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from floes.case import Case
from floes.io.atomic import atomic_path
from floes.sweeps.members import Member

_OF_EACH_FRAME = ("rms_velocity", "kurtosis", "diffusivity_msd", "diffusivity_psd")
_OF_THE_RUN = (
    "mean_drift",
    "collision_energy_fraction",
    "deep_contact_fraction",
    "best_fit_collision_rate",
    "deep_overlaps_per_floe",
)
# Each column's path in summary.json. Its error, if it has one, is beside it.
QUANTITIES = {
    **{
        f"{frame}_{name}": (f"{frame}_frame", name)
        for frame in ("pack", "fixed")
        for name in _OF_EACH_FRAME
    },
    **{name: (name,) for name in _OF_THE_RUN},
}
_VALUES = [f"{name}{ending}" for name in QUANTITIES for ending in ("", "_error")]


def _flat(case: Case) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in case.model_dump(mode="json").items():
        is_part = isinstance(value, dict)
        flat |= {f"{name}.{key}": each for key, each in value.items()} if is_part else {name: value}
    return flat


def _settings(cases: Sequence[Case], keys: Iterable[str] = ()) -> list[dict[str, Any]]:
    """Each case's values of ``keys``, of every other key that differs, and then of the seed."""
    flats = [_flat(case) for case in cases]
    present = dict.fromkeys(key for flat in flats for key in flat)
    differing = [key for key in present if len({flat.get(key) for flat in flats}) > 1]
    shown = [key for key in (*keys, *differing) if key in present and key != "seed"]
    return [{key: flat.get(key) for key in (*shown, "seed")} for flat in flats]


def labels(cases: Sequence[Case]) -> list[str]:
    """What tells each case from the others, such as ``area_fraction=0.9 seed=1``."""
    return [
        " ".join(f"{key}={value}" for key, value in row.items() if value is not None)
        for row in _settings(cases)
    ]


def _entry(summary: dict[str, Any], column: str, ending: str) -> Any:
    *sections, name = QUANTITIES[column]
    return (summary.get(sections[0], {}) if sections else summary).get(name + ending)


def _numbers(summary: dict[str, Any]) -> dict[str, float]:
    numbers = {}
    for column in QUANTITIES:
        for ending in ("", "_error"):
            value = _entry(summary, column, ending)
            numbers[column + ending] = math.nan if value is None else float(value)
    return numbers


def member_table(members: Sequence[Member], *, keys: Iterable[str] = ()) -> pd.DataFrame:
    """A row for each member, in SI units.

    The columns are the case ``keys`` that you name and all that differ between members, ``seed``,
    each quantity with its ``_error`` within the run, ``folder`` (in the store), ``failure`` (the
    reason, if it failed) and the ``warnings`` of its analysis.
    """
    rows = [
        {
            **settings,
            **_numbers(member.summary),
            "folder": member.folder.name,
            "failure": member.error or "",
            "warnings": " ".join(member.summary.get("warnings", [])),
        }
        for member, settings in zip(
            members, _settings([member.case for member in members], keys), strict=True
        )
    ]
    always = ["seed", *_VALUES, "folder", "failure", "warnings"]
    return pd.DataFrame(rows, columns=None if rows else always)


def _across_seeds(runs: list[Member]) -> dict[str, Any]:
    good = pd.DataFrame(
        [_numbers(run.summary) for run in runs if not run.error], columns=_VALUES, dtype=float
    )
    row: dict[str, Any] = {
        "n_seeds": len(good),
        "n_failed": len(runs) - len(good),
        "error_source": {0: "", 1: "run"}.get(len(good), "seeds"),
    }
    notes = [f"seed {run.case.seed} failed: {run.error}" for run in runs if run.error]
    if warned := sum(bool(run.summary.get("warnings")) for run in runs):
        notes.append(f"{warned} run(s) have warnings")
    absent: dict[str, list[str]] = {}
    for name in QUANTITIES:
        values = good[name]
        row[name] = values.mean()
        row[f"{name}_error"] = good[f"{name}_error"].iloc[0] if len(good) == 1 else values.sem()
        if 0 < values.count() < len(good):
            notes.append(f"{name} is from {values.count()} of {len(good)} seeds")
        elif values.count() == 0:
            reasons = filter(None, (_entry(run.summary, name, "_reason") for run in runs))
            if reason := next(reasons, None):
                absent.setdefault(reason, []).append(name)
    notes += [f"no {', '.join(names)}: {reason}" for reason, names in absent.items()]
    return {**row, "notes": "; ".join(notes)}


def ensemble_table(members: Sequence[Member], *, keys: Iterable[str] = ()) -> pd.DataFrame:
    """A row for each case, with the mean over its seeds of each quantity of `member_table`.

    Each ``_error`` is the standard error s/√n across ``n_seeds`` seeds, and ``error_source`` is
    ``"seeds"``. With one seed it is the run's own error, and ``error_source`` is ``"run"``.
    Failed members are left out, counted in ``n_failed`` and explained in ``notes``.
    """
    groups: dict[tuple[tuple[str, Any], ...], dict[int, Member]] = {}
    for member, settings in zip(
        members, _settings([member.case for member in members], keys), strict=True
    ):
        seed = settings.pop("seed")
        groups.setdefault(tuple(settings.items()), {})[seed] = member
    rows = [dict(key) | _across_seeds(list(runs.values())) for key, runs in groups.items()]
    return pd.DataFrame(rows, columns=None if rows else list(_across_seeds([])))


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table in one step, with no text that a spreadsheet would run as a formula."""

    def as_text(cell: Any) -> Any:
        is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{cell}" if is_formula else cell

    with atomic_path(path) as temporary:
        table.map(as_text).to_csv(temporary, index=False)
