"""A made-up track and a made-up wind, whose right readings are known, for writing in any layout."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from floes.io.files import open_inputs
from floes.io.reading import Reading
from floes.io.tables import read_table

KNOT = 1852 / 3600


def drift(hours=30, lat=-66.4, lon=-0.2, start="2022-11-13"):
    """An hourly track that crosses whole degrees, and the prime meridian."""
    step = np.arange(hours)
    time = pd.date_range(start, periods=hours, freq="h")
    north, east = lat + 0.004 * step, lon + 0.012 * step + 0.002 * (step % 2)
    return pd.DataFrame({"time": time, "lat": north.round(5), "lon": east.round(5)})


def assert_track(buoys, *tracks):
    """The clean tracks are those given, in order, to about a metre."""
    expected = pd.concat(tracks)
    assert buoys.tracks["time"].tolist() == expected["time"].tolist()
    np.testing.assert_allclose(buoys.tracks[["lat", "lon"]], expected[["lat", "lon"]], atol=2e-5)
    assert buoys.report["tracks_read"] == len(tracks)


def breeze(hours=48):
    """Hourly wind as components, and as a speed and the bearing that it comes from."""
    gusts = lfilter([1.5], [1, -0.8], np.random.default_rng(3).normal(size=(2, hours)))
    u, v = gusts + np.array([[4.0], [-3.0]])
    time = pd.date_range("2021-03-14", periods=hours, freq="h")
    bearing = np.degrees(np.arctan2(-u, -v)) % 360
    return pd.DataFrame({"time": time, "u": u, "v": v, "speed": np.hypot(u, v), "from": bearing})


def assert_wind(fit, wind, places=1, tolerance=1e-6):
    """The fit has the mean vector and the variance of the wind, at so many places."""
    vectors = (wind["u"] + 1j * wind["v"]).to_numpy()
    mean = fit.mean_speed * np.exp(1j * np.radians(fit.direction))
    assert mean == pytest.approx(vectors.mean(), rel=tolerance)
    assert np.hypot(fit.sigma_along, fit.sigma_cross) == pytest.approx(vectors.std(), rel=tolerance)
    assert (fit.places, fit.samples) == (places, places * len(wind))


def table_at(path, **choices):
    """A file as the readers' table of text, under a user's choices."""
    with open_inputs(path) as (file,):
        return read_table(file, Reading(**choices))


def save(path, table, above="", below="", **options):
    """Write columns, or a table, as text between other lines."""
    text = pd.DataFrame(table).to_csv(index=False, lineterminator="\n", **options)
    path.write_text(above + text + below, encoding="utf-8")
    return path
