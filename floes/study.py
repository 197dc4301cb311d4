"""What the study scripts share: their runs, averages over seeds, and their output files."""

import sys
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from floes import __version__
from floes.case import Case
from floes.errors import FloesError
from floes.io.atomic import write_text
from floes.plots import save_figure
from floes.sweeps import Member, ensemble_table, member_folder, run_members
from floes.sweeps.job import complete
from floes.units import day, hour

Label = TypeVar("Label", bound=Hashable)
AREA_FRACTIONS = (0.01, 0.1, 0.3, 0.5, 0.7, 0.8, 0.84, 0.86, 0.88, 0.9, 0.92)
# The paper's scheme; it gives no step. The fine log lets the spectrum share these runs.
PAPER_SCHEME = {"engine": "reference", "dt": 120.0, "log_every": 600.0}
SEEDS = 3
# Variations on the paper's case log for 16 days, the least that gives sound errors on D.
VARIATION = Case(duration=16 * day)
_AXES = {"msd": ("lag", "msd"), "pdf": ("velocity", "density"), "psd": ("frequency", "psd")}
_FEWEST_IN_A_BIN = 10
_MOST_POINTS = 80


class NeedsInput(FloesError):
    """A study lacks files that the user must supply. ``floes study all`` passes over it."""


@dataclass(frozen=True)
class Ensemble:
    """The runs of one case over its seeds."""

    members: Sequence[Member]

    @property
    def case(self) -> Case:
        """The case of the first seed."""
        return self.members[0].case

    @cached_property
    def row(self) -> dict[str, Any]:
        """The settings, and each statistic's mean with its standard error."""
        keys = ("engine", "dt", "iterations", "n_floes", "area_fraction", "restitution", "duration")
        row = ensemble_table(self.members, keys=keys).iloc[0].drop(["n_failed", "notes"])
        return {str(name): value for name, value in row.items()}

    def mean(self, read: Callable[[dict[str, Any]], float | None], name: str) -> dict[str, float]:
        """The mean over seeds of a number read from each summary, and its standard error."""
        values = pd.Series([read(member.summary) for member in self.members], dtype=float)
        return {name: values.mean(), f"{name}_error": float(values.std() / values.count() ** 0.5)}

    def curve(
        self, name: str, frame: str = "pack", velocity: str = "instantaneous"
    ) -> pd.DataFrame:
        """The ``"msd"``, ``"pdf"`` or ``"psd"``, averaged over seeds."""
        x, y = _AXES[name]
        curves = []
        for member in self.members:
            table = pd.read_csv(member.folder / f"{name}.csv")
            kind = (
                table["origins"] == "all" if name == "msd" else table["velocity_kind"] == velocity
            )
            curves.append(table[kind & (table["frame"] == frame)])
        first = curves[0]
        if name == "pdf":
            first = first[first["count"] >= _FEWEST_IN_A_BIN]
        else:
            first = first[(first[x] > 0) & first["error"].notna()]
        if name == "msd":
            first = first.iloc[np.unique(np.geomspace(1, len(first), _MOST_POINTS).astype(int)) - 1]
        if len(curves) == 1:
            return first[[x, y, "error"]]
        values = np.array([np.interp(first[x], c[x], c[y], left=0, right=0) for c in curves])
        error = values.std(axis=0, ddof=1) / np.sqrt(len(curves))
        return pd.DataFrame({x: first[x], y: values.mean(axis=0), "error": error})


@dataclass(frozen=True)
class Study:
    """One study's name and options. A script's ``main`` receives it."""

    name: str
    output: Path
    store: Path
    quick: bool = False
    data: Path | None = None
    workers: int | None = None
    scheduler: str | None = None
    log: Callable[[str], None] = print

    def run(self, cases: Mapping[Label, Case]) -> dict[Label, Ensemble]:
        """Run or reuse each case: three seeds for a colliding pack at φ = 0.9, else one."""
        wanted = [
            (label, (_shrunk(case) if self.quick else case).replace(seed=seed))
            for label, case in cases.items()
            for seed in range(self._seeds(case))
        ]
        if self.quick:  # These take less time than a worker process does to start.
            self.store.mkdir(parents=True, exist_ok=True)
            for _, case in wanted:
                complete(case, member_folder(self.store, case), __version__)
        members = run_members(
            [case for _, case in wanted],
            self.store,
            workers=self.workers,
            scheduler=self.scheduler,
            log=self.log,
        )
        if failures := [member.error for member in members if member.error]:
            raise FloesError(f"{len(failures)} run(s) of {self.name} failed: {failures[0]}")
        found = list(zip((label for label, _ in wanted), members, strict=True))
        return {label: Ensemble([m for each, m in found if each == label]) for label in cases}

    def _seeds(self, case: Case) -> int:
        return SEEDS if case.area_fraction == 0.9 and case.collisions and not self.quick else 1

    def save(self, figure: Figure, table: pd.DataFrame, **more: pd.DataFrame) -> None:
        """Write figures/NAME.png and .pdf, tables/NAME.csv, and tables/NAME_KEY.csv for more."""
        if self.quick:
            figure.suptitle("Quick size: a check of the script, not a result", color="firebrick")
        (self.output / "figures").mkdir(parents=True, exist_ok=True)
        for suffix in ("png", "pdf"):
            save_figure(figure, self.output / "figures" / f"{self.name}.{suffix}", dpi=130)
        self.save_tables(table, **more)

    def save_tables(self, table: pd.DataFrame, **more: pd.DataFrame) -> None:
        """Write the tables alone, in SI units."""
        (self.output / "tables").mkdir(parents=True, exist_ok=True)
        for ending, each in {"": table, **{f"_{key}": more[key] for key in more}}.items():
            text = each.to_csv(index=False, float_format="%.6g", lineterminator="\n")
            write_text(self.output / "tables" / f"{self.name}{ending}.csv", text)
        self.log(f"Wrote {self.name} to {self.output}")

    def table_of(self, name: str) -> pd.DataFrame:
        """A table that another study wrote."""
        path = self.output / "tables" / f"{name}.csv"
        if not path.exists():
            raise NeedsInput(f"{self.name} needs {path}. Run the study that writes it first")
        return pd.read_csv(path)


def rows(ensembles: Mapping[Label, Ensemble], label: str) -> pd.DataFrame:
    """A row for each ensemble, with its key in the column ``label``."""
    table = [{label: key} | each.row | {label: key} for key, each in ensembles.items()]
    return pd.DataFrame(table)


def stack(curves: Mapping[Label, pd.DataFrame], *labels: str) -> pd.DataFrame:
    """Curves one below the other, with their keys in the first columns."""
    return pd.concat(curves, names=list(labels)).reset_index(list(labels))


def _shrunk(case: Case) -> Case:
    """A caricature that runs in a blink: few floes, long steps and a wind with a short memory."""
    return case.replace(
        n_floes=round(case.n_floes**0.5),
        area_fraction=0.8 * case.area_fraction,  # So few floes are slow to pack tightly.
        dt=hour / max(1, round(720 / case.dt)),
        log_every=hour,
        spin_up=2 * hour,
        duration=60 * hour,
        wind={"tau": 4 * hour},
    )


def run_script(path: str) -> None:
    """Make ``python studies/NAME.py ...`` the same as ``floes study NAME ...``."""
    from floes.cli import main

    sys.argv[1:1] = ["study", path]
    main()
