"""Full-size checks. They share runs/studies with the studies, and take about two core-hours."""

from pathlib import Path

import numpy as np
import pytest

from floes import Case
from floes.study import PAPER_SCHEME
from floes.sweeps import run_members
from floes.sweeps.ensemble import Ensemble
from floes.text import plus_minus

pytestmark = pytest.mark.validation
STORE = Path(__file__).parents[1] / "runs" / "studies"


def summaries(*cases):
    members = run_members(cases, STORE)
    assert [member.error for member in members] == [None] * len(cases)
    for member in members:
        case, summary = member.case, member.summary
        print(f"\n{case.engine}, {case.dt:g} s, φ = {case.area_fraction}, seed {case.seed}")
        for frame in ("pack_frame", "fixed_frame"):
            for name in ("rms_velocity", "kurtosis", "diffusivity_msd", "diffusivity_psd"):
                value, error = summary[frame][name], summary[frame][f"{name}_error"]
                print(f"  {frame} {name}: {value:.4g} ± {error:.2g}")
        print(f"  deep contacts: {summary['deep_contact_fraction']:.1%}")
        print(f"  deep overlaps for each floe: {summary['deep_overlaps_per_floe']:.3f}")
        for part in ("total", "fluctuations"):
            lost, gap = (summary["energy"][part][k] for k in ("collision_fraction", "imbalance"))
            print(f"  energy, {part}: {lost:.2%} lost in collisions, imbalance {gap:.2%}")
    return [member.summary for member in members]


def test_the_dilute_pack_drifts_freely():
    (summary,) = summaries(Case.preset("dilute"))
    for frame in (summary["pack_frame"], summary["fixed_frame"]):
        assert frame["rms_velocity"] == pytest.approx(0.1170, rel=0.03)
        assert frame["diffusivity_msd"] == pytest.approx(1578, rel=0.1)
        assert frame["diffusivity_psd"] == pytest.approx(1578, rel=0.1)
        assert frame["kurtosis"] == pytest.approx(3, abs=0.1)


def test_the_energy_budget_closes_in_the_fram_strait():
    for summary in summaries(*(Case(seed=seed) for seed in range(3))):
        assert abs(summary["energy"]["total"]["imbalance"]) < 0.02
        assert abs(summary["energy"]["fluctuations"]["imbalance"]) < 0.02


ONE_RADIUS = Case.preset("monodisperse").replace(dt=30, duration="16d")


@pytest.mark.parametrize(
    ("engine", "case", "seeds", "allowed"),
    [
        ("reference", ONE_RADIUS, 4, (0.04, 0.15)),  # Its single sweep is another scheme.
        ("compiled", ONE_RADIUS, 4, (0, 0)),
        ("compiled", Case(n_floes=8000, duration="16d"), 2, (0, 0)),
    ],
    ids=["reference, one radius", "compiled, one radius", "compiled, 8000 floes"],
)
def test_an_engine_agrees_with_pymunk_and_closes_its_budget(engine, case, seeds, allowed):
    """The rms and D may differ by two standard errors, plus the share that is ``allowed``."""
    rows = []
    for name in ("pymunk", engine):
        cases = [case.replace(engine=name, seed=seed) for seed in range(seeds)]
        for summary in summaries(*cases):
            assert abs(summary["energy"]["total"]["imbalance"]) < 0.02
            assert abs(summary["energy"]["fluctuations"]["imbalance"]) < 0.02
        rows.append(Ensemble(run_members(cases, STORE)).row)
    for name, share in zip(("pack_rms_velocity", "pack_diffusivity_msd"), allowed, strict=True):
        values, errors = ([row[name + ending] for row in rows] for ending in ("", "_error"))
        print(f"\n{name}:", *map(plus_minus, values, errors), sep="\n  ")
        assert abs(values[0] - values[1]) < 2 * np.hypot(*errors) + share * values[0]


def test_the_papers_scheme_cuts_dispersion_tenfold():
    found = summaries(*(Case(seed=seed).replace(PAPER_SCHEME) for seed in range(3)))
    assert np.mean([summary["pack_frame"]["diffusivity_msd"] for summary in found]) < 1578 / 10
