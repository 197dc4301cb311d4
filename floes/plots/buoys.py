"""Figures of buoys, alone and beside a run."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from floes.arrays import Complexes, Floats, as_vectors
from floes.io.files import PathLike
from floes.io.shapes import read_land
from floes.model.sphere import EARTH_RADIUS, degrees, normals
from floes.plots.curves import plot_gaussian, plot_msd, plot_pdf, plot_psd
from floes.plots.earth import draw_graticule
from floes.plots.extended import extended_figure
from floes.plots.style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    legend,
    new_figure,
    panel_title,
    style_axes,
)
from floes.text import counted, describe_stream
from floes.units import format_duration, km

if TYPE_CHECKING:
    from floes.observations import Buoys, BuoyStatistics, Comparison
    from floes.observations.buoys.stream import Measures

__all__ = [
    "buoy_figure",
    "comparison_figure",
    "extended_buoy_figure",
    "plot_buoy_tracks",
    "plot_comparison",
    "plot_curves",
]

MAX_TRACKS = 1000
TRACK_COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, "#56B4E9", BLACK)
TITLES = ("Dispersion", "Velocity distribution", "Velocity spectrum")
LAND_COLOURS = {"land": "#E6E1D6", "water": "white", "line": "none"}
MAP_RADIUS = EARTH_RADIUS / km


def _map_axes(up: Floats) -> Floats:
    """East, north and up at the middle of the positions."""
    lat, lon = degrees(up.sum(axis=0))
    east, middle = normals(0, lon + 90), normals(lat, lon)
    return np.array([east, np.cross(middle, east), middle])


def _on_globe(axes: Floats, places: Complexes) -> tuple[Floats, Floats]:
    """The inverse of `_projected`."""
    flat = as_vectors(places.ravel()) / (2 * MAP_RADIUS)
    squared = np.square(flat).sum(axis=1, keepdims=True)
    lat, lon = degrees(np.hstack([2 * flat, 1 - squared]) @ axes)
    return lat.reshape(places.shape), lon.reshape(places.shape)


def _projected(up: Floats, axes: Floats) -> Floats:
    """Kilometres east and north on the map."""
    local = up @ axes.T
    return np.asarray(2 * MAP_RADIUS * local[:, :2] / np.maximum(1 + local[:, 2:], 0.05))


def _draw_land(ax: Axes, axes: Floats, land: PathLike) -> None:
    for kind, outline in read_land(land):
        up = normals(outline[:, 1], outline[:, 0])
        if (up @ axes[2]).max() > 0.5:  # Land around the far side would cover the whole map.
            shape = PolyCollection([_projected(up, axes)], closed=False, zorder=0.5)
            shape.set(facecolor=LAND_COLOURS[kind], edgecolor="#6B6659", linewidth=0.4)
            ax.add_collection(shape, autolim=False)


def plot_buoy_tracks(ax: Axes, buoys: "Buoys", land: PathLike | None = None) -> None:
    """The tracks on a stereographic map about their middle, with a dot at each segment's start.

    Args:
        ax: The Matplotlib axes to draw on.
        buoys: What `floes.observations.read_buoys` returned.
        land: A GeoJSON file of polygons or coastlines (degrees) to draw on the map.
    """
    tracks = buoys.tracks
    number = tracks["buoy"].cat.codes
    tracks = tracks[number % (int(number.max()) // MAX_TRACKS + 1) == 0]
    up = normals(tracks["lat"], tracks["lon"])
    axes = _map_axes(up)
    points = _projected(up, axes)
    starts = np.flatnonzero(np.diff(tracks["segment"], prepend=-1))
    colours = [TRACK_COLOURS[i % len(TRACK_COLOURS)] for i in tracks["buoy"].cat.codes.iloc[starts]]
    ax.add_collection(LineCollection(np.split(points, starts[1:]), colors=colours, linewidths=0.9))
    ax.scatter(points[starts, 0], points[starts, 1], s=6, c=colours, linewidths=0, zorder=3)
    x, y = (points.max(axis=0) + points.min(axis=0)) / 2
    half = max(0.55 * np.ptp(points, axis=0).max(), 1.0)
    ax.set(xlim=(x - half, x + half), ylim=(y - half, y + half), aspect="equal")
    draw_graticule(ax, partial(_on_globe, axes), GREY)
    if land is not None:
        _draw_land(ax, axes, land)
    style_axes(ax, "East of the middle (km)", "North of the middle (km)")


def _supported(curve: pd.DataFrame) -> pd.DataFrame:
    """Without the longest lags or periods, which too few tracks span to give an error."""
    has_error = curve["error"].notna()
    return curve[has_error] if has_error.sum() > len(curve) / 2 else curve


def plot_curves(axes: Sequence[Axes], found: "Measures", **style: Any) -> None:
    """The MSD, PDF and PSD of buoys, or of a comparison's ``simulated``, on three Axes.

    Args:
        axes: Three Matplotlib axes to draw on.
        found: The statistics to draw, in SI units.
        **style: Keywords for Matplotlib's ``plot``, such as ``label`` and ``color``.
    """
    msd_axes, pdf_axes, psd_axes = axes
    plot_msd(msd_axes, _supported(found.msd), **style)
    dotted: dict[str, Any] = {"marker": "o", "markersize": 2.5, "linewidth": 0.8, **style}
    plot_pdf(pdf_axes, found.pdf, **dotted)
    plot_psd(psd_axes, _supported(found.psd), **style)
    psd_axes.xaxis.set_minor_formatter(NullFormatter())  # They collide on a short axis.


def plot_comparison(axes: Sequence[Axes], comparison: "Comparison") -> None:
    """The MSD, PDF and PSD of the buoys (orange), the run (blue) and its free drift (grey).

    Args:
        axes: Three Matplotlib axes to draw on.
        comparison: What `floes.observations.compare` returned.
    """
    plot_curves(axes, comparison.observed, color=ORANGE, label="Buoys")
    plot_curves(axes, comparison.free_drift, color=GREY, label="Free drift")
    label = f"Simulation, {comparison.summary['frame']} frame"
    plot_curves(axes, comparison.simulated, color=BLUE, label=label)
    legend(axes[0], "upper left")


def _heading(summary: dict[str, Any]) -> str:
    return (
        f"{counted(summary['tracks_used'], 'track')}, {summary['buoy_days']:,.0f} buoy-days: "
        f"{format_duration(summary['step'])} displacements about {describe_stream(summary)}."
    )


def _title(figure: Figure, summary: dict[str, Any]) -> None:
    figure.suptitle(f"{_heading(summary)}\nBands are one standard error.", fontsize=10)


def buoy_figure(statistics: "BuoyStatistics", land: PathLike | None = None) -> Figure:
    """The buoys' tracks, with their MSD, PDF and PSD.

    Args:
        statistics: What `floes.observations.buoy_statistics` returned.
        land: A GeoJSON file of polygons or coastlines (degrees) to draw on the map.
    """
    figure = new_figure(8.4, 7.2)
    axes = list(figure.subplots(2, 2).ravel())
    plot_buoy_tracks(axes[0], statistics.buoys, land)
    plot_curves(axes[1:], statistics, color=ORANGE, label="Buoys")
    if len(statistics.pdf):
        plot_gaussian(axes[2], statistics.summary["rms_velocity"], label="Gaussian")
        legend(axes[2], "upper left")
    for letter, ax, title in zip("abcd", axes, ("Tracks", *TITLES), strict=True):
        panel_title(ax, f"({letter}) {title}")
    _title(figure, statistics.summary)
    return figure


def extended_buoy_figure(statistics: "BuoyStatistics") -> Figure:
    """The buoys' wind response, autocorrelation, rotary spectrum, pairs and triangles.

    Args:
        statistics: What `floes.observations.buoy_statistics` returned.
    """
    return extended_figure(statistics.curves, _heading(statistics.summary))


def comparison_figure(comparison: "Comparison") -> Figure:
    """The three panels of `plot_comparison`, in a row.

    Args:
        comparison: What `floes.observations.compare` returned.
    """
    figure = new_figure(11, 3.8)
    axes = list(figure.subplots(1, 3))
    plot_comparison(axes, comparison)
    for letter, ax, title in zip("abc", axes, TITLES, strict=True):
        panel_title(ax, f"({letter}) {title}")
    _title(figure, comparison.observed.summary)
    return figure
