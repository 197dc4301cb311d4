"""Panels that show where floes are and where they go."""

import itertools
from typing import TYPE_CHECKING

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.colors import Normalize

from floes.plots.curves import CM
from floes.plots.style import BLACK, ORANGE, legend, style_axes
from floes.stats.paths import SHOWN_FLOES, Paths
from floes.stats.series import cross_stream
from floes.units import km

if TYPE_CHECKING:
    from floes.store.folder import Run

WATER = "#22303C"
MAX_TRACK_POINTS = 2000


def plot_field(ax: Axes, run: "Run", *, index: int = -1) -> None:
    """The floes in one logged frame, coloured by cross-stream velocity in the pack frame."""
    frame, box, radii = run.frame(index), run.box / km, run.radii / km
    across = cross_stream(frame.velocities[:, 0], frame.velocities[:, 1], run.direction) / CM
    across -= across.mean()
    # A floe on the seam shows on both sides of the box.
    shifts = box * np.array(list(itertools.product((-1, 0, 1), repeat=2)))
    centres = frame.positions / km % box + shifts[:, None]
    image, floe = np.nonzero((np.abs(centres - box / 2) < box / 2 + radii[:, None]).all(axis=2))
    limit = max(float(np.quantile(np.abs(across), 0.97)), 0.01)
    shown = np.maximum(2 * radii[floe], box / 500)  # The smallest would vanish between pixels.
    disks = EllipseCollection(
        shown,
        shown,
        np.zeros(len(floe)),
        units="xy",
        offsets=centres[image, floe],
        offset_transform=ax.transData,
        array=across[floe],
        cmap="RdBu_r",
        norm=Normalize(-limit, limit),
        edgecolors=WATER,
        linewidths=np.minimum(10 * shown / box, 0.3),
    )
    disks.set_in_layout(False)  # Or the layout would measure every disk, several times.
    ax.add_collection(disks, autolim=False)
    ax.set(xlim=(0, box), ylim=(0, box), aspect="equal", facecolor=WATER)
    style_axes(ax, "x (km)", "y (km)")
    bar = ax.figure.colorbar(disks, cax=ax.inset_axes((1.03, 0, 0.04, 1)), extend="both")
    bar.set_label("Cross-stream velocity (cm/s)", fontsize=10)
    bar.ax.tick_params(labelsize=9)


def plot_tracks(ax: Axes, run: "Run", *, count: int = SHOWN_FLOES) -> None:
    """Some floes' tracks from a common start, along and across the wind, and the mean track."""
    paths = Paths(run.radii, count)
    for block in run.blocks():
        paths.append(block.positions)
    plot_paths(ax, paths, run.direction)


def plot_paths(ax: Axes, paths: Paths, direction: float) -> None:
    """`plot_tracks` for a log that has been read, under a wind towards ``direction`` (degrees)."""
    tracks = paths.positions / km
    tracks = tracks[np.unique(np.linspace(0, len(tracks) - 1, MAX_TRACK_POINTS).astype(int))]
    x, y = np.moveaxis(tracks - tracks[0], -1, 0)
    along, across = cross_stream(x, y, direction - 90), cross_stream(x, y, direction)
    for column, shade in enumerate(np.linspace(0.4, 0.95, tracks.shape[1] - 1)):
        ax.plot(along[:, column], across[:, column], color=colormaps["BuPu"](shade), linewidth=0.6)
    ax.plot(along[:, -1], across[:, -1], color=ORANGE, linewidth=2, label="Mean of all floes")
    ax.plot(0, 0, "o", color=BLACK, markersize=3)
    style_axes(ax, "Along the mean wind (km)", "Across the mean wind (km)")
    legend(ax)
