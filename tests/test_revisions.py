"""An engine's revision changes with its trajectories, and runs of two revisions are kept apart."""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest
from builders import field_of

import floes
from floes import Case, FloesError, Simulation
from floes.engines import ENGINES, engine_class
from floes.sweeps import job, member_folder

FINGERPRINTS = Path(__file__).parent / "fixtures" / "fingerprints.json"
TOLERANCE = 1e-6  # In m, and in mm/s.
TINY = Case(n_floes=8, area_fraction=0.4, sizes={"radius": 500}, dt=1800, spin_up=0, duration="6h")
EVERY_FORCE = {
    "wind.correlation_length": "3km",
    "coriolis.latitude": 80,
    "ocean.current_u": 0.1,
    "ocean.turning_angle": 20,
    "tide.major": 0.05,
    "restitution": 0.5,
}


def crowd(nudge):
    """Sixteen floes a few metres apart, which collide at once, also across the box's edges."""
    index = np.arange(16)
    positions = 500.0 * np.column_stack([index % 4, index // 4]) + 100
    velocities = 0.2 * np.column_stack([np.sin(2.4 * index), np.cos(1.7 * index)])
    return field_of(positions * (1 + nudge), 249 - index % 5, 2000, velocities * (1 + nudge))


def fingerprint(engine, nudge=0.0, **changes):
    """Weighted means of the positions and velocities, in scenes too short for chaos to matter."""
    case = Case(engine=engine, spin_up=0).replace(changes)
    scenes = {
        "packed": Simulation(case.replace(n_floes=30, area_fraction=0.5)),
        "crowded": Simulation(case, field=crowd(nudge)),
        "forced": Simulation(case.replace(EVERY_FORCE), field=crowd(nudge)),
    }
    values = {}
    for name, simulation in scenes.items():
        simulation.advance(40)
        columns = np.hstack([simulation.positions, 1000 * simulation.velocities])
        weights = np.cos(np.arange(len(columns))) / len(columns)
        values[name] = np.round(weights @ columns, 8).tolist()
    return values


def agree(first, second, tolerance=TOLERANCE):
    return all(np.allclose(first[name], second[name], rtol=0, atol=tolerance) for name in first)


@pytest.fixture(params=ENGINES)
def engine(request):
    try:
        engine_class(request.param)
    except FloesError as lack:
        pytest.skip(str(lack))
    return request.param


def test_trajectories_change_only_with_the_revision(engine):
    key, now = f"{engine} {ENGINES[engine].revision}", fingerprint(engine)
    stored = json.loads(FINGERPRINTS.read_text())
    assert key in stored, f"Add this line to {FINGERPRINTS}:\n{json.dumps({key: now})[1:-1]}"
    assert agree(now, stored[key]), (
        f"The trajectories of the {engine} engine have changed. If that is meant, raise its "
        "revision in floes/engines/__init__.py, and run this test for the new values to store"
    )


def test_a_fingerprint_ignores_rounding_but_not_a_small_change_of_physics(engine):
    plain = fingerprint(engine)
    assert agree(plain, fingerprint(engine, nudge=1e-15), TOLERANCE / 10)
    assert not agree(plain, fingerprint(engine, restitution=0.1001))


def revise(monkeypatch, revision):
    monkeypatch.setitem(
        ENGINES, "pymunk", dataclasses.replace(ENGINES["pymunk"], revision=revision)
    )


def test_a_member_is_reused_only_by_the_revision_that_made_it(tmp_path, monkeypatch):
    revise(monkeypatch, 1)
    first = floes.run(TINY, member_folder(tmp_path, TINY), analyze=False).path
    record = json.loads((first / "run.json").read_text())
    assert record.pop("engine_revisions") == [1]
    (first / "run.json").write_text(json.dumps(record))  # As the first release wrote it.
    revise(monkeypatch, 2)
    second = floes.run(TINY, member_folder(tmp_path, TINY), analyze=False).path
    assert member_folder(tmp_path / "empty", TINY).name == second.name != first.name
    moved = [path.rename(tmp_path / f"moved-{path.name}") for path in (first, second)]
    for revision, folder in enumerate(moved, start=1):
        revise(monkeypatch, revision)
        assert member_folder(tmp_path, TINY) == folder


def test_a_run_continued_by_another_revision_says_so_and_is_no_member(tmp_path, monkeypatch):
    revise(monkeypatch, 1)
    folder = floes.run(TINY, tmp_path / "run", analyze=False).path
    revise(monkeypatch, 2)
    assert floes.resume(folder, analyze=False).notes == []
    floes.resume(folder, duration="7h", analyze=False)
    mixed = floes.resume(folder, duration="8h", analyze=False)
    assert ["revision 2 continued it" in note for note in mixed.notes] == [True]
    for revision in (1, 2):
        revise(monkeypatch, revision)
        assert member_folder(tmp_path, mixed.case) != folder


def test_a_worker_with_another_revision_refuses(tmp_path, monkeypatch):
    version = job.version_for(TINY)
    revise(monkeypatch, 99)
    assert "pymunk revision 99" in job.complete(TINY, tmp_path / "member", version).error
