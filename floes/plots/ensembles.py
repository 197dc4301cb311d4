"""The curves of one case, averaged over its seeds."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes

from floes.plots.curves import plot_free_drift, plot_msd, plot_pdf, plot_psd
from floes.plots.style import legend, panel_title
from floes.plots.trends import FRAME_COLOURS

if TYPE_CHECKING:
    from floes.sweeps.ensemble import Ensemble


def plot_ensemble(axes: Sequence[Axes], ensemble: "Ensemble") -> None:
    """Draw the MSD, PDF and PSD on three Axes, in both frames."""
    msd, pdf, psd = axes
    for frame, colour in FRAME_COLOURS.items():
        style: dict[str, Any] = {"color": colour, "label": f"{frame.capitalize()} frame"}
        plot_msd(msd, ensemble.curve("msd", frame), **style)
        plot_pdf(pdf, ensemble.curve("pdf", frame), **style)
        plot_psd(psd, ensemble.curve("psd", frame), **style)
    titles = ("Dispersion", "Velocity distribution", "Velocity spectrum")
    for ax, name, letter, title in zip(axes, ("msd", "pdf", "psd"), "abc", titles, strict=True):
        if ax.lines:
            plot_free_drift(ax, ensemble.case, name)  # type: ignore[arg-type]
        panel_title(ax, f"({letter}) {title}")
    legend(msd, "upper left")
