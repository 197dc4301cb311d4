"""A run, sampled as the buoys were, beside those buoys."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from floes.arrays import Complexes, Integers
from floes.errors import FloesError
from floes.observations.buoys.fleets import MAX_SAMPLES, deploy
from floes.observations.buoys.statistics import BuoyStatistics, buoy_steps
from floes.observations.buoys.stream import Measures, measure
from floes.stats.estimate import Estimate
from floes.stats.steps import Steps
from floes.store.folder import Run
from floes.units import day, format_duration, hour

NUMBERS = ("mean_drift", "rms_velocity", "kurtosis", "diffusivity_msd", "diffusivity_psd")
LAGS = {"1h": hour, "1d": day, "10d": 10 * day}
SOURCES = ("simulated", "observed", "ratio")
PERIODS = {"4h": 4 * hour, "1d": day, "10d": 10 * day}


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """``simulated`` and ``observed`` each have a ``summary``, ``msd``, ``pdf`` and ``psd``.

    ``ratios`` has a row for each quantity (SI), and the columns ``simulated``, ``observed`` and
    ``ratio`` (simulated over observed), each with its ``_error`` and its 95% interval from
    ``_low`` to ``_high``; NaN where there is none.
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


def _at(curve: pd.DataFrame, x: str, y: str, where: float) -> Estimate:
    """A curve's value and error, interpolated on logarithmic axes."""
    curve = curve[(curve[x] > 0) & (curve[y] > 0)]
    if curve.empty or not 0.999 * curve[x].min() <= where <= 1.001 * curve[x].max():
        return Estimate(None)
    place = math.log(where), np.log(curve[x])
    value = math.exp(np.interp(*place, np.log(curve[y])))
    return Estimate(value, value * float(np.interp(*place, curve["error"] / curve[y])))


def _quantities(found: Measures, name: str) -> pd.DataFrame:
    rows = {key: Estimate.from_dict(found.summary, key) for key in NUMBERS}
    rows |= {f"msd_{label}": _at(found.msd, "lag", "msd", lag) for label, lag in LAGS.items()}
    for label, period in PERIODS.items():
        rows[f"psd_{label}"] = _at(found.psd, "frequency", "psd", 1 / period)
    return pd.DataFrame([each.as_columns(name) for each in rows.values()], list(rows))


def _ratios(simulated: Measures, observed: Measures) -> pd.DataFrame:
    table = _quantities(simulated, "simulated").join(_quantities(observed, "observed"))
    below = table["observed"].where(table["observed"] > 0)
    table["ratio"] = table["simulated"] / below
    spread = np.hypot(table["simulated_error"], table["ratio"] * table["observed_error"])
    table["ratio_error"] = spread / below
    # On a logarithmic scale, the two reaches that move the ratio the same way add in squares.
    with np.errstate(divide="ignore", invalid="ignore"):
        for end, other, sign in (("low", "high", -1), ("high", "low", 1)):
            reaches = (
                table[f"simulated_{end}"] / table["simulated"],
                table[f"observed_{other}"] / below,
            )
            table[f"ratio_{end}"] = table["ratio"] * np.exp(sign * np.hypot(*np.log(reaches)))
    table.loc[
        ~np.isfinite(table["ratio_low"] + table["ratio_high"]), ["ratio_low", "ratio_high"]
    ] = np.nan
    first = [source + ending for source in SOURCES for ending in ("", "_error")]
    return table[[*first, *table.columns.drop(first)]].rename_axis("quantity")


def _for_json(row: dict[Any, float]) -> dict[str, Any]:
    numbers = {key: None if math.isnan(value) else value for key, value in row.items()}
    intervals = {
        name: [numbers.pop(f"{name}_{end}") for end in ("low", "high")] for name in SOURCES
    }
    return numbers | {
        f"{k}_interval": None if None in ends else ends for k, ends in intervals.items()
    }


def _drifts_downwind(run: Run) -> bool:
    """Whether nothing tells left of the mean wind from right."""
    case = run.case
    turns = case.coriolis.latitude, case.air.turning_angle, case.ocean.turning_angle
    return not any(
        (*turns, case.ocean.current_u, case.ocean.current_v, case.wind.record, run.custom)
    )


def _warnings(run: Run, steps: Steps, summary: dict[str, Any]) -> list[str]:
    duration, interval = run.times[-1], run.times[1]
    warnings = [] if run.finished else ["the run is unfinished"]
    if not math.isclose(steps.step / interval, round(steps.step / interval)):
        warnings.append("the buoys' step is no multiple of the run's, so the run is interpolated")
    fitted_over = min(len(np.unique(steps.tick)) * steps.step, summary["running_mean"] or math.inf)
    if summary["stream"] != "bearing" and duration < fitted_over and not _drifts_downwind(run):
        warnings.append(
            f"the run lasts {format_duration(duration)} and may drift across its wind, so its mean "
            "flow takes more slow motion from it than the buoys' does from them, and its D reads "
            f"low. Use a run of {format_duration(fitted_over)} or more"
        )
    return warnings


def compare(
    run: Run, observed: BuoyStatistics, *, frame: Literal["fixed", "pack"] = "fixed"
) -> Comparison:
    """Measure a run with the buoys' step, calendar, gaps and choice of mean flow.

    Buoys see the ``"fixed"`` frame. ``"pack"`` first removes the wander of the whole box about its
    steady drift. A given bearing becomes the direction of the run's mean wind.
    """
    if frame not in ("fixed", "pack"):
        raise FloesError(f"frame must be 'fixed' or 'pack', not {frame!r}")
    step = observed.buoys.step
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
    downwind = complex(np.exp(1j * np.radians(run.direction)))
    mirror = downwind if _drifts_downwind(run) else None
    pattern, _ = buoy_steps(observed.buoys)
    over_ground = fleets = deploy(pattern, velocity, mirror)
    if frame == "pack":
        steady = velocity.mean()
        if mirror is not None:  # Any mean across the wind is then wander too.
            steady = mirror * (steady / mirror).real
        fleets = deploy(pattern, velocity - velocity.mean(axis=1, keepdims=True) + steady, mirror)
    flow = downwind if observed.summary["stream"] == "bearing" else None
    simulated = measure(fleets.motion(observed.summary["running_mean"], flow), over_ground.steps)

    ratios = _ratios(simulated, observed)
    summary = {
        "run": str(run.path),
        "frame": frame,
        "floes_sampled": fleets.n_floes,
        **{key: observed.summary[key] for key in ("step", "stream", "running_mean", "bearing")},
        "ratios": {name: _for_json(row) for name, row in ratios.to_dict("index").items()},
        "warnings": _warnings(run, pattern, observed.summary),
    }
    return Comparison(simulated, observed, ratios, summary)
