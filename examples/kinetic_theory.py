"""The kinetic theory

The theory treats the floes as the molecules of a gas, and needs no simulation. The more often they
collide, the slower they move. Their velocities also turn from a Gaussian, whose kurtosis is 3,
towards a distribution with a sharp peak and long tails.
"""

import numpy as np

import floes
from floes import plots, theory
from floes.units import hour

case = floes.Case()
velocity = np.linspace(-0.4, 0.4, 401)  # m/s

figure = plots.new_figure(6, 3.6)
ax = figure.subplots()
for per_hour in (0, 0.1, 0.3, 1):
    solution = theory.boltzmann(case, collision_rate=per_hour / hour)
    label = f"{per_hour} an hour: kurtosis {solution.kurtosis:.1f}"
    ax.semilogy(100 * velocity, solution.pdf(velocity) / 100, label=label)

ax.set_ylim(1e-4, 2)
plots.style_axes(ax, "Cross-stream velocity (cm/s)", "Probability density (s/cm)")
plots.panel_title(ax, "Four rates of collision")
plots.legend(ax, "upper left")
plots.save_figure(figure, "kinetic_theory.png", dpi=110)
