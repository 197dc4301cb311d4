"""The runs of one case, averaged over their seeds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from floes.case import Case
from floes.stats.seeds import error_over_seeds, mean_over_seeds
from floes.sweeps.members import Member
from floes.sweeps.tables import ensemble_table

_AXES = {"msd": ("lag", "msd"), "pdf": ("velocity", "density"), "psd": ("frequency", "psd")}
_FEWEST_IN_A_BIN = 10
_MOST_POINTS = 80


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
        """The settings, and each statistic's mean with its standard error and interval."""
        keys = ("engine", "dt", "iterations", "n_floes", "area_fraction", "restitution", "duration")
        row = ensemble_table(self.members, keys=keys).iloc[0].drop(["n_failed", "notes"])
        return {str(name): value for name, value in row.items()}

    def mean(self, read: Callable[[dict[str, Any]], float | None], name: str) -> dict[str, float]:
        """The mean over seeds of a number read from each summary, its error and its interval."""
        return mean_over_seeds([read(each.summary) for each in self.members]).as_columns(name)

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
        values, errors = (
            np.array([np.interp(first[x], c[x], c[column], left=0, right=0) for c in curves])
            for column in (y, "error")
        )
        error = error_over_seeds(values, errors)
        return pd.DataFrame({x: first[x], y: values.mean(axis=0), "error": error})
