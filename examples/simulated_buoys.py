"""Simulated buoys

These buoys are simulated: they are the floes of a run, placed in the Fram Strait and written to a
file. The file is then read as real buoys would be. The same function measures both kinds of track,
and finds the same mean squared displacement. This example needs the `data` extra.
"""

import floes
from floes import plots, stats
from floes.observations import read_buoys
from floes.plots.buoys import plot_buoy_tracks
from floes.store.export import export

case = floes.Case.preset("demo").replace(n_floes=8, area_fraction=0.001, dt=600)
case = case.replace(wind={"direction": -90, "shared": 0.8})
run = floes.run(case, "runs/simulated_buoys", overwrite=True, analyze=False)
export(run, "runs/simulated_buoys.nc", origin=(80, 0), start="2024-01-01", overwrite=True)
buoys = read_buoys("runs/simulated_buoys.nc")

figure = plots.new_figure(8, 3.8)
left, right = figure.subplots(1, 2)
plot_buoy_tracks(left, buoys)
plots.panel_title(left, "Simulated buoys")
options = {"frame": "fixed", "direction": -90, "resample": "both"}
plots.plot_msd(right, stats.msd(run.trajectories(), **options), label="The floes", linewidth=4)
plots.plot_msd(right, stats.msd(buoys.tracks, **options), label="Read back as buoys")
plots.legend(right)
plots.save_figure(figure, "simulated_buoys.png", dpi=110)
