"""results.md: each quantitative claim of the paper beside what the other studies measured."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from floes import Case, paper, theory
from floes.cli import run_script
from floes.study import NeedsInput, Study
from floes.text import plus_minus
from floes.units import hour

CLOSE = 0.1
D, RMS = "diffusivity_msd", "rms_velocity"
COLUMNS = ("Claim", "Paper", "Ours", "Engine, step", "Frame", "Verdict")
Claim = tuple[str, str, str, str, str, str]
Row = dict[Any, Any]


@dataclass(frozen=True)
class Value:
    """A measurement and its standard error."""

    value: float
    error: float = math.nan

    def __truediv__(self, other: "Value") -> "Value":
        error = math.hypot(self.error, other.error * self.value / other.value)
        return Value(self.value / other.value, error / abs(other.value))

    def __str__(self) -> str:
        return plus_minus(self.value, self.error)


def read(row: Row, column: str, scale: float | None = None) -> Value:
    """A column with its error. Speeds come out in cm/s, and shares in per cent."""
    scale = scale or (100 if column.endswith(("velocity", "drift", "fraction")) else 1)
    return Value(scale * row[column], scale * row.get(f"{column}_error", math.nan))


def pick(table: pd.DataFrame, **values: Any) -> Row:
    return table[(table[list(values)] == pd.Series(values)).all(axis=1)].iloc[0].to_dict()


def verdict(ours: Value, quoted: float) -> str:
    gap = abs(ours.value - quoted)
    if math.isnan(gap):
        return "no value"
    if gap <= CLOSE * abs(quoted):
        return "holds"
    return "within error" if gap <= 2 * ours.error else "does not hold"


def claim(text: str, quoted: float, ours: Value, row: Row, frame: str = "pack") -> Claim:
    return text, f"{quoted:g}", str(ours), scheme(row), frame, verdict(ours, quoted)


def scheme(row: Row) -> str:
    return f"{row['engine']}, {row['dt']:g} s"


def tail_exponent(pdf: pd.DataFrame) -> Value:
    """β in P ∝ exp(-b|v|^β), from a third to a thousandth of the peak: 2 Gaussian, 1 exponential.

    The error is half the difference between the two tails.
    """
    tails = pdf[(pdf["density"] / pdf["density"].max()).between(1e-3, 1 / 3)]
    fits = []
    for _, tail in tails.groupby(tails["velocity"] > 0):
        speed, log = tail["velocity"].abs().to_numpy(), np.log(tail["density"].to_numpy())
        trials = np.arange(0.2, 3, 0.01)
        fits.append(trials[np.argmin([np.corrcoef(speed**beta, log)[0, 1] for beta in trials])])
    return Value(float(np.mean(fits)), max(float(np.ptp(fits)) / 2, 0.01))


def transport_claims(study: Study) -> Iterator[Claim]:
    cover, steps = study.table_of("fig2_dispersion"), study.table_of("convergence")
    dilute, ours = pick(cover, area_fraction=0.01), pick(cover, area_fraction=0.9)
    papers = pick(steps, series="reference step", dt=120)
    large = pick(steps, series="box size", n_floes=18000)
    for name, quantity, thin, dense in (
        ("D (m²/s)", D, paper.DILUTE_DIFFUSIVITY, paper.DIFFUSIVITY),
        ("rms (cm/s)", RMS, 100 * paper.DILUTE_RMS_VELOCITY, 100 * paper.RMS_VELOCITY),
    ):
        yield claim(f"Dilute {name}", thin, read(dilute, f"pack_{quantity}"), dilute)
        for row, frame in ((papers, "pack"), (ours, "pack"), (ours, "fixed")):
            yield claim(f"{name} at φ = 0.9", dense, read(row, f"{frame}_{quantity}"), row, frame)
        for frame in ("pack", "fixed"):
            value = read(large, f"{frame}_{quantity}")
            yield claim(f"{name} at φ = 0.9, with 18000 floes", dense, value, large, frame)
    low, high = paper.DENSE_DIFFUSIVITIES
    for row in cover[cover["area_fraction"].between(*paper.DENSE_AREA_FRACTIONS)].to_dict(
        "records"
    ):
        value, text = read(row, f"pack_{D}"), f"D (m²/s) in range, φ = {row['area_fraction']:g}"
        outcome = verdict(value, min(max(value.value, low), high))
        yield text, f"{low:g} to {high:g}", str(value), scheme(row), "pack", outcome
    for row in (dilute, ours, papers):
        ratio = read(row, "pack_diffusivity_psd") / read(row, f"pack_{D}")
        yield claim(
            f"D from the PSD over D from the MSD, φ = {row['area_fraction']:g}", 1, ratio, row
        )


def shape_claims(study: Study) -> Iterator[Claim]:
    cover, steps = study.table_of("fig3_velocity"), study.table_of("convergence")
    dilute, ours = pick(cover, area_fraction=0.01), pick(cover, area_fraction=0.9)
    rows = {"reference": pick(steps, series="reference step", dt=120), "pymunk": ours}
    thin = study.table_of("fig3_velocity_pdf").query("area_fraction == 0.01")
    yield claim("Gaussian when dilute: tail exponent", 2, tail_exponent(thin), dilute)
    pdfs, slopes = study.table_of("fig3_velocity_theory"), study.table_of("fig4_spectrum")
    for engine, row in rows.items():
        exponent = tail_exponent(pdfs[pdfs["engine"] == engine])
        yield claim("Exponential at φ = 0.9: tail exponent", 1, exponent, row)
    for row in rows.values():
        rate = read(row, "best_fit_collision_rate", hour)
        yield claim("Best-fit ν (1/h)", paper.BEST_FIT_COLLISION_RATE * hour, rate, row)
    for text, column, quoted, scale in (
        ("PSD slope, 7e-6 to 7e-5 Hz", "slope_below", paper.PSD_SLOPES[0], 1),
        ("PSD slope, 7e-5 to 2.8e-4 Hz", "slope_above", paper.PSD_SLOPES[1], 1),
        ("PSD break (1e-5 Hz)", "break_frequency", paper.PSD_BREAK_FREQUENCY, 1e5),
    ):
        for engine, row in rows.items():
            fit = pick(slopes, run=engine, velocity_kind="instantaneous")
            yield claim(text, scale * quoted, read(fit, column, scale), row)
    share = read(ours, "fluctuation_energy_fraction")
    text = "Collisions are the main loss of the fluctuations (%)"
    yield text, "over 50", str(share), scheme(ours), "pack", verdict(share, max(share.value, 50))
    limit = theory.exponential_limit(Case(), paper.BEST_FIT_COLLISION_RATE)
    for text, quoted, value in (
        (
            "Eq. 5 at the paper's ν (cm/s)",
            100 * paper.THEORY_RMS_VELOCITY,
            100 * limit.rms_velocity,
        ),
        ("Eq. 6 at the paper's ν (m²/s)", paper.THEORY_DIFFUSIVITY, limit.diffusivity),
    ):
        yield text, f"{quoted:g}", str(Value(value)), "theory", "", verdict(Value(value), quoted)


def insensitivity_claims(study: Study) -> Iterator[Claim]:
    bounce, sizes = study.table_of("figs2_parameters"), study.table_of("figs3_one_radius")
    boxes = study.table_of("convergence").query("series == 'box size'")
    one, small, large = (
        pick(sizes, sizes="one radius"),
        pick(boxes, n_floes=2000),
        pick(boxes, n_floes=18000),
    )
    for text, row, other, frame in (
        (
            "Weak in r: {} at 0.7 over 0.1",
            pick(bounce, restitution=0.7),
            pick(bounce, restitution=0.1),
            "pack",
        ),
        (
            "One radius is equivalent: its {} over the power law's",
            one,
            pick(sizes, sizes="power law"),
            "pack",
        ),
        ("N = 2000 is converged: {} over that of 18000", small, large, "pack"),
        ("N = 2000 is converged: {} over that of 18000", small, large, "fixed"),
    ):
        for name, quantity in (("D", D), ("rms", RMS)):
            first, second = (read(each, f"{frame}_{quantity}") for each in (row, other))
            # The error of a ratio far from 1 is lopsided, so the difference decides.
            outcome = verdict(
                Value(first.value, math.hypot(first.error, second.error)), second.value
            )
            yield text.format(name), "1", str(first / second), scheme(row), frame, outcome


def markdown(table: pd.DataFrame) -> str:
    lines = [list(table.columns), ["---"] * table.shape[1], *table.astype(str).to_numpy().tolist()]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def measured(table: pd.DataFrame, keys: dict[str, str], columns: dict[str, str]) -> str:
    """Some settings and some measurements of each row, as a Markdown table."""
    rows = [
        {
            title: row[key] if isinstance(row[key], str) else f"{row[key]:g}"
            for key, title in keys.items()
        }
        | {title: str(read(row, column)) for column, title in columns.items()}
        for row in table.to_dict("records")
    ]
    return markdown(pd.DataFrame(rows))


def further_tables(study: Study) -> dict[str, str]:
    frames = {
        f"pack_{RMS}": "Pack rms (cm/s)",
        f"pack_{D}": "Pack D (m²/s)",
        f"fixed_{RMS}": "Fixed rms",
        f"fixed_{D}": "Fixed D",
    }
    deep = {"deep_contact_fraction": "Deep contacts (%)"}
    settings = {
        "engine": "Engine",
        "dt": "Step (s)",
        "iterations": "Iterations",
        "n_floes": "Floes",
    }
    steps = study.table_of("convergence").drop_duplicates(list(settings))
    peaks = study.table_of("coriolis_tide")
    tables = {
        "overview": measured(
            study.table_of("overview"), {"engine": "Engine", "n_floes": "Floes"}, frames
        ),
        "convergence": measured(
            steps, settings, frames | {"pack_kurtosis": "Pack kurtosis"} | deep
        ),
        "restitution": measured(
            study.table_of("figs2_parameters"), {"restitution": "r"}, frames | deep
        ),
        "correlated": measured(
            study.table_of("correlated_wind"), {"correlation_length": "ℓ (m)"}, frames
        ),
        "peaks": measured(peaks, {"source": "Source", "frame": "Frame"}, {"peak_height": "Peak"}),
    }
    try:
        keys = {"mean_flow": "Mean flow", "source": "Source"}
        columns = {
            "mean_drift": "Drift (cm/s)",
            RMS: "rms (cm/s)",
            "kurtosis": "Kurtosis",
            D: "D (m²/s)",
        }
        buoys = measured(study.table_of("iabp_2024"), keys, columns)
    except NeedsInput:
        buoys = "There is no table here: run `floes study iabp_2024 --data DIR`."
    return tables | {"buoys": buoys}


def main(study: Study) -> None:
    claims = [*transport_claims(study), *shape_claims(study), *insensitivity_claims(study)]
    table = pd.DataFrame(claims, columns=list(COLUMNS))
    page = Path(__file__).with_suffix(".md").read_text(encoding="utf-8")
    page = page.format(claims=markdown(table), **further_tables(study))
    if study.quick:
        page = "**Quick size: these numbers check the scripts, and are not results.**\n\n" + page
    study.save_page("results.md", page, table)


if __name__ == "__main__":
    run_script(__file__)
