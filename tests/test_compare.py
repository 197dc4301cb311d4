"""A run beside buoys. Against its own export, every ratio must be one."""

import json

import numpy as np
import pandas as pd
import pytest

from floes import stats
from floes.errors import FloesError
from floes.observations import buoy_statistics, compare, read_buoys
from floes.observations.buoys.comparison import _like_buoys
from floes.stats.steps import Steps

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
    np.testing.assert_allclose(ratios, 1, rtol=2e-3)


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
    drift = stats.mean_drift(table, velocity="displacement")
    steady = drift.value * np.sin(np.radians(drift.direction - small_run.direction))
    assert found["rms_velocity"] == pytest.approx(np.hypot(within, steady))


def test_floes_take_the_lengths_and_gaps_of_the_buoys():
    tick = np.array([0, 1, 2, 7, 8, 100, 101, 102, 103])
    buoy, segment = np.repeat([0, 1], [5, 4]), np.repeat([0, 1, 2], [3, 2, 4])
    floe, ticks, record, piece = _like_buoys(Steps(0j * tick, buoy, segment, tick, 1.0), 30, 6)
    patterns = {tuple(ticks[record == i] - ticks[record == i][0]) for i in set(record)}
    assert patterns == {(0, 1, 2, 7, 8), (0, 1, 2, 3)}
    assert set(np.bincount(piece)) == {2, 3, 4}
    assert len(set(zip(floe, ticks, strict=True))) == len(ticks)
    assert 0 <= ticks.min() <= ticks.max() < 30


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
    assert set(pd.read_csv(output / "psd.csv")["source"]) == {"simulated", "observed"}
    assert (output / "report.png").stat().st_size > 10_000
    assert "--overwrite" in cli("compare", small_run.path, buoys, "-o", output).err
    for taken in (buoys, small_run.path):
        assert (
            "other results" in cli("compare", small_run.path, buoys, "-o", taken, "--overwrite").err
        )
    assert "not a buoy folder" in cli("compare", small_run.path, small_run.path).err
