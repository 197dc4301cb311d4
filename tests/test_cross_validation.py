"""The pymunk and compiled engines against the NumPy reference: path by path, then statistically."""

import functools

import numpy as np
import pytest
from builders import ENGINES, NO_FLUIDS, after_impact, field_of, sample
from scipy import stats
from scipy.integrate import solve_ivp

from floes import Case, Simulation
from floes.engines.chipmunk.tiling import Tiling
from floes.units import day, hour

TURNING = {"coriolis.latitude": 80, "air.turning_angle": 10, "ocean.turning_angle": 25}


def order_of(steps, errors):
    return np.polyfit(np.log(steps), np.log(errors), 1)[0]


@pytest.mark.parametrize("changes", [{}, {**TURNING, "tide.major": 0.1, "ocean.current_v": 0.1}])
def test_free_flight_under_the_same_draws_differs_only_by_the_position_rule(changes):
    case = Case(n_floes=20, area_fraction=0.01, collisions=False, spin_up=0).replace(changes)
    (_, x, v), (_, x_ref, v_ref), (_, x_compiled, v_compiled) = (
        sample(Simulation(case.replace(engine=engine)), 10, 50) for engine in ENGINES
    )
    assert v == pytest.approx(v_ref, abs=1e-13)
    assert v_compiled == pytest.approx(v_ref, abs=1e-13)
    # From rest, Chipmunk sums velocities from the left and the compiled engine from the right.
    assert x_ref - x == pytest.approx(v * case.dt / 2, abs=1e-8)
    assert x_compiled - x_ref == pytest.approx(v * case.dt / 2, abs=1e-8)


def gusts(time, positions=None):
    return np.array([5 + 6 * np.sin(time / 5000), 7 * np.cos(time / 9000)])


def test_free_flight_converges_to_solve_ivp_at_first_order():
    def equation_1(time, state):
        wind, ice = gusts(time), state[2:]
        stress = 1.3 * 1.5e-3 * np.hypot(*wind) * wind - 1025 * 5e-3 * np.hypot(*ice) * ice
        return [*ice, *stress / (910 * 2.2)]

    times = hour * np.arange(1, 9)
    exact = solve_ivp(
        equation_1, (0, 8 * hour), np.zeros(4), t_eval=times, rtol=1e-11, atol=1e-12
    ).y.T
    steps, paths = [120, 60, 30, 15], {engine: [] for engine in ENGINES}
    for engine in ENGINES:
        for dt in steps:
            case, field = Case(engine=engine, dt=dt, spin_up=0), field_of([[0, 0]], [50], 1e4)
            _, x, v = sample(Simulation(case, field=field, wind=gusts), 8, 3600 // dt)
            paths[engine].append(np.hstack([x[:, 0], v[:, 0]]))
        errors = np.abs(np.array(paths[engine]) - exact)
        assert order_of(steps, errors[..., :2].max(axis=(1, 2))) == pytest.approx(1, abs=0.1)
        assert order_of(steps, errors[..., 2:].max(axis=(1, 2))) == pytest.approx(1, abs=0.1)
        assert errors[-1, :, 2:].max() < 5e-4
    gaps = np.abs(np.subtract(paths["pymunk"], paths["reference"])).max(axis=(1, 2))
    assert order_of(steps, gaps) == pytest.approx(1, abs=0.1)


def test_isolated_impacts_converge_to_the_exact_paths_at_first_order():
    # Many pairs far apart, so that impacts fall at every phase of a step.
    rng, radii, end = np.random.default_rng(0), np.array([60.0, 100.0]), 1920
    starts, velocities, finishes = [], [], []
    for pair in range(40):
        angle, when = rng.uniform(-0.9, 0.9), rng.uniform(300, 900)
        normal, before = np.array([np.cos(angle), np.sin(angle)]), np.array([[0.2, 0], [-0.1, 0]])
        meeting = np.array([0, 2000 * pair]) + np.outer([-radii[0], radii[1]], normal)
        starts += list(meeting - when * before)
        velocities += list(before)
        finishes += list(meeting + (end - when) * after_impact(before, radii, normal, 0.5))
    field = field_of(starts, np.tile(radii, 40), 80_000, velocities)
    steps, ends = [24, 12, 6, 3], {engine: [] for engine in ENGINES}
    for engine in ENGINES:
        for dt in steps:
            case = Case(engine=engine, dt=dt, spin_up=0, restitution=0.5).replace(NO_FLUIDS)
            ends[engine].append(sample(Simulation(case, field=field), 1, end // dt)[1][0])
        errors = np.abs(np.array(ends[engine]) - finishes).mean(axis=(1, 2))
        assert order_of(steps, errors) == pytest.approx(1, abs=0.2)
    gaps = np.abs(np.subtract(ends["pymunk"], ends["reference"])).mean(axis=(1, 2))
    assert order_of(steps, gaps) == pytest.approx(1, abs=0.3)


# A short wind memory gives many independent samples soon. In the first case the box is small, so
# the seam counts. In the second, thick ice meets in separate impacts, so the restitution counts.
QUICK = Case(dt=120, spin_up="12h").replace({"wind.tau": "3h"})
RANGE = {"sizes.min_radius": 150, "sizes.max_radius": 450, "ice.thickness": 40, "wind.tau": "1h"}
CASES = {
    "one radius": QUICK.replace({"sizes.radius": 750}, n_floes=20, area_fraction=0.6, dt=60),
    "size range": QUICK.replace(RANGE, n_floes=120, area_fraction=0.35, dt=180),
}
BLOCKS = 16
LIMIT = stats.t(BLOCKS - 1).isf(0.0005)  # One false alarm in a thousand, for each statistic.


def block_statistics(case):
    """Six statistics of the motion across the wind, and one that feels the impacts, for each day.

    They are the rms, the MSD at 1 and 6 hours, three bins of the PDF, and the mean squared change
    of velocity in half an hour.
    """
    simulation = Simulation(case)
    simulation.advance(case.spin_up_steps)
    _, x, v = sample(simulation, BLOCKS * 48, round(day / 48 / case.dt))
    x, v = (
        (a - a.mean(axis=1, keepdims=True)).reshape(BLOCKS, 48, -1) for a in (x[..., 1], v[..., 1])
    )
    columns = [v**2, (x[:, 2:] - x[:, :-2]) ** 2, (x[:, 12:] - x[:, :-12]) ** 2]
    columns += [np.digitize(np.abs(v), [0.02, 0.06]) == index for index in range(3)]
    columns.append(np.diff(v, axis=1) ** 2)
    return np.array([column.mean(axis=(1, 2)) for column in columns])


@functools.cache
def reference_statistics(name):
    return block_statistics(CASES[name].replace(engine="reference"))


def standard_errors_apart(name, **changes):
    """Student's t of the daily differences. Days are paired, as both engines get the same wind."""
    gaps = block_statistics(CASES[name].replace(changes)) - reference_statistics(name)
    return np.abs(gaps.mean(axis=1)) / (gaps.std(axis=1, ddof=1) / np.sqrt(BLOCKS))


@pytest.mark.parametrize("engine", ["pymunk", "compiled"])
@pytest.mark.parametrize("name", CASES)
def test_the_engines_agree_on_rms_msd_and_pdf(name, engine):
    assert standard_errors_apart(name, engine=engine).max() < LIMIT


@pytest.mark.parametrize("engine", ["pymunk", "compiled"])
def test_the_comparison_catches_a_wrong_restitution(engine):
    assert standard_errors_apart("size range", engine=engine, restitution=0.5).max() > LIMIT


def test_the_comparison_catches_lost_contact_across_the_seam(monkeypatch):
    def centre_tile_only(self, floe, position):
        tile = np.floor_divide(position, self._sides[0])
        self._lowest[floe], self._highest[floe] = tile * self._sides[0], (tile + 1) * self._sides[0]
        return {tuple(tile.astype(int)): 0}

    monkeypatch.setattr(Tiling, "update", centre_tile_only)
    assert standard_errors_apart("one radius").max() > LIMIT
