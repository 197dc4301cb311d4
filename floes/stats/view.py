"""From tracks to their `Motion`: the choice of frame, velocity, stream and resampling."""

import math
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
import pandas as pd

from floes.errors import FloesError
from floes.stats.estimate import Drift
from floes.stats.motion import Motion
from floes.stats.series import Resample, cross_stream
from floes.stats.steps import steps_on_globe
from floes.stats.tracks import Frame, Tracks, Velocity
from floes.stats.velocity import drift_of


def check_choice(name: str, value: str, choices: Any) -> None:
    """Refuse a value that is not in the `Literal` ``choices``."""
    if value not in get_args(choices):
        allowed = " or ".join(map(repr, get_args(choices)))
        raise FloesError(f"{name} must be {allowed}, not {value!r}")


@dataclass(frozen=True)
class View:
    """Tracks on a plane, as the keywords of `floes.stats` ask to see them."""

    tracks: Tracks
    resample: Resample
    direction: float | None = None
    in_pack_frame: bool = False
    is_instantaneous: bool = False

    @classmethod
    def of(
        cls,
        table: pd.DataFrame,
        *,
        frame: Frame | None = None,
        velocity: Velocity | None = None,
        direction: float | None = None,
        resample: Resample | None = None,
    ) -> "View":
        """Check a table and the keywords, and fill in the defaults."""
        tracks = Tracks.of(table)
        if "lat" in tracks.columns:  # Buoys, which are few and share their weather.
            frame, resample = frame or "fixed", resample or "both"
            steps, _ = steps_on_globe(tracks, compass=direction is not None)
            tracks = steps.walked(share_times=tracks.share_times)
        frame, resample = frame or "pack", resample or "time"
        check_choice("frame", frame, Frame)
        check_choice("resample", resample, Resample)
        check_choice("velocity", velocity or "displacement", Velocity)
        columns = tracks.columns
        has_velocities = "u" in columns and bool(np.isfinite(columns["u"] + columns["v"]).any())
        if velocity == "instantaneous" and not has_velocities:
            raise FloesError('the table has no u and v; use velocity="displacement"')
        direction = table.attrs.get("direction") if direction is None else direction
        if direction is not None and not math.isfinite(direction):
            raise FloesError(f"direction must be a finite angle in degrees, not {direction}")
        is_instantaneous = has_velocities and velocity != "displacement"
        return cls(tracks, resample, direction, frame == "pack", is_instantaneous)

    def drift(self) -> Drift:
        """The mean velocity over the ground."""
        columns = self.tracks.columns
        if not self.is_instantaneous:
            return drift_of(*(self.tracks.series(columns[c], self.resample).rates() for c in "xy"))
        missing = 0 * (columns["u"] + columns["v"])  # NaN unless both are there.
        return drift_of(*(self.tracks.series(columns[c] + missing, self.resample) for c in "uv"))

    def motion(self, *, from_own_start: bool = False) -> Motion:
        """The motion across the stream. ``from_own_start`` lines up the tracks' first positions."""
        tracks, columns = self.tracks, self.tracks.columns
        stream = self.drift().direction if self.direction is None else self.direction
        # A track has only one start, so starts cannot be resampled within it.
        resample = "tracks" if from_own_start and self.resample == "both" else self.resample
        across = cross_stream(columns["x"], columns["y"], stream)
        if self.in_pack_frame:
            across = tracks.position_from_pack(across)
        positions = tracks.series(across, resample, from_own_start=from_own_start)
        if not self.is_instantaneous:
            return Motion(positions, positions.rates())
        across = cross_stream(columns["u"], columns["v"], stream)
        if self.in_pack_frame:
            across = tracks.velocity_from_pack(across)
        return Motion(positions, tracks.series(across, resample))
