"""The paper's box at other steps, in pymunk and the reference engine, and other iterations."""

import pandas as pd
from floes_studies.limits import NOTE, plot_limits

from floes import Case, plots
from floes.cli import run_script
from floes.plots.style import legend_below
from floes.plots.trends import plot_trend
from floes.study import PAPER_SCHEME, VARIATION, Study, rows

# The iterations are varied at a 120 s step, to be affordable.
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
}
TITLES = ("(a) pymunk", "(b) The paper's scheme", "(c) pymunk at 120 s")


def main(study: Study) -> None:
    figure = plots.new_figure(11.5, 10.5)
    grid = figure.subplots(4, len(SERIES), sharex="col", sharey="row")
    tables = []
    for column, title, (name, (key, cases)) in zip(grid.T, TITLES, SERIES.items(), strict=True):
        table = rows(study.run({getattr(case, key): case for case in cases}), key)
        plot_limits(column[:-1], table, key)
        plot_trend(column[-1], table, key, "deep_overlaps_per_floe")
        plots.panel_title(column[0], title)
        tables.append(table.assign(series=name))
    grid[-1, 0].set_ylim(bottom=0)
    for ax in grid.flat:
        ax.label_outer()
    legend_below(figure, grid[1, 0], f"2000 floes. {NOTE}")
    study.save(figure, pd.concat(tables))


if __name__ == "__main__":
    run_script(__file__)
