"""Tracks whose true statistics are known: sums of Ornstein-Uhlenbeck velocities."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import signal

from floes.observations.buoys.stream import motion_across
from floes.stats.motion import Motion
from floes.stats.series import Calendar, Series
from floes.stats.steps import Steps
from floes.stats.view import View
from floes.units import day, hour

# The first hour and the hours of each of the nine IABP buoys in the Fram Strait in early 2024.
# From the records of the International Arctic Buoy Programme.
IABP_TIMES = (
    *((355, 762), (1460, 383), (0, 1027), (1450, 394), (754, 956)),
    *((457, 1386), (387, 1198), (1314, 529), (1052, 791)),
)
DRIFT = 0.19


def ou(rng, shape, step, tau):
    """Velocities (time, track) of unit variance, and their exact means over each step."""
    keep, half = np.exp(-step / tau), np.tanh(step / tau / 2)
    kicks = rng.standard_normal((shape[0] + 1, shape[1]))
    kicks[1:] *= np.sqrt(1 - keep**2)
    v = signal.lfilter([1], [1, -keep], kicks, axis=0)
    scatter = np.sqrt(2 * tau * (step - 2 * tau * half))
    return v, (tau * half * (v[1:] + v[:-1]) + scatter * rng.standard_normal(shape)) / step


def averaged_variance(step, tau):
    """The variance of those means."""
    return 2 * tau / step * (1 + tau / step * np.expm1(-step / tau))


@dataclass(frozen=True)
class Floes:
    """Floes with their own noise and a common wander, each an rms (m/s) and a memory (hours).

    With ``storms``, all are scaled by a common log-normal strength with a memory of a day.
    """

    count: int
    days: float
    own: tuple = (0.117, 32)
    common: tuple = (0.0, 32)
    storms: float = 0.0
    resample: str = "time"
    step: float = 3 * hour

    def truth(self):
        def calmer(tau):  # A strength that varies shortens the velocity's memory.
            lag = np.linspace(0, 20 * tau, 4001)
            shared = np.exp(self.storms**2 * np.expm1(-lag / 24) - lag / tau)
            return np.trapezoid(shared, lag) * hour

        parts = self.own, self.common
        diffusivity = sum(rms**2 * calmer(tau) for rms, tau in parts)
        return {
            "rms_velocity": np.hypot(self.own[0], self.common[0]),
            "kurtosis": 3 * np.exp(4 * self.storms**2),
            "diffusivity_msd": diffusivity,
            "diffusivity_psd": diffusivity,
        }

    def summary(self, rng):
        n = round(self.days * day / self.step)
        v, means = 0, 0
        for (rms, tau), width in ((self.own, self.count), (self.common, 1)):
            part = ou(rng, (n, width), self.step, tau * hour)
            v, means = v + rms * part[0], means + rms * part[1]
        strength = np.exp(self.storms * ou(rng, (n, 1), self.step, day)[0] - self.storms**2)
        moves = means * (strength[1:] + strength[:-1]) / 2 * self.step
        y = np.vstack([np.zeros(self.count), moves]).cumsum(axis=0)
        layout = (
            self.step,
            n + 1,
            Calendar.of(np.arange(n + 1)),
            self.resample,
            np.arange(self.count),
        )
        motion = Motion(Series(lambda: [y], *layout), Series(lambda: [v * strength], *layout))
        # As for a run, the window follows a memory that is longer than the default's.
        memory = max(32, self.own[1], self.common[1]) * hour
        return motion.summary((2.25 * memory, 6 * memory))


@dataclass(frozen=True)
class Buoys:
    """Buoys with a ``shared`` part of their variance, measured about their pooled mean flow.

    Each buoy's own part has a lasting log-normal size, whose logarithm scatters by ``unlike``.
    """

    shared: float
    times: tuple = IABP_TIMES
    tau: float = 32 * hour
    unlike: float = 0.0
    rms: float = 0.113
    hours: int = 1

    def truth(self):
        own = (1 - self.shared) ** 2 * np.expm1(4 * self.unlike**2)
        return {
            "rms_velocity": self.rms * np.sqrt(averaged_variance(self.hours * hour, self.tau)),
            "kurtosis": 3 * (1 + own),
            "diffusivity_msd": self.rms**2 * self.tau,
            "diffusivity_psd": self.rms**2 * self.tau,
            "mean_drift": DRIFT,
        }

    def steps(self, rng):
        first, length = np.transpose(self.times) // self.hours
        buoy = np.repeat(np.arange(len(first)), length)
        tick = np.concatenate([np.arange(a, a + n) for a, n in zip(first, length, strict=True)])
        shape, step = (tick.max() + 1, len(first) + 1), self.hours * hour
        v = ou(rng, shape, step, self.tau)[1] + 1j * ou(rng, shape, step, self.tau)[1]
        size = np.exp(self.unlike * rng.standard_normal(len(first)) - self.unlike**2)
        own = np.sqrt(1 - self.shared) * size[buoy] * v[tick, buoy]
        velocity = DRIFT + self.rms * (own + np.sqrt(self.shared) * v[tick, -1])
        return Steps(velocity, buoy, buoy, tick, step)

    def summary(self, rng):
        steps = self.steps(rng)
        drift = View(steps.walked(), "both").drift().as_dict("mean_drift")
        return motion_across(steps, steps.velocity.mean(), "both").summary() | drift


def table_of(place, step=hour, **vectors):
    """From complex arrays (time, floe). Further ones are the ``velocity`` and the ``wind``."""
    time, floe = np.indices(place.shape)
    names = {"place": ("x", "y"), "velocity": ("u", "v"), "wind": ("wind_u", "wind_v")}
    columns = {"time": step * time, "floe": floe}
    for name, values in {"place": place, **vectors}.items():
        columns |= dict(zip(names[name], (values.real, values.imag), strict=True))
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()})


def moving_at(velocity, **vectors):
    return table_of(np.cumsum(velocity, axis=0) * hour, velocity=velocity, **vectors)


def noise(seed, shape, tau):
    rng = np.random.default_rng(seed)
    return ou(rng, shape, hour, tau)[0] + 1j * ou(rng, shape, hour, tau)[0]


def scattered(count, width, seed=0):
    return np.random.default_rng(seed).uniform(0, width, (count, 2)) @ [1, 1j]
