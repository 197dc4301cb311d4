"""Ice in a strait

The preset `strait` has a wall and a cape on each side, and floes that rub and spin. A wind from the
north drives them into the gap between the capes. The run records how hard they push on the coast.
"""

import floes
from floes import plots
from floes.units import day

run = floes.run(floes.Case.preset("strait"), "runs/strait", overwrite=True, analyze=False)
southward = -run.coast_forces().groupby("time")["force_y"].sum().reindex(run.times, fill_value=0)

figure = plots.new_figure(8, 4.2)
left, right = figure.subplots(1, 2, width_ratios=(2, 3))
plots.plot_field(left, run)
right.plot(run.times / day, southward / 1e6)
plots.style_axes(right, "Time (days)", "Southward force on the coast (MN)")
plots.save_figure(figure, "strait.png", dpi=110)
