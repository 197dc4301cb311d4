"""The fitted wind: its distribution and its memory (Fig. S1)."""

import math
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from floes.plots.style import BLACK, BLUE, GREY, ORANGE, legend, new_figure, panel_title, style_axes
from floes.units import hour

if TYPE_CHECKING:
    from floes.observations.wind.fit import WindFit

_COMPONENTS = (("along", BLUE, "o"), ("cross", ORANGE, "s"))


def plot_wind_pdf(ax: Axes, fit: "WindFit") -> None:
    """The PDFs of both fluctuations, with Gaussians of the same variance."""
    pdf = fit.pdf
    for name, colour, marker in _COMPONENTS:
        seen = pdf[pdf[name] > 0]
        sigma = getattr(fit, f"sigma_{name}")
        label = f"{name}-stream" + ("" if sigma is None else f", σ = {sigma:.2f} m/s")
        ax.plot(seen["velocity"], seen[name], marker, color=colour, ms=4, mfc="none", label=label)
        ax.plot(pdf["velocity"], pdf[f"{name}_gaussian"], color=colour, lw=1)
    ax.plot([], [], color=BLACK, lw=1, label="Gaussian fits")
    style_axes(ax, "Wind fluctuation (m/s)", "Probability density (s/m)")
    ax.set_ylim(0, 1.3 * ax.get_ylim()[1])
    legend(ax, "upper left")


def plot_wind_autocorrelation(ax: Axes, fit: "WindFit") -> None:
    """Both autocorrelations, with the exponential that the model puts in their place."""
    curves = fit.autocorrelation
    for name, colour, _ in _COMPONENTS:
        tau = getattr(fit, f"tau_{name}")
        label = f"{name}-stream" + ("" if tau is None else f", τ = {tau / hour:.3g} h")
        ax.plot(curves["lag"] / hour, curves[name], color=colour, label=label)
    if fit.tau is not None:
        lag = np.linspace(0, curves["lag"].max(), 200)
        label = f"model, τ = {fit.tau / hour:.3g} h"
        ax.plot(lag / hour, np.exp(-lag / fit.tau), "k--", lw=1, label=label)
    ax.axhline(1 / math.e, color=GREY, lw=1, ls=":", label="1/e")
    ax.axhline(0, color="0.8", lw=0.8, zorder=0)
    style_axes(ax, "Lag (h)", "Autocorrelation")
    ax.set_xlim(left=0)
    legend(ax)


def wind_figure(fit: "WindFit") -> Figure:
    """Both panels side by side."""
    figure = new_figure(8.4, 3.5)
    left, right = (figure.add_subplot(1, 2, panel) for panel in (1, 2))
    plot_wind_pdf(left, fit)
    panel_title(left, f"(a) Fluctuations about a mean wind of {fit.mean_speed:.2f} m/s")
    plot_wind_autocorrelation(right, fit)
    panel_title(right, "(b) Memory" + (": the record cannot tell τ" if fit.tau is None else ""))
    return figure
