"""Fits to the shapes of curves, and what those fits give for curves that are known exactly.

A fit over a finite range does not return a curve's limiting exponent. So a claim about a shape is
tested against the fits to exact curves that have that shape, not against the exponent itself.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from floes import Case, paper, theory
from floes.arrays import Floats

BREAK = paper.PSD_BREAK_FREQUENCY
LOWEST, HIGHEST = BREAK / 10, BREAK * 4
SAMPLING = 600.0  # s. An hourly log would end too near the paper's break to show a slope beyond it.
TAIL = (1e-3, 1 / 3)  # Of the peak's density.
Curve = Callable[[Floats], Floats]

# The paper's f⁻¹ and f⁻², joined at its break sharply, and in two smooth ways.
CLAIMED_SPECTRA: tuple[Curve, ...] = (
    lambda f: 1 / (f * np.maximum(1, f / BREAK)),
    lambda f: 1 / (f * np.hypot(1, f / BREAK)),
    lambda f: 1 / (f * (1 + f / BREAK)),
)


def tail_exponent(pdf: pd.DataFrame) -> float:
    """β in P ∝ exp(-b|v|^β), as the mean of the two tails: 2 if Gaussian, and 1 if exponential."""
    tails = pdf[(pdf["density"] / pdf["density"].max()).between(*TAIL)]
    trials, fits = np.arange(0.1, 3, 0.005), []
    for _, tail in tails.groupby(tails["velocity"] > 0):
        speed, log = tail["velocity"].abs().to_numpy(), np.log(tail["density"].to_numpy())
        if len(speed) > 2 and np.ptp(log) > 0:
            fits.append(trials[np.argmin([np.corrcoef(speed**beta, log)[0, 1] for beta in trials])])
    return float(np.mean(fits)) if fits else np.nan


def exact_tail(density: Curve) -> float:
    """The fit to an exact density of velocities (m/s)."""
    velocity = np.linspace(-0.6, 0.6, 1201)
    return tail_exponent(pd.DataFrame({"velocity": velocity, "density": density(velocity)}))


def claimed_tails() -> list[float]:
    """The fits to the paper's two exponential laws: Eq. 17, and the solution of Eq. 4."""
    solution = theory.boltzmann(Case(), paper.BEST_FIT_COLLISION_RATE)
    return [exact_tail(lambda v: np.exp(-np.abs(v) / 0.04)), exact_tail(solution.pdf)]


def slopes(curve: pd.DataFrame) -> dict[str, float]:
    """The log-log slopes on each side of the paper's break, and the best place for one bend."""
    curve = curve[curve["frequency"].between(LOWEST, HIGHEST)]
    x, y = np.log(curve["frequency"].to_numpy()), np.log(curve["psd"].to_numpy())
    below = x <= np.log(BREAK)

    def misfit(bend: float) -> float:
        lines = np.column_stack([np.ones_like(x), x, np.maximum(x - bend, 0)])
        return float(np.linalg.lstsq(lines, y)[1].sum())

    return {
        "slope_below": np.polyfit(x[below], y[below], 1)[0],
        "slope_above": np.polyfit(x[~below], y[~below], 1)[0],
        "break_frequency": np.exp(min(np.linspace(x[2], x[-3], 100), key=misfit)),
    }


def exact_slopes(spectrum: Curve) -> dict[str, float]:
    """The fits to an exact spectrum, with the power that sampling folds into it."""
    frequency = np.geomspace(LOWEST, HIGHEST, 60)
    images = np.abs(frequency + np.arange(-200, 201)[:, None] / SAMPLING)
    return slopes(pd.DataFrame({"frequency": frequency, "psd": spectrum(images).sum(axis=0)}))


def claimed_slopes(name: str) -> list[float]:
    """One of the `slopes`, for each of the spectra that the paper's words could describe."""
    return [exact_slopes(spectrum)[name] for spectrum in CLAIMED_SPECTRA]
