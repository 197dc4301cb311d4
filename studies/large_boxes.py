"""The Fram Strait case in ever larger boxes and at ever shorter steps, on the compiled engine."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from floes import Case, paper, plots
from floes.cli import run_script
from floes.plots.style import BLACK, BLUE, GREEN, RED, legend_below
from floes.plots.trends import log_ticks_at
from floes.study import Study, rows
from floes.sweeps import member_table

BASE = Case.preset("large-pack")
# Each value with its number of seeds. The base needs about 28 to give D to a tenth.
SERIES: dict[str, dict[Any, int]] = {
    "n_floes": {2000: 8, 20_000: 28, 80_000: 2, 128_000: 1},
    "dt": {120.0: 3, 60.0: 28, 30.0: 4, 15.0: 1},
}
AXES = {"n_floes": "Floes (log scale)", "dt": "Step (s, log scale)"}
STYLES: dict[str, dict[str, Any]] = {
    "pack_{}": {"color": BLUE, "marker": "o", "label": "Pack frame"},
    "fixed_{}": {"color": RED, "marker": "^", "label": "Fixed frame"},
    "pack_hourly_{}": {"color": GREEN, "marker": "s", "label": "Pack frame, hourly displacements"},
}
# Each quantity's label, what turns SI into its unit, and the paper's value.
QUANTITIES = {
    "diffusivity_msd": ("D (m²/s, log scale)", 1, paper.DIFFUSIVITY),
    "rms_velocity": ("rms velocity (cm/s)", 100, paper.RMS_VELOCITY),
    "kurtosis": ("Kurtosis", 1, None),
}


def plot_series(ax: Axes, table: pd.DataFrame, key: str, quantity: str) -> None:
    label, scale, quoted = QUANTITIES[quantity]
    for nudge, (pattern, style) in zip((1, 1.04, 0.96), STYLES.items(), strict=True):
        if (column := pattern.format(quantity)) in table:
            value, error = (scale * table[column + end] for end in ("", "_error"))
            ax.errorbar(nudge * table[key], value, error, capsize=2, markersize=4, lw=1.1, **style)
    if quoted:
        ax.axhline(scale * quoted, color=BLACK, linestyle="--", linewidth=1, label="The paper")
    plots.style_axes(ax, AXES[key], label)
    log_ticks_at(ax, table[key])
    ax.tick_params(axis="x", labelrotation=45 if key == "n_floes" else 0)


def main(study: Study) -> None:
    cases = {(key, at): BASE.replace({key: at}) for key, series in SERIES.items() for at in series}
    found = study.run(cases, seeds={(key, at): SERIES[key][at] for key, at in cases})
    tables = {key: rows({at: found[key, at] for at in SERIES[key]}, key) for key in SERIES}

    figure = plots.new_figure(11.5, 7.6)
    grid = figure.subplots(2, 3, sharey="col")
    titles = (f"a step of {BASE.dt:g} s", f"{BASE.n_floes:,} floes")
    for axes, letters, title, key in zip(grid, ("abc", "def"), titles, SERIES, strict=True):
        for ax, letter, quantity in zip(axes, letters, QUANTITIES, strict=True):
            plot_series(ax, tables[key], key, quantity)
            plots.panel_title(ax, f"({letter}) With {title}")
        axes[0].set_yscale("log")
        axes[0].set_yticks([20, 50, 100, 200], ["20", "50", "100", "200"])
        axes[0].set_yticks([], minor=True)
    legend_below(figure, grid[0, 1], "Area fraction 0.9. Bars are one standard error.")
    members = list({m.folder: m for each in found.values() for m in each.members}.values())
    seeds = member_table(members).filter(regex="^(n_floes|dt|seed)$|^pack_.*(?<!_low)(?<!_high)$")
    study.save(figure, pd.concat([tables[key].assign(series=key) for key in SERIES]), seeds=seeds)


if __name__ == "__main__":
    run_script(__file__)
