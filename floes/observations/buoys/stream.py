"""Steps along and across the mean flow, and their statistics. Buoys and runs both come here."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from floes.arrays import Complexes
from floes.stats.motion import Motion
from floes.stats.series import Resample
from floes.stats.steps import Steps
from floes.stats.view import View


@dataclass(frozen=True, eq=False, repr=False)
class Measures:
    """A ``summary`` that is ready for JSON, and curves with the columns of `floes.stats`.

    ``curves`` holds any others, by the names of their functions.
    """

    summary: dict[str, Any]
    msd: pd.DataFrame
    pdf: pd.DataFrame
    psd: pd.DataFrame
    curves: dict[str, pd.DataFrame] = field(default_factory=dict, kw_only=True)


def running_flow(steps: Steps, window: float) -> Complexes:
    """The sum of each buoy's velocities within half a ``window`` (s) of each step."""
    tick = steps.tick - steps.tick.min()
    half = int(min(window / steps.step / 2, tick.max()))
    place = tick + steps.buoy * (tick.max() + half + 1)
    sums = np.append(0, np.cumsum(steps.velocity))
    first, end = np.searchsorted(place, place - half), np.searchsorted(place, place + half, "right")
    return np.asarray(sums[end] - sums[first])


def view_about(steps: Steps, flow: Complexes | complex, resample: Resample) -> View:
    """The tracks turned so that a flow, which may differ from step to step, goes along +x."""
    turned = replace(steps, velocity=steps.velocity * np.exp(-1j * np.angle(flow)))
    return View(turned.walked(), resample, direction=0.0)


def motion_across(steps: Steps, flow: Complexes | complex, resample: Resample) -> Motion:
    """The motion to the left of such a flow."""
    return view_about(steps, flow, resample).motion()


def measure(motion: Motion, over_ground: Steps) -> Measures:
    """The statistics of a cross-stream motion, with the drift of the steps that it came from."""
    drift = View(over_ground.walked(), motion.positions.resample).drift()
    summary = {
        **drift.as_dict("mean_drift"),
        "drift_direction": drift.direction,
        **motion.summary(),
    }
    return Measures(summary, motion.msd(), motion.pdf(), motion.psd())
