"""The panels that show whether a statistic has a limit as a numerical setting is refined."""

from collections.abc import Iterable
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from floes import paper
from floes.plots.style import BLACK, GREEN
from floes.plots.trends import log_ticks_at, plot_trend

KINDS: dict[str, dict[str, Any]] = {
    "pack": {"label": "Pack frame"},
    "fixed": {"label": "Fixed frame", "marker": "^"},
    "pack_hourly": {"label": "Pack frame, hourly displacements", "marker": "s", "color": GREEN},
}
# Each quantity, with the paper's value in the unit of its axis.
QUOTED = {
    "diffusivity_msd": paper.DIFFUSIVITY,
    "rms_velocity": 100 * paper.RMS_VELOCITY,
    "kurtosis": None,
}
NOTE = "Area fraction 0.9. Bars are one standard error."


def plot_limits(axes: Iterable[Axes], table: pd.DataFrame, key: str) -> None:
    """Draw D, the rms velocity and the kurtosis against the setting ``key``, one to a panel."""
    for ax, (quantity, quoted) in zip(axes, QUOTED.items(), strict=True):
        for nudge, (kind, style) in zip((1, 1.04, 0.96), KINDS.items(), strict=True):
            if (column := f"{kind}_{quantity}") in table:
                apart = table.assign(**{key: nudge * table[key]})  # So that no bar hides another.
                plot_trend(ax, apart, key, column, **style)
        if quoted:
            ax.axhline(quoted, color=BLACK, linestyle="--", linewidth=1, label="The paper")
        log_ticks_at(ax, table[key])
        if quantity == "diffusivity_msd":
            ax.set_yscale("log")
            ax.set_yticks([10, 30, 100, 300], ["10", "30", "100", "300"])
            ax.set_yticks([], minor=True)
