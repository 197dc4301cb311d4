"""A sheared pack

In the preset `shear`, the current runs east in the southern half of the box and west in the
northern half. The floes grind past each other, and spin where the velocity changes fastest. The run
also measures the stress that their contacts carry, which is a force for each metre of ice.
"""

import numpy as np

import floes
from floes import plots
from floes.units import day, km

case = floes.Case.preset("shear")
run = floes.run(case, "runs/shear", overwrite=True, analyze=False)

height, tracks = run.case.domain.size[1], run.trajectories()
strip = height / 10
middles = (np.floor(tracks["y"] % height / strip) + 0.5) * strip
means = tracks.groupby(middles / km).mean()

figure = plots.new_figure(8, 3.4)
velocity, spin, stress = figure.subplots(1, 3, sharey=True)
y = np.linspace(0, height, 100)
water = case.ocean.shear_speed * np.sin(2 * np.pi * y / height)
velocity.plot(100 * water, y / km, color="grey", label="Water")
velocity.plot(100 * means["u"], means.index, "o-", label="Ice")
spin.plot(means["omega"] * day, means.index, "o-")
stress.plot(means["stress_xy"], means.index, "o-")
plots.style_axes(velocity, "Eastward velocity (cm/s)", "y (km)")
plots.style_axes(spin, "Anticlockwise spin (rad/day)", "")
plots.style_axes(stress, "Shear stress in a floe (N/m)", "")
plots.legend(velocity)
plots.save_figure(figure, "shear.png", dpi=110)
