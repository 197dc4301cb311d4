"""Cross-stream statistics of tracks, simulated or observed.

Each function takes a table with ``time`` (s, or dates), ``floe`` (any label), ``x`` and ``y``
(m, unwrapped) and optionally ``u`` and ``v`` (m/s). The time step must be regular, but rows may
be missing and tracks unequal. Numbers come as an `Estimate`, curves as a DataFrame.

A table of buoys, such as ``read_buoys(...).tracks``, has ``buoy``, ``lat`` and ``lon`` (degrees)
instead. East is then +x, and the defaults are ``frame="fixed"`` and ``resample="both"``.

They share four keywords:

``frame``
    ``"pack"`` (the default) subtracts the mean motion of the floes at each time.
    ``"fixed"`` subtracts nothing.
``velocity``
    ``"instantaneous"`` takes u and v, and is the default when the table has them.
    ``"displacement"`` takes the distance moved in each step.
``direction``
    Where the stream goes, in degrees anticlockwise from +x. The default is
    ``table.attrs["direction"]``, or else the direction of the mean drift.
``resample``
    ``"time"`` (the default) gives errors that hold for floes that move together.
    ``"tracks"`` takes the tracks as independent, as for buoys years apart.
    ``"both"`` allows for shared weather and for lasting differences between tracks.
"""

from floes.stats.estimate import Drift, Estimate
from floes.stats.table import (
    diffusivity_msd,
    diffusivity_psd,
    kurtosis,
    mean_drift,
    msd,
    psd,
    rms_velocity,
    velocity_pdf,
)

__all__ = [
    "Drift",
    "Estimate",
    "diffusivity_msd",
    "diffusivity_psd",
    "kurtosis",
    "mean_drift",
    "msd",
    "psd",
    "rms_velocity",
    "velocity_pdf",
]
