"""A pack of floes

The preset `demo` has 150 floes in a box whose opposite sides are joined. A steady wind blows them
east, and gusts push each one about. The floes wander across the wind, while their mean goes almost
straight.
"""

import floes
from floes import plots

case = floes.Case.preset("demo").replace(duration="10d")
run = floes.run(case, "runs/first_run", overwrite=True, analyze=False)

figure = plots.new_figure(8, 3.4)
left, right = figure.subplots(1, 2)
plots.plot_field(left, run)
plots.plot_tracks(right, run, count=12)
plots.save_figure(figure, "first_run.png", dpi=100)
