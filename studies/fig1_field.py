"""Fig. 1: the field coloured by cross-stream velocity, and tracks about the mean track."""

import numpy as np
import pandas as pd

from floes import Case, open_run, plots
from floes.cli import run_script
from floes.study import Study


def main(study: Study) -> None:
    run = open_run(study.run({"paper": Case()})["paper"].members[0].folder)
    figure = plots.new_figure(10.5, 4.2)
    field, tracks = figure.subplots(1, 2, width_ratios=(1, 1.6))
    plots.plot_field(field, run)
    plots.plot_tracks(tracks, run)
    plots.panel_title(field, "(a) Last frame, velocity within the pack")
    plots.panel_title(tracks, f"(b) Tracks at φ = 0.9, seed {run.case.seed}")

    last = run.frame(-1)
    x, y = (last.positions % run.box).T
    across = last.velocities[:, 1] - last.velocities[:, 1].mean()
    floes = pd.DataFrame({"x": x, "y": y, "radius": run.radii, "cross_stream_velocity": across})
    # The lines as they were drawn, in metres, at every twelfth frame.
    lines = [1000 * np.asarray(line.get_xydata())[::12] for line in tracks.lines]
    names = [str(line.get_label()) for line in tracks.lines]
    drawn = [
        pd.DataFrame(points, columns=["along", "across"]).assign(
            track="mean" if name.startswith("Mean") else number
        )
        for number, (name, points) in enumerate(zip(names, lines, strict=True))
        if len(points) > 1
    ]
    study.save(figure, floes, tracks=pd.concat(drawn))


if __name__ == "__main__":
    run_script(__file__)
