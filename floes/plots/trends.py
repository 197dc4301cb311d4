"""A statistic against a parameter, from a table of ensembles."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from floes.plots.style import BLACK, BLUE, RED, style_axes

FRAME_COLOURS = {"pack": BLUE, "fixed": RED}
# The label of each quantity, and what turns SI into the label's unit.
_QUANTITIES = {
    "rms_velocity": ("rms velocity (cm/s)", 100),
    "kurtosis": ("Kurtosis", 1),
    "diffusivity_msd": ("D (m²/s)", 1),
    "diffusivity_psd": ("D (m²/s)", 1),
    "deep_overlaps_per_floe": ("Deep overlaps for 100 floes", 100),
    "deep_contact_fraction": ("Deep contacts (%)", 100),
    "collision_energy_fraction": ("Wind's work lost in collisions (%)", 100),
    "fluctuation_energy_fraction": ("Wind's work lost in collisions (%)", 100),
}
_PARAMETERS = {
    "area_fraction": "Area fraction φ",
    "restitution": "Restitution r",
    "dt": "Step (s)",
    "iterations": "Solver iterations",
    "n_floes": "Floes",
}


def plot_trend(ax: Axes, table: pd.DataFrame, x: str, column: str, **style: Any) -> None:
    """Draw a column such as ``pack_rms_velocity`` against ``x``, with its standard errors."""
    frame, _, rest = column.partition("_")
    label, scale = _QUANTITIES[rest.removeprefix("hourly_") if frame in FRAME_COLOURS else column]
    style = {"color": FRAME_COLOURS.get(frame, BLACK), "marker": "o", "markersize": 4, **style}
    values, errors = (scale * table[column + ending] for ending in ("", "_error"))
    ax.errorbar(table[x], values, errors, linewidth=1.1, capsize=2, **style)
    style_axes(ax, _PARAMETERS.get(x, x), label)


def plot_both_frames(ax: Axes, table: pd.DataFrame, x: str, quantity: str) -> None:
    """Draw a quantity such as ``rms_velocity`` in the pack frame and the fixed frame."""
    for frame in FRAME_COLOURS:
        plot_trend(ax, table, x, f"{frame}_{quantity}", label=f"{frame.capitalize()} frame")


def log_ticks_at(ax: Axes, values: "pd.Series[Any]") -> None:
    """Make the x axis logarithmic, with a tick at each of the values and nowhere else."""
    ax.set_xscale("log")
    ax.set_xticks(values.unique(), [f"{value:g}" for value in values.unique()])
    ax.set_xticks([], minor=True)
