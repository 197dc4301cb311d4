"""A run beside buoys. Against its own export, every ratio must be one."""

import json

import numpy as np
import pandas as pd
import pytest
from synthetic import DRIFT, Buoys, ou

import floes
from floes import stats
from floes.errors import FloesError
from floes.observations import buoy_statistics, compare, read_buoys
from floes.observations.buoys.fleets import deploy
from floes.observations.buoys.stream import motion_across
from floes.stats.steps import Steps
from floes.units import hour

pytest.importorskip("pyproj")


@pytest.fixture(scope="module")
def as_buoys(small_run, tmp_path_factory):
    """The run on the equator, where degrees are metres over WGS84's two radii of curvature."""
    table = small_run.trajectories()
    path = tmp_path_factory.mktemp("buoys") / "run.csv"
    pd.DataFrame(
        {
            "floe": table.floe,
            "time": pd.Timestamp("2024-01-01") + pd.to_timedelta(table.time, unit="s"),
            "lat": np.degrees(table.y / 6_335_439),
            "lon": np.degrees(table.x / 6_378_137) + 10,
        }
    ).to_csv(path, index=False)
    return path


@pytest.mark.parametrize(
    ("hours", "stream"),
    [(1, {}), (6, {}), (1.5, {}), (1, {"running_mean": 86400}), (1, {"bearing": 90})],
)
def test_a_run_matches_itself(small_run, as_buoys, hours, stream):
    observed = buoy_statistics(read_buoys(as_buoys, step=3600 * hours), **stream)
    ratios = compare(small_run, observed).ratios["ratio"].dropna()
    assert {"mean_drift", "rms_velocity", "kurtosis", "msd_1d", "psd_1d"} <= set(ratios.index)
    # The run's pairs meet across its periodic box, and the buoys' do not.
    np.testing.assert_allclose(ratios.drop("velocity_difference"), 1, rtol=2e-3)


def test_ratios_are_simulated_over_observed(small_run, as_buoys, tmp_path):
    table = pd.read_csv(as_buoys)
    table.assign(lat=2 * table.lat, lon=2 * table.lon).to_csv(tmp_path / "fast.csv", index=False)
    observed = buoy_statistics(read_buoys(tmp_path / "fast.csv", max_speed=5))
    ratios = compare(small_run, observed).ratios.loc[
        ["rms_velocity", "kurtosis", "msd_1d"], "ratio"
    ]
    np.testing.assert_allclose(ratios, [0.5, 1, 0.25], rtol=2e-3)


def test_the_pack_frame_is_that_of_the_statistics(small_run, as_buoys):
    observed = buoy_statistics(read_buoys(as_buoys), bearing=90)
    found = compare(small_run, observed, frame="pack").simulated.summary
    table = small_run.trajectories()
    within = stats.rms_velocity(table, velocity="displacement").value
    assert found["rms_velocity"] == pytest.approx(within)


def test_fleets_keep_the_calendar_and_the_gaps_of_the_buoys():
    tick = np.array([0, 1, 2, 7, 8, 100, 101, 102, 103])
    buoy, segment = np.repeat([0, 1], [5, 4]), np.repeat([0, 1, 2], [3, 2, 4])
    velocity = np.arange(30)[:, None] + 1j * np.arange(6)  # Each tells its own time and floe.
    fleets = deploy(Steps(0j * tick, buoy, segment, tick, 1.0), velocity)
    steps = fleets.steps
    assert (steps.velocity.real == steps.tick).all()
    ticks = steps.tick.reshape(20, 9)
    assert ((ticks - ticks[:, :1]) % 30 == tick % 30).all()
    within = np.diff(steps.segment) == 0
    assert (np.diff(steps.velocity)[within] == 1).all()
    assert within.sum() > 100


def test_a_short_run_loses_as_much_of_d_to_its_mean_flow_as_the_buoys_do():
    """Both are one process, 80% of it shared. The run lasts 24 days, and the buoys span 77."""
    process, rng = Buoys(0.8, hours=6), np.random.default_rng(0)
    found = []
    for _ in range(200):
        buoys = process.steps(rng)
        v = ou(rng, (96, 21), 6 * hour, process.tau)[1]
        run = DRIFT + 1j * process.rms * (0.2**0.5 * v[:, 1:] + 0.8**0.5 * v[:, :1])
        motions = (
            motion_across(buoys, buoys.velocity.mean(), "time"),
            motion_across(buoys, 1, "time"),
            deploy(buoys, run, mirror=1).motion(),
            deploy(buoys, run).motion(),
            deploy(buoys, run, mirror=1).motion(flow=1),
        )
        found.append([motion.diffusivity_msd().value for motion in motions])
    fitted, known, mirrored, repeated, run_known = np.mean(found, axis=0)
    assert mirrored / run_known == pytest.approx(fitted / known, abs=0.06)
    assert repeated / run_known < fitted / known - 0.2


def test_a_short_run_that_cannot_be_mirrored_says_so(small_run, as_buoys, tmp_path):
    observed = buoy_statistics(read_buoys(as_buoys))
    short = small_run.case.replace(n_floes=6, collisions=False, duration="2d", spin_up=0)
    for latitude in (0, 80):
        case = short.replace({"coriolis.latitude": latitude})
        run = floes.run(case, tmp_path / str(latitude), analyze=False)
        warnings = compare(run, observed).summary["warnings"]
        assert ["20d or more" in warning for warning in warnings] == [True] * bool(latitude)


def test_a_run_logged_too_seldom_is_refused(small_run, as_buoys):
    with pytest.raises(FloesError, match="--step 1h"):
        compare(small_run, buoy_statistics(read_buoys(as_buoys, step=1800)))


def test_the_command(cli, small_run, as_buoys, tmp_path):
    buoys, output = tmp_path / "buoys", tmp_path / "out"
    assert cli("buoys", as_buoys, "-o", buoys).code == 0
    done = cli("compare", small_run.path, buoys, "-o", output)
    assert done.code == 0
    assert "rms velocity" in done.out
    ratios = json.loads((output / "summary.json").read_text())["ratios"]
    assert ratios["rms_velocity"]["ratio"] == pytest.approx(1, rel=2e-3)
    low, high = ratios["rms_velocity"]["ratio_interval"]
    assert 0.5 < low < 1 < high < 2
    assert set(pd.read_csv(output / "psd.csv")["source"]) == {"simulated", "observed", "free_drift"}
    assert "Free drift" in done.out
    assert ratios["rms_velocity"]["free_drift_ratio"] > 1.2
    assert (output / "report.png").stat().st_size > 10_000
    assert "--overwrite" in cli("compare", small_run.path, buoys, "-o", output).err
    for taken in (buoys, small_run.path):
        assert (
            "other results" in cli("compare", small_run.path, buoys, "-o", taken, "--overwrite").err
        )
    assert "not a buoy folder" in cli("compare", small_run.path, small_run.path).err
