"""The curves of one or more sets of runs, side by side."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes

from floes.plots.curves import plot_free_drift, plot_msd, plot_pdf, plot_psd
from floes.plots.style import legend, panel_title

if TYPE_CHECKING:
    from floes.sweeps.ensemble import Ensemble


def plot_ensembles(
    axes: Sequence[Axes],
    curves: Sequence[tuple["Ensemble", str, dict[str, Any]]],
    letters: str = "abc",
) -> None:
    """Draw the MSD, PDF and PSD on three Axes, for each ensemble with its frame and line style."""
    msd, pdf, psd = axes
    for ensemble, frame, style in curves:
        plot_msd(msd, ensemble.curve("msd", frame), **style)
        plot_pdf(pdf, ensemble.curve("pdf", frame), **style)
        plot_psd(psd, ensemble.curve("psd", frame), **style)
    titles = ("Dispersion", "Velocity distribution", "Velocity spectrum")
    for ax, name, letter, title in zip(axes, ("msd", "pdf", "psd"), letters, titles, strict=True):
        if ax.lines:
            plot_free_drift(ax, curves[0][0].case, name)  # type: ignore[arg-type]
        panel_title(ax, f"({letter}) {title}")
    legend(msd, "upper left")
