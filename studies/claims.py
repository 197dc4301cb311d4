"""The runs that test the paper's claims, and what each seed gives. The scorecard judges them."""

from typing import Any

import numpy as np
import pandas as pd
from floes_studies.packs import LARGE, PACKS, PAPERS, PYMUNK
from floes_studies.shapes import SAMPLING, slopes, tail_exponent

from floes import Case, open_run, stats
from floes.cli import run_script
from floes.study import Study
from floes.sweeps import Member
from floes.sweeps.ensemble import Ensemble
from floes.units import day, hour

SMALL = Case(engine="compiled")
SCANNED_PACKS = (PAPERS, LARGE)
SCANNED_AREA_FRACTIONS = (0.84, 0.88, 0.92)
# Each case with its number of seeds. One seed gives the same floes and winds in every engine.
CASES = {
    LARGE.name: (LARGE.case, 28),
    PYMUNK.name: (PYMUNK.case, PYMUNK.seeds),
    PAPERS.name: (PAPERS.case, 12),
    f"{LARGE.name}, fine log": (LARGE.finely_logged, 3),
    f"{PAPERS.name}, fine log": (PAPERS.finely_logged, PAPERS.seeds),
    "small": (SMALL, 8),
    "dilute": (SMALL.replace(area_fraction=0.01), 4),
    "one radius": (Case.preset("monodisperse").replace(engine="compiled"), 4),
    **{
        f"{pack.name}, φ = {phi}": (pack.case.replace(area_fraction=phi), pack.seeds)
        for pack in SCANNED_PACKS
        for phi in SCANNED_AREA_FRACTIONS
    },
    **{
        f"{pack.name}, r = {r}": (pack.case.replace(restitution=r), pack.seeds)
        for pack in SCANNED_PACKS
        for r in (0.7, 0.9)
    },
    f"{PAPERS.name}, r = 1": (PAPERS.case.replace(restitution=1), PAPERS.seeds),
    "small, r = 1": (SMALL.replace(restitution=1), 4),
}
AS_BUOYS = [pack.name for pack in PACKS]
MOST_FLOES = 2000  # That are measured as buoys would be.
# The lags (s) of the two regimes that the paper's source reports. A run shows half of its length.
REGIMES = {"early_exponent": (1 * hour, 3 * day), "late_exponent": (6 * day, 15 * day)}
OF_EACH_FRAME = ("rms_velocity", "diffusivity_msd", "diffusivity_psd")


def papers_energy_share(member: Member) -> float:
    """Collisions' share of the work on fluctuations, as Methods B defines those.

    It subtracts the work that the mean wind would do on ice at the mean velocity, and the drag
    there. Both are less than the means of the true terms, so the rest includes some mean motion.
    """
    case, summary, run = member.case, member.summary, open_run(member.folder)
    area, drift = np.pi * np.sum(run.radii**2), summary["mean_drift"]
    downwind = drift * np.cos(np.radians(summary["mean_drift_direction"] - summary["direction"]))
    powers = summary["energy"]["total"]
    wind = (
        powers["wind_input"]
        - area * case.air.density * case.air.drag * case.wind.mean_speed**2 * downwind
    )
    ocean = powers["ocean_loss"] - area * case.ocean.density * case.ocean.drag * drift**3
    return float(1 - ocean / wind)


def as_buoys(member: Member) -> dict[str, Any]:
    """Shapes from hourly displacements. Buoys see the fixed frame."""
    run = open_run(member.folder)
    table = run.trajectories(floes=np.arange(min(len(run.radii), MOST_FLOES)))
    table = table.drop(columns=["u", "v"])
    found: dict[str, Any] = {"hourly_tail": tail_exponent(stats.velocity_pdf(table))}
    found["hourly_kurtosis"] = stats.kurtosis(table, frame="fixed").value
    found["hourly_skewness"] = stats.skewness(table, frame="fixed").value
    for name, window in REGIMES.items():
        found[name] = stats.msd_exponent(table, frame="fixed", window=window).value
    return found


def measure(name: str, member: Member) -> dict[str, Any]:
    case, summary, alone = member.case, member.summary, Ensemble([member])
    row = {"case": name, "seed": case.seed, "engine": case.engine, "dt": case.dt}
    row["n_floes"] = summary["n_floes"]
    for frame in ("pack", "fixed"):
        keys = (key + ending for key in OF_EACH_FRAME for ending in ("", "_error", "_dof"))
        row |= {f"{frame}_{key}": summary[f"{frame}_frame"][key] for key in keys}
    row |= {
        "tail": tail_exponent(alone.curve("pdf")),
        "collision_rate": summary["best_fit_collision_rate"],
        "our_energy_share": summary["energy"]["fluctuations"]["collision_fraction"],
        "papers_energy_share": papers_energy_share(member),
        "imbalance": summary["energy"]["total"]["imbalance"],
        "deep_overlaps_per_floe": summary["deep_overlaps_per_floe"],
    }
    if case.log_every == SAMPLING:
        row |= slopes(alone.curve("psd"))
    return row | (as_buoys(member) if name in AS_BUOYS else {})


def main(study: Study) -> None:
    cases, seeds = ({name: pair[part] for name, pair in CASES.items()} for part in (0, 1))
    found = study.run(cases, seeds=seeds)
    study.save_tables(pd.DataFrame(measure(name, m) for name in found for m in found[name].members))


if __name__ == "__main__":
    run_script(__file__)
