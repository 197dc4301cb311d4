"""A run, sampled as the buoys were, beside those buoys."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Any, Literal

import numpy as np
import pandas as pd

from floes.arrays import Complexes, Integers
from floes.errors import FloesError
from floes.observations.buoys.statistics import BuoyStatistics, buoy_steps
from floes.observations.buoys.stream import Measures, measure, motion_across, running_flow
from floes.stats.steps import Steps
from floes.store.folder import Run
from floes.units import day, format_duration, hour

MAX_SAMPLES = 2_000_000  # Floes move together, so more of them would add little.
MAX_CELLS = 10_000_000  # Segments × steps, which the statistics hold as a padded array.
NUMBERS = ("mean_drift", "rms_velocity", "kurtosis", "diffusivity_msd", "diffusivity_psd")
LAGS = {"1h": hour, "1d": day, "10d": 10 * day}
PERIODS = {"4h": 4 * hour, "1d": day, "10d": 10 * day}


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """``simulated`` and ``observed`` each have a ``summary``, ``msd``, ``pdf`` and ``psd``.

    ``ratios`` has a row for each quantity (SI), and the columns ``simulated``, ``observed`` and
    ``ratio`` (simulated over observed), each with its ``_error``; NaN where there is none.
    """

    simulated: Measures
    observed: BuoyStatistics
    ratios: pd.DataFrame
    summary: dict[str, Any]


def _sample_positions(run: Run, step: float, floes: Integers, n_steps: int) -> Complexes:
    """Positions (time, floe) every ``step`` seconds, interpolated if that is between frames."""
    frames = np.round(np.arange(n_steps + 1) * step / run.times[1], 6)
    before = np.floor(frames).astype(np.int64)
    after = np.minimum(before + 1, run.n_frames - 1)
    needed = np.union1d(before, after)
    pieces, first = [], 0
    for block in run.blocks():
        rows = needed[(needed >= first) & (needed < first + len(block.times))] - first
        pieces.append(block.positions[rows][:, floes] @ np.array([1, 1j]))
        first += len(block.times)
    kept, share = np.concatenate(pieces), (frames - before)[:, None]
    early, late = (kept[np.searchsorted(needed, index)] for index in (before, after))
    return np.asarray(early + share * (late - early))


def _records(steps: Steps, n_steps: int) -> Iterator[tuple[Integers, Integers]]:
    """The ticks and segments of each buoy, both from zero, in pieces that fit in the run."""
    for rows in np.split(np.arange(len(steps.buoy)), np.flatnonzero(np.diff(steps.buoy)) + 1):
        ticks, segments = steps.tick[rows], steps.segment[rows]
        while len(ticks):
            fit = int(np.searchsorted(ticks, ticks[0] + n_steps))
            yield ticks[:fit] - ticks[0], segments[:fit] - segments[0]
            ticks, segments = ticks[fit:], segments[fit:]


def _like_buoys(observed: Steps, n_steps: int, n_floes: int) -> tuple[Integers, ...]:
    """Lay the buoys' records, gaps and all, end to end along each floe's track in turn.

    Returns the floe, the tick, the record and the segment of each sample.
    """
    records = list(_records(observed, n_steps))
    random = np.random.default_rng(0)
    waiting = cycle([records[i] for i in random.permutation(len(records))])
    ticks, segments = next(waiting)
    placed: list[Integers] = []
    n_segments = 0
    for floe in range(n_floes):
        first, used = len(placed), 0
        while used + ticks[-1] < n_steps:
            columns = np.broadcast_arrays(floe, used + ticks, len(placed), n_segments + segments)
            placed.append(np.array(columns))
            used, n_segments = used + ticks[-1] + 1, n_segments + segments[-1] + 1
            ticks, segments = next(waiting)
        slack = random.integers(n_steps - used + 1)  # So that the run's end is sampled too.
        for record in placed[first:]:
            record[1] += slack
        if n_segments * n_steps > MAX_CELLS:
            break
    return tuple(np.concatenate(placed, axis=1))


def _at(curve: pd.DataFrame, x: str, y: str, where: float) -> tuple[float, float]:
    """A curve's value and error, interpolated on logarithmic axes."""
    curve = curve[(curve[x] > 0) & (curve[y] > 0)]
    if curve.empty or not 0.999 * curve[x].min() <= where <= 1.001 * curve[x].max():
        return math.nan, math.nan
    place = math.log(where), np.log(curve[x])
    value = math.exp(np.interp(*place, np.log(curve[y])))
    return value, value * float(np.interp(*place, curve["error"] / curve[y]))


def _quantities(found: Measures, name: str) -> pd.DataFrame:
    rows = {key: (found.summary[key], found.summary[f"{key}_error"]) for key in NUMBERS}
    rows |= {f"msd_{label}": _at(found.msd, "lag", "msd", lag) for label, lag in LAGS.items()}
    for label, period in PERIODS.items():
        rows[f"psd_{label}"] = _at(found.psd, "frequency", "psd", 1 / period)
    return pd.DataFrame(rows.values(), list(rows), [name, f"{name}_error"], dtype=float)


def _ratios(simulated: Measures, observed: Measures) -> pd.DataFrame:
    table = _quantities(simulated, "simulated").join(_quantities(observed, "observed"))
    below = table["observed"].where(table["observed"] > 0)
    table["ratio"] = table["simulated"] / below
    spread = np.hypot(table["simulated_error"], table["ratio"] * table["observed_error"])
    table["ratio_error"] = spread / below
    return table.rename_axis("quantity")


def _warnings(run: Run, steps: Steps, window: float | None) -> list[str]:
    duration, interval = run.times[-1], run.times[1]
    warnings = [] if run.finished else ["the run is unfinished"]
    if not math.isclose(steps.step / interval, round(steps.step / interval)):
        warnings.append("the buoys' step is no multiple of the run's, so the run is interpolated")
    longest = np.bincount(steps.segment).max() * steps.step
    if window is not None and duration < min(2 * window, longest):
        warnings.append(
            f"the run lasts {format_duration(duration)}, under twice the running mean, which then "
            "removes more of its fluctuations than of the buoys'. Use a longer run"
        )
    return warnings


def compare(
    run: Run, observed: BuoyStatistics, *, frame: Literal["fixed", "pack"] = "fixed"
) -> Comparison:
    """Measure a run with the buoys' step, track lengths, gaps and choice of mean flow.

    Buoys see the ``"fixed"`` frame. ``"pack"`` first removes the wander of the whole box about its
    steady drift. A given bearing becomes the direction of the run's mean wind.
    """
    if frame not in ("fixed", "pack"):
        raise FloesError(f"frame must be 'fixed' or 'pack', not {frame!r}")
    step, window = observed.buoys.step, observed.summary["running_mean"]
    n_steps = int(run.times[-1] / step + 1e-9) if run.n_frames else 0
    if n_steps < 2:
        raise FloesError(
            f"{run.path} is shorter than two of the buoys' {format_duration(step)} steps"
        )
    if run.times[1] > step * (1 + 1e-9):
        interval = format_duration(run.times[1])
        raise FloesError(
            f"{run.path} is logged every {interval}, less often than the buoys' step of "
            f"{format_duration(step)}. Analyse them again with --step {interval}"
        )
    count = min(len(run.radii), max(50, MAX_SAMPLES // n_steps))
    floes = np.random.default_rng(0).permutation(len(run.radii))[:count]
    velocity = np.diff(_sample_positions(run, step, floes, n_steps), axis=0) / step
    wander = velocity.mean(axis=1) - velocity.mean()

    pattern, _ = buoy_steps(observed.buoys)
    floe, tick, record, segment = _like_buoys(pattern, n_steps, count)
    over_ground = steps = Steps(velocity[tick, floe], record, segment, tick, step)
    if frame == "pack":
        steps = replace(steps, velocity=steps.velocity - wander[tick])
    flow: Complexes | complex = complex(steps.velocity.mean())
    if window is not None:
        flow = running_flow(steps, window)
    elif observed.summary["stream"] == "bearing":
        flow = complex(np.exp(1j * np.radians(run.direction)))
    simulated = measure(motion_across(steps, flow, "time"), over_ground)

    ratios = _ratios(simulated, observed)
    summary = {
        "run": str(run.path),
        "frame": frame,
        "floes_sampled": int(floe[-1]) + 1,
        **{key: observed.summary[key] for key in ("step", "stream", "running_mean", "bearing")},
        "ratios": ratios.astype(object).where(ratios.notna(), None).to_dict("index"),
        "warnings": _warnings(run, pattern, window),
    }
    return Comparison(simulated, observed, ratios, summary)
