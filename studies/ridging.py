"""A storm drives thin ice on to a coast: its thickness, beside that of a continuum."""

import itertools
from typing import Any

import numpy as np
import pandas as pd
from floes_studies.seas import pile_case

from floes import open_run, plots
from floes.cli import run_script
from floes.plots.style import BLACK, BLUE, RED
from floes.stats.seeds import mean_over_seeds
from floes.study import Study
from floes.sweeps import Member
from floes.units import day, hour, km

BASE = pile_case(70).replace(
    ice={"thickness": 0.3, "strength": 27_500},
    wind={"mean_speed": 20},
    duration=8 * day,
    log_every=6 * hour,
)
SETTINGS = {
    **{
        f"{engine}, {dt} s": {"engine": engine, "dt": dt}
        for engine, dt in itertools.product(("compiled", "pymunk"), (60, 20))
    },
    "compiled, 60 s, a tenth of the tolerance": {
        "engine": "compiled",
        "tolerance": BASE.tolerance / 10,
    },
}
SEEDS, PARTS = 3, 5


def profile(member: Member) -> pd.DataFrame:
    """Means over fifths of the floes, from the coast out, at the end.

    A continuum carries the wind's force on all the ice beyond, and thickens until that is P*h.
    """
    case, end = member.case, open_run(member.folder).frame(-1)
    order = np.argsort(end.positions[:, 0])
    areas, push = end.areas[order], case.air.density * case.air.drag * case.wind.mean_speed**2
    loads = push * (areas[::-1].cumsum()[::-1] - areas / 2) / BASE.domain.size[1]
    columns = {"distance": end.positions[order, 0], "thickness": end.thickness[order]}
    columns["continuum"] = np.maximum(loads / (case.ice.strength or np.inf), case.ice.thickness)
    return pd.DataFrame(columns).groupby(np.arange(len(order)) * PARTS // len(order)).mean()


def main(study: Study) -> None:
    cases = {name: BASE.replace(changes) for name, changes in SETTINGS.items()}
    if study.quick:
        cases = {
            name: case.replace({"domain.size": (10 * km, 4 * km)})
            for name, case in list(cases.items())[:2]
        }
    rows = []
    for name, runs in study.run(cases, seeds=dict.fromkeys(cases, SEEDS)).items():
        for part, seeds in pd.concat(map(profile, runs.members)).groupby(level=0):
            means = {key: seeds[key].mean() for key in ("distance", "continuum")}
            thickness = mean_over_seeds(seeds["thickness"].to_numpy()).as_columns("thickness")
            rows.append({"setting": name, "fifth": part} | means | thickness)
    table = pd.DataFrame(rows)

    figure = plots.new_figure(7.2, 4.6)
    ax = figure.subplots()
    for name, line, marker in zip(cases, ("-", "--", "-", "--", ":"), "osos^", strict=False):
        each = table[table["setting"] == name]
        style: dict[str, Any] = {
            "color": RED if "pymunk" in name else BLUE,
            "linestyle": line,
            "marker": marker,
            "markersize": 5,
        }
        ax.errorbar(
            each["distance"] / km, each["thickness"], each["thickness_error"], label=name, **style
        )
    first = table.head(PARTS)
    ax.plot(
        first["distance"] / km,
        first["continuum"],
        color=BLACK,
        label="A continuum, where load = P*h",
    )
    ax.set(xlim=(0, None), ylim=(0, None))
    plots.style_axes(ax, "Distance from the coast (km)", "Thickness (m)")
    plots.panel_title(ax, "After eight days. Bars are one standard error across seeds")
    plots.legend(ax)
    study.save(figure, table)


if __name__ == "__main__":
    run_script(__file__)
