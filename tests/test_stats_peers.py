"""Pairs and the rotary spectrum against xdispersion and CloudDrift, from the extra ``peers``."""

import numpy as np
import pytest
from synthetic import moving_at, noise, scattered, table_of

from floes import stats
from floes.units import day, hour, km


def test_pairs_match_xdispersion():
    xdispersion, xr = pytest.importorskip("xdispersion"), pytest.importorskip("xarray")
    velocity = 0.1 * noise(0, (59, 10), day)
    place = scattered(10, 20 * km) + np.cumsum(velocity, axis=0) * hour
    parts = {"x": place.real, "y": place.imag, "u": velocity.real, "v": velocity.imag}
    tracks = xr.Dataset(
        {name: (("floe", "time"), values.T) for name, values in parts.items()},
        {"floe": np.arange(10), "time": hour * np.arange(60)},
    )
    theirs = xdispersion.RelativeDispersion(tracks, "x", "y", "u", "v", "time", "cartesian", "floe")
    pairs = theirs.get_all_pairs()
    distance = theirs.separation_measures(pairs)[3]
    speed = np.hypot(*theirs.velocity_measures(pairs)[:2])
    table = table_of(place, velocity=velocity)

    # Their means are at each time, and ours are over all the times from which a lag fits.
    squares = xdispersion.relative_dispersion(distance).values
    ours = stats.pair_dispersion(table, separation=(0, np.inf))
    expected = [squares[round(lag / hour) :].mean() for lag in ours["lag"]]
    np.testing.assert_allclose(ours["dispersion"], expected)
    for row in stats.velocity_difference(table).to_dict("records"):
        inside = (distance >= row["from"]) & (distance < row["to"])
        assert row["count"] == inside.sum()
        assert 2 * row["difference"] ** 2 == pytest.approx(float((speed**2).where(inside).mean()))


def test_the_power_in_each_sense_matches_clouddrift():
    signal = pytest.importorskip("clouddrift.signal")
    turning = np.exp(-2j * np.pi * np.arange(20_000) / 12)
    velocity = noise(1, (19_999, 1), 2 * hour)[:, 0] * (turning + 0.3 * turning.conj())
    theirs = signal.cartesian_to_rotary(
        *map(signal.analytic_signal, (velocity.real, velocity.imag))
    )
    ours = stats.rotary_spectrum(moving_at(velocity[:, None]), frame="fixed")
    power = ours[["anticlockwise", "clockwise"]].sum() * ours["frequency"][0]
    assert power.tolist() == pytest.approx([np.var(each) for each in theirs], rel=0.03)
    assert power["clockwise"] > 2 * power["anticlockwise"]
