"""Convergence with the step in both engines, the solver's iterations and the number of floes."""

import pandas as pd

from floes import Case, paper, plots
from floes.cli import run_script
from floes.plots.trends import FRAME_COLOURS, log_ticks_at, plot_trend
from floes.study import PAPER_SCHEME, VARIATION, Study, rows

# The last two series take a 120 s step, to be affordable.
COARSE, VARIED = Case(dt=120), VARIATION.replace(dt=120)
SWEEP = VARIATION.replace(engine="reference")
SERIES = {
    "pymunk step": ("dt", [VARIATION.replace(dt=30), Case(), COARSE, Case(dt=600)]),
    "reference step": (
        "dt",
        [Case().replace(PAPER_SCHEME), *(SWEEP.replace(dt=dt) for dt in (240, 600))],
    ),
    "iterations": (
        "iterations",
        [VARIED.replace(iterations=3), COARSE, VARIED.replace(iterations=30)],
    ),
    "box size": ("n_floes", [COARSE, *(VARIED.replace(n_floes=n) for n in (8000, 18000))]),
}
TITLES = ("pymunk engine", "Reference engine", "pymunk, 120 s", "pymunk, 120 s")
QUANTITIES = {
    "rms_velocity": 100 * paper.RMS_VELOCITY,
    "diffusivity_msd": paper.DIFFUSIVITY,
    "kurtosis": None,
}


def main(study: Study) -> None:
    figure = plots.new_figure(11.5, 9.5)
    grid = figure.subplots(4, len(SERIES), sharex="col", sharey="row")
    tables = []
    for column, title, (name, (key, cases)) in zip(grid.T, TITLES, SERIES.items(), strict=True):
        ensembles = study.run({getattr(case, key): case for case in cases})
        table = rows(ensembles, key)
        for ax, (quantity, quoted) in zip(column, QUANTITIES.items(), strict=False):
            for frame in FRAME_COLOURS:
                plot_trend(
                    ax, table, key, f"{frame}_{quantity}", label=f"{frame.capitalize()} frame"
                )
            if quoted:
                ax.axhline(quoted, color="grey", linestyle="--", linewidth=1, label="The paper")
        plot_trend(column[-1], table, key, "deep_contact_fraction")
        log_ticks_at(column[-1], table[key])
        plots.panel_title(column[0], title)
        tables.append(table.assign(series=name))
    grid[1, 0].set_yscale("log")
    grid[1, 0].set_yticks([10, 30, 100, 300], ["10", "30", "100", "300"])
    grid[1, 0].set_yticks([], minor=True)
    grid[3, 0].set_ylim(bottom=0)
    for ax in grid.flat:
        ax.label_outer()
    plots.legend(grid[0, 0], "upper left")
    study.save(figure, pd.concat(tables))


if __name__ == "__main__":
    run_script(__file__)
