"""The 12-hour peak: the spectrum with Coriolis force and a tide, beside the buoys' spectrum."""

import numpy as np
import pandas as pd

from floes import Case, Tide, plots
from floes.cli import run_script
from floes.plots.style import BLUE, GREY, ORANGE, legend_below
from floes.study import VARIATION, NeedsInput, Study, stack

# An illustrative M2 ellipse, lying across the mean wind. It is neither measured nor fitted.
TIDE = Tide(major=0.05, minor=-0.025, inclination=90)
ROTATING = VARIATION.replace({"coriolis.latitude": 80}, tide=TIDE, dt=120)
CASES = {"the paper's model": (Case(dt=120), GREY), "Coriolis and tide": (ROTATING, BLUE)}


def peak_height(curve: pd.DataFrame) -> float:
    """The mean PSD within 10% of the tidal frequency, over that of the bands on either side."""
    offset = np.abs(curve["frequency"] * TIDE.period - 1)
    return float(curve["psd"][offset < 0.1].mean() / curve["psd"][offset.between(0.15, 0.4)].mean())


def main(study: Study) -> None:
    ensembles = study.run({name: case for name, (case, _) in CASES.items()})
    figure = plots.new_figure(10.5, 4.8)
    panels = dict(zip(("fixed", "pack"), figure.subplots(1, 2, sharey=True), strict=True))
    curves = {}
    try:
        buoys = study.table_of("iabp_2024_psd").query("source == 'buoys'")
        curves["buoys", "fixed"] = buoys[["frequency", "psd", "error"]].dropna()
        plots.plot_psd(
            panels["fixed"], curves["buoys", "fixed"], color=ORANGE, label="IABP buoys, 2024"
        )
    except NeedsInput:
        study.log("The buoys' spectrum is left out: run iabp_2024 first to add it.")
    for letter, (frame, ax) in zip("ab", panels.items(), strict=True):
        for name, ensemble in ensembles.items():
            curves[name, frame] = ensemble.curve("psd", frame, "displacement")
            label = name[0].upper() + name[1:]
            plots.plot_psd(ax, curves[name, frame], color=CASES[name][1], label=label)
        ax.axvline(1 / TIDE.period, color="black", linewidth=0.6, linestyle=":", label="M2 tide")
        plots.panel_title(ax, f"({letter}) Hourly displacements, {frame} frame")
    legend_below(figure, panels["fixed"], "Bands are one standard error.")
    peaks = [
        {"source": source, "frame": frame, "peak_height": peak_height(curve)}
        for (source, frame), curve in curves.items()
    ]
    study.save(figure, pd.DataFrame(peaks), psd=stack(curves, "source", "frame"))


if __name__ == "__main__":
    run_script(__file__)
