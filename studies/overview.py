"""The Fram Strait case in the paper's box and in one ten times as large, beside the paper."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from rich import box
from rich.table import Table

from floes import Case, open_run, paper, plots
from floes.cli import run_script
from floes.cli.console import out, say
from floes.model.sizes import effective_floe_count
from floes.plots.style import BLACK, BLUE, ORANGE
from floes.study import Study, rows
from floes.sweeps.ensemble import Ensemble
from floes.text import plus_minus
from floes.units import day, km

CASES = {"small": Case(), "large": Case.preset("large-pack")}
COLOURS = {"small": ORANGE, "large": BLUE}
FRAMES = ("pack", "fixed")
# Each quantity's label, what turns SI into its unit, and the paper's value.
QUANTITIES = {
    "rms_velocity": ("rms velocity (cm/s)", 100, paper.RMS_VELOCITY),
    "diffusivity_msd": ("Diffusivity D (m²/s)", 1, paper.DIFFUSIVITY),
}


def label(row: dict[str, Any]) -> str:
    return f"{row['n_floes']:,} floes, {row['engine']}"


def printed_table(found: dict[str, Ensemble]) -> Table:
    table = Table("Across the wind", box=box.SIMPLE_HEAD, pad_edge=False)
    for title in (*(label(each.row).replace(", ", "\n") for each in found.values()), "The paper"):
        table.add_column(title, justify="right")
    for quantity, (name, scale, quoted) in QUANTITIES.items():
        for frame in FRAMES:
            column = f"{frame}_{quantity}"
            ours = (
                plus_minus(scale * each.row[column], scale * each.row[f"{column}_error"])
                for each in found.values()
            )
            table.add_row(f"{name}, {frame} frame", *ours, f"{scale * quoted:g}")
    return table


def why_they_differ(table: pd.DataFrame) -> str:
    small, large = table.to_dict("records")
    return (
        f"The two differ because about {small['effective_floes']:.0f} giant floes rule the paper's "
        f"{small['box'] / km:.0f} km box, where they can lock together and wander as one, while "
        f"the {large['box'] / km:.0f} km box has about {large['effective_floes']:.0f} of them and "
        "room for them to pass each other."
    )


def plot_beside_paper(ax: Axes, found: dict[str, Ensemble], quantity: str) -> None:
    name, scale, quoted = QUANTITIES[quantity]
    for offset, (size, each) in zip((-0.08, 0.08), found.items(), strict=True):
        value, low, high = (
            scale * np.array([each.row[f"{frame}_{quantity}{end}"] for frame in FRAMES])
            for end in ("", "_low", "_high")
        )
        bars = (value - low, high - value)
        ax.errorbar(np.arange(2) + offset, value, bars, fmt="o", capsize=3, color=COLOURS[size])
    ax.axhline(scale * quoted, color=BLACK, linestyle="--", linewidth=1)
    ax.set_xticks(range(2), ["Pack frame\n(moves with the floes)", "Fixed frame"])
    ax.set_xlim(-0.5, 1.5)
    plots.style_axes(ax, "", name)


def main(study: Study) -> None:
    study.log("Simulating 30 days of two packs. On two cores this takes about five minutes.")
    found = study.run(CASES, seeds=dict.fromkeys(CASES, 1))
    runs = [open_run(each.members[0].folder) for each in found.values()]
    table = rows(found, "pack").assign(
        box=[run.box for run in runs],
        effective_floes=[effective_floe_count(run.radii) for run in runs],
    )

    figure = plots.new_figure(11.5, 4.2)
    msd, diffusivity, width = figure.subplots(1, 3, width_ratios=(1.4, 1, 1))
    for size, each in found.items():
        plots.plot_msd(msd, each.curve("msd"), color=COLOURS[size], label=label(each.row))
    lags = np.array([1, 30]) * day
    papers = pd.DataFrame({"lag": lags, "msd": 2 * paper.DIFFUSIVITY * lags, "error": 0.0})
    plots.plot_msd(msd, papers, color=BLACK, linestyle="--", label="The paper's values (2Dt here)")
    plots.plot_free_drift(msd, found["small"].case, "msd")
    plots.legend(msd, "upper left")
    plot_beside_paper(diffusivity, found, "diffusivity_msd")
    diffusivity.set(yscale="log", ylabel="Diffusivity D (m²/s), log scale")
    plot_beside_paper(width, found, "rms_velocity")
    width.set_ylim(bottom=0)
    plots.panel_title(msd, "(a) Spreading within the pack; bands: one standard error")
    plots.panel_title(diffusivity, "(b) Diffusivity; bars: 95% intervals")
    plots.panel_title(width, "(c) Velocity across the wind")
    study.save(figure, table)

    out.print(printed_table(found))
    say("Errors are one standard error. The paper does not state its frame.")
    say(f"\n{why_they_differ(table)}\n")
    say(f"Figure: {study.output / 'figures' / 'overview.png'}")
    for run, each in zip(runs, found.values(), strict=True):
        say(f"Run of {label(each.row)}: {run.path}")


if __name__ == "__main__":
    run_script(__file__)
