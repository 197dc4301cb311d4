"""Your own current and force

A current or a force is a plain Python function. This current is an eddy in the middle of a walled
sea with no wind, and it flings the floes outwards. The force is gravity along a sea surface that
dips towards the middle. With it, the floes spiral in and gather there.
"""

import numpy as np

import floes
from floes import plots
from floes.units import km

case = floes.Case(area_fraction=0.25, dt=300, spin_up=0, duration="2d").replace(
    domain={"size": (20 * km, 20 * km), "x": "wall", "y": "wall"},
    sizes={"min_radius": 250, "max_radius": 800},
    wind={"mean_speed": 0, "sigma": 0},
)
middle = np.array([10 * km, 10 * km])


def eddy(time, positions):
    """Water that turns anticlockwise, in m/s."""
    x, y = (positions - middle).T / (5 * km)
    return 0.3 * np.column_stack([-y, x]) * np.exp(-(x**2 + y**2) / 2)[:, None]


def dip(time, positions, velocities, radii):
    """Newtons towards the middle. The slope is 3 mm in each km, at 10 km from it."""
    mass = case.ice.density * case.ice.thickness * np.pi * radii**2
    return -mass[:, None] * 9.81 * 3e-6 * (positions - middle) / (10 * km)


figure = plots.new_figure(8, 3.3)
panels = {"The eddy alone": [], "The eddy and the dip": [dip]}
for ax, (title, forces) in zip(figure.subplots(1, 2), panels.items(), strict=True):
    run = floes.run(case, "runs/eddy", current=eddy, forces=forces, overwrite=True, analyze=False)
    plots.plot_field(ax, run)
    plots.panel_title(ax, title)
plots.save_figure(figure, "own_current.png", dpi=110)
