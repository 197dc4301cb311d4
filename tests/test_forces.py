import cmath

import numpy as np
import pytest
from builders import ENGINES, NO_FLUIDS, field_of, lone_floe, sample

from floes import Case, FloesError, Simulation
from floes.stats.energy import energy_budget

pytestmark = pytest.mark.parametrize("engine", ENGINES)
MASS_PER_AREA, AIR, WATER = 910 * 2.2, 1.3 * 1.5e-3, 1025 * 5e-3
F_80 = 2 * 7.2921159e-5 * np.sin(np.radians(80))
EVERYTHING = {
    "coriolis.latitude": 80,
    "air.turning_angle": 10,
    "ocean.turning_angle": 25,
    "ocean.current_u": 0.1,
    "tide.major": 0.08,
    "tide.minor": -0.03,
}


def small_pack(engine, changes, **objects):
    case = Case.preset("demo").replace(engine=engine, n_floes=30, spin_up=0, dt=60)
    return Simulation(case.replace(changes), **objects)


def steady_velocity(engine, changes):
    simulation = lone_floe(engine, {"dt": 600, **changes})
    simulation.advance(400)
    return complex(*simulation.velocities[0])


def test_free_drift_is_the_nansen_number_times_the_turned_wind(engine):
    changes = {"wind.direction": 40, "air.turning_angle": 10, "ocean.turning_angle": 25}
    expected = cmath.rect(np.sqrt(AIR / WATER) * 4.8, np.radians(40 + 10 - 25))
    assert steady_velocity(engine, changes) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("hemisphere", [1, -1])
def test_steady_drift_turns_right_in_the_north_and_left_in_the_south(engine, hemisphere):
    # The balance τ = (k|w| + i m f) w is a quadratic in |w|².
    stress, turning = AIR * 4.8**2, hemisphere * MASS_PER_AREA * F_80
    speed = np.sqrt(np.roots([WATER**2, turning**2, -(stress**2)]).max())
    velocity = steady_velocity(
        engine, {"coriolis.latitude": 80 * hemisphere, "ocean.current_v": 0.2}
    )
    assert velocity - 0.2j == pytest.approx(stress / (WATER * speed + 1j * turning), rel=1e-9)
    assert hemisphere * (velocity.imag - 0.2) < 0


def test_inertial_circles_keep_their_speed_radius_and_period(engine):
    simulation = lone_floe(engine, {**NO_FLUIDS, "coriolis.latitude": 80}, velocity=(0.1, 0))
    times, positions, velocities = sample(simulation, 100, 15)
    velocity = velocities[:, 0] @ [1, 1j]
    assert np.abs(velocity) == pytest.approx(0.1, rel=1e-12)
    assert velocity == pytest.approx(0.1 * np.exp(-1j * F_80 * times), abs=1e-5)
    circle = 500 + 500j + 0.1 * (1 - np.exp(-1j * F_80 * times)) / (1j * F_80)
    assert positions[:, 0] @ [1, 1j] == pytest.approx(circle, abs=0.1 * 60 * 1.01)  # One step.


def test_a_uniform_current_only_carries_a_colliding_pack_along(engine):
    current, turning = np.array([0.3, -0.2]), {"coriolis.latitude": 80, "ocean.turning_angle": 25}
    still = small_pack(engine, turning)
    field = field_of(still.positions, still.radii, still.box, still.velocities + current)
    changes = {**turning, "ocean.current_u": 0.3, "ocean.current_v": -0.2}
    moving = small_pack(engine, changes, field=field)
    still.advance(200)
    moving.advance(200)
    assert still.energy["collisions"] > 0
    assert moving.velocities - current == pytest.approx(still.velocities, abs=1e-7)
    assert moving.positions - current * moving.time == pytest.approx(still.positions, abs=1e-4)


def test_ice_follows_the_tidal_ellipse(engine):
    tide = {"major": 0.1, "minor": -0.04, "period": "12h", "inclination": 90, "phase": 90}
    changes = {"tide": tide, "wind.mean_speed": 0, "coriolis.latitude": 80, "dt": 600}
    times, _, velocities = sample(lone_floe(engine, changes, velocity=(-0.04, 0)), 72, 1)
    angle = 2 * np.pi * times / 43200
    expected = np.column_stack([-0.04 * np.cos(angle), 0.1 * np.sin(angle)])
    assert velocities[:, 0] == pytest.approx(expected, abs=1e-12)


def test_the_spectrum_peaks_at_the_tidal_frequency_in_noisy_wind(engine):
    changes = {
        "tide": {"major": 0.1, "inclination": 90, "period": "12h"},
        "wind.sigma": 6,
        "dt": 1800,
    }
    *_, velocities = sample(lone_floe(engine, changes), 960, 1)
    power, per_day = np.abs(np.fft.rfft(velocities[:, 0, 1])) ** 2, np.fft.rfftfreq(960, 1 / 48)
    assert per_day[per_day > 1][power[per_day > 1].argmax()] == pytest.approx(2)


def test_a_users_force_and_wind(engine):
    def push(time, positions, velocities, radii):
        return np.outer(MASS_PER_AREA * np.pi * radii**2, [0, 1e-6])

    pushed = lone_floe(engine, NO_FLUIDS, forces=[push, push])
    pushed.advance(50)
    assert pushed.velocities[0] == pytest.approx([0, 2e-6 * 3000], abs=1e-15)
    blown = lone_floe(engine, {"dt": 600}, wind=lambda time, positions: [0, -10])
    blown.advance(200)
    assert blown.velocities[0] == pytest.approx([0, -10 * np.sqrt(AIR / WATER)])


@pytest.mark.parametrize(
    ("newtons", "message"),
    [([np.nan, 0], "not finite"), ([1, 2, 3], "shape"), ([1.7e308, 0], "stopped being finite")],
)
def test_a_bad_force_stops_the_run_with_a_message(engine, newtons, message):
    with pytest.raises(FloesError, match=message):
        lone_floe(engine, NO_FLUIDS, forces=[lambda *_: newtons]).advance(5)


@pytest.mark.parametrize("changes", [{}, EVERYTHING], ids=["plain", "everything"])
def test_the_energy_budget_closes(engine, changes):
    def sideways(time, positions, velocities, radii):
        return np.outer(radii**2, [0, 0.1 if changes else 0])

    simulation = small_pack(engine, changes, forces=[sideways])
    simulation.advance(2500)
    budget = energy_budget(simulation.energy)
    assert budget["collision_fraction"] > 0.02
    # The packing, and so this share, varies with the release of SciPy. It reaches 0.102.
    assert abs(budget["total"]["imbalance"]) < 0.15 * budget["collision_fraction"]
    assert abs(budget["fluctuations"]["imbalance"]) < 0.02


def test_the_direct_loss_of_one_impact_is_exact(engine):
    field = field_of([[400, 500], [600, 500]], [50, 50], 1000, [[1, 0], [-1, 0]])
    case = Case(engine=engine, spin_up=0, dt=1, restitution=0.5).replace(NO_FLUIDS)
    simulation = Simulation(case, field=field)
    simulation.advance(100)
    total = energy_budget(simulation.energy)["total"]
    lost = MASS_PER_AREA * np.pi * 50**2 * (1 - 0.5**2)
    assert total["collision_loss_direct"] == pytest.approx(lost / 100)
    assert total["collision_loss_residual"] == pytest.approx(lost / 100)
