"""Statistics of tracks, simulated or observed.

Each function takes a table with ``time`` (s, or dates), ``floe`` (any label), ``x`` and ``y``
(m, unwrapped) and optionally ``u`` and ``v`` (m/s). The time step must be regular, but rows may
be missing and tracks unequal. Numbers come as an `Estimate`, curves as a DataFrame.

A table of buoys, such as ``read_buoys(...).tracks``, has ``buoy``, ``lat`` and ``lon`` (degrees)
instead. East is then +x, and the defaults are ``frame="fixed"`` and ``resample="both"``.

They share five keywords:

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
``component``
    ``"cross"`` (the default) is to the left of the stream. ``"along"`` is down it, less the mean
    drift.

`wind_response` also needs ``wind_u`` and ``wind_v`` (m/s). It and the statistics of pairs and
triangles take whole vectors over the ground, so only ``velocity`` and ``resample`` affect them.
Tracks in a periodic square give its side (m) in ``table.attrs["box"]``, as those of a run do.
For any other box it is the pair of periods of x and y, with 0 for an axis that does not repeat.
"""

from floes.stats.estimate import Drift, Estimate
from floes.stats.response import WindResponse
from floes.stats.table import (
    autocorrelation,
    deformation,
    diffusivity_msd,
    diffusivity_psd,
    integral_time,
    kurtosis,
    mean_drift,
    msd,
    msd_exponent,
    pair_dispersion,
    psd,
    rms_velocity,
    rotary_spectrum,
    skewness,
    velocity_difference,
    velocity_pdf,
    wind_response,
)

__all__ = [
    "Drift",
    "Estimate",
    "WindResponse",
    "autocorrelation",
    "deformation",
    "diffusivity_msd",
    "diffusivity_psd",
    "integral_time",
    "kurtosis",
    "mean_drift",
    "msd",
    "msd_exponent",
    "pair_dispersion",
    "psd",
    "rms_velocity",
    "rotary_spectrum",
    "skewness",
    "velocity_difference",
    "velocity_pdf",
    "wind_response",
]
