"""What collisions do

The same floes run twice in the same wind, and pass through each other the first time. They then
follow the theory of free drift. Collisions slow their spreading, which is measured by the mean
squared displacement (MSD), and narrow the distribution of their velocities.
"""

import floes
from floes import plots, stats

case = floes.Case.preset("demo").replace(duration="10d", dt=300)
figure = plots.new_figure(8, 3.4)
left, right = figure.subplots(1, 2)

for label, collisions in (("No collisions", False), ("Collisions", True)):
    variant = case.replace(collisions=collisions)
    tracks = floes.run(variant, "runs/collisions", overwrite=True, analyze=False).trajectories()
    plots.plot_msd(left, stats.msd(tracks), label=label)
    plots.plot_pdf(right, stats.velocity_pdf(tracks), label=label)

plots.plot_free_drift(left, case, "msd", linestyle="--")
plots.plot_free_drift(right, case, "pdf", linestyle="--")
plots.legend(left)
plots.save_figure(figure, "collisions.png", dpi=110)
