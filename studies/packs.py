"""The three packs that the paper's figures are remade from, and the scans that they share."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
from floes_studies.shapes import SAMPLING
from matplotlib import colormaps
from matplotlib.axes import Axes

from floes import Case, paper
from floes.plots.style import BLUE, GREEN, ORANGE
from floes.plots.trends import plot_trend
from floes.study import AREA_FRACTIONS, PAPER_SCHEME, Study, rows
from floes.sweeps.ensemble import Ensemble
from floes.units import day


@dataclass(frozen=True, eq=False)
class Pack:
    """A way to run the paper's case. ``seeds`` is for dense ice, and looser ice gets one."""

    name: str
    title: str
    case: Case
    seeds: int
    colour: str
    marker: str

    @property
    def label(self) -> str:
        return f"{self.title} ({self.case.n_floes:,} floes, {self.case.dt:g} s)"

    @property
    def finely_logged(self) -> Case:
        """For spectra. It is shorter, to keep the log small."""
        return self.case.replace(log_every=SAMPLING, duration=12 * day)

    def scan(
        self, study: Study, key: str = "area_fraction", values: Iterable[float] = AREA_FRACTIONS
    ) -> dict[float, Ensemble]:
        cases = {at: self.case.replace({key: at}) for at in values}
        dense = paper.DENSE_AREA_FRACTIONS[0]
        seeds = {at: self.seeds if case.area_fraction >= dense else 1 for at, case in cases.items()}
        return study.run(cases, seeds=seeds)

    def plot(self, ax: Axes, table: pd.DataFrame, x: str, column: str, **style: Any) -> None:
        """Draw this pack's rows of a `scan_table`."""
        style = {"color": self.colour, "marker": self.marker, "label": self.label} | style
        plot_trend(ax, table[table["pack"] == self.name], x, column, **style)


PACKS = LARGE, PYMUNK, PAPERS = (
    Pack("large", "Large box", Case.preset("large-pack"), 4, BLUE, "o"),
    Pack("pymunk", "pymunk", Case(), 3, GREEN, "s"),
    Pack("paper's scheme", "The paper's scheme", Case().replace(PAPER_SCHEME), 6, ORANGE, "^"),
)
# For a second quantity beside a pack's first.
HOLLOW: dict[str, Any] = {"linestyle": "--", "markerfacecolor": "white"}


def scan_table(
    scans: Mapping[Pack, Mapping[float, Ensemble]], key: str = "area_fraction"
) -> pd.DataFrame:
    """A row for each value of ``key`` in each pack."""
    tables = [rows(scan, key).assign(pack=pack.name) for pack, scan in scans.items()]
    return pd.concat(tables, ignore_index=True)


def shades(area_fractions: Iterable[float]) -> dict[float, dict[str, Any]]:
    """The style of each area fraction's curve, from light for loose ice to dark for dense."""
    listed = list(area_fractions)
    return {
        phi: {"color": colormaps["plasma_r"]((index + 1) / len(listed)), "label": f"φ = {phi:g}"}
        for index, phi in enumerate(listed)
    }
