"""Fig. 1: the field coloured by cross-stream velocity, and tracks about the mean track."""

import numpy as np
import pandas as pd
from floes_studies.packs import LARGE, PYMUNK
from matplotlib.axes import Axes

from floes import Run, open_run, plots
from floes.cli import run_script
from floes.plots.style import legend_below
from floes.study import Study


def last_field(run: Run) -> pd.DataFrame:
    last = run.frame(-1)
    x, y = (last.positions % run.box).T
    across = last.velocities[:, 1] - last.velocities[:, 1].mean()
    table = pd.DataFrame({"x": x, "y": y, "radius": run.radii, "cross_stream_velocity": across})
    return table.round({"x": 0, "y": 0, "radius": 1, "cross_stream_velocity": 4})


def drawn_tracks(ax: Axes) -> pd.DataFrame:
    """The lines as they were drawn, in metres, at every twelfth frame."""
    return pd.concat(
        pd.DataFrame(1000 * points, columns=["along", "across"]).assign(
            track="mean" if str(line.get_label()).startswith("Mean") else number
        )
        for number, line in enumerate(ax.lines)
        if len(points := np.asarray(line.get_xydata())[::12]) > 1
    )


def main(study: Study) -> None:
    cases = {pack: pack.case for pack in (LARGE, PYMUNK)}
    found = study.run(cases, seeds=dict.fromkeys(cases, 1))
    figure = plots.new_figure(11.5, 9.2)
    grid = figure.subplots(2, 2, width_ratios=(1, 1.3))
    fields, drawn = [], []
    for (field, tracks), letters, pack in zip(grid, ("ab", "cd"), cases, strict=True):
        run = open_run(found[pack].members[0].folder)
        plots.plot_field(field, run)
        plots.plot_tracks(tracks, run)
        tracks.get_legend().remove()
        plots.panel_title(field, f"({letters[0]}) {pack.label}")
        plots.panel_title(tracks, f"({letters[1]}) Some of its floes' tracks, over 30 days")
        fields.append(last_field(run).assign(pack=pack.name))
        drawn.append(drawn_tracks(tracks).assign(pack=pack.name))
    note = "Area fraction 0.9, seed 0. Velocities are in the pack frame. Thin lines are floes."
    legend_below(figure, grid[0, 1], note)
    study.save(figure, pd.concat(fields), tracks=pd.concat(drawn))


if __name__ == "__main__":
    run_script(__file__)
