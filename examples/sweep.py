"""A sweep over the ice cover

A sweep runs each value of a key with several random seeds, and returns a table of means and
standard errors. Here the floes move more slowly as the ice covers more of the sea. If you run the
script again, it reuses the runs that it has finished.
"""

import floes
from floes import plots, theory

case = floes.Case.preset("demo").replace(n_floes=60, duration="6d", dt=300)
vary = {"area_fraction": [0.05, 0.25, 0.5, 0.75]}
table = floes.sweep(case, vary, seeds=2, folder="runs/sweep")

figure = plots.new_figure(6, 3.6)
ax = figure.subplots()
rms, error = 100 * table["pack_rms_velocity"], 100 * table["pack_rms_velocity_error"]
ax.errorbar(table["area_fraction"], rms, error, marker="o", capsize=3, label="Simulated")
ax.axhline(100 * theory.scales(case).free_drift_rms, color="grey", label="Free drift")
ax.set(xlim=(0, 0.8), ylim=(0, 14))
plots.style_axes(ax, "Area fraction", "Cross-stream rms velocity (cm/s)")
plots.legend(ax, "lower left")
plots.save_figure(figure, "sweep.png", dpi=110)
