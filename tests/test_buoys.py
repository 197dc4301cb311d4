"""Cleaning, geometry and statistics of made-up tracks whose answers are known."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from floes import stats
from floes.errors import FloesError
from floes.observations import buoy_statistics, open_buoys, read_buoys

WGS84 = pytest.importorskip("pyproj").Geod(ellps="WGS84")
DAY = 86400


def track(velocities, buoy="a", lat=80.0, lon=0.0, step=3600, start="2024-01-20"):
    """Steps of east + i north (m/s), each a geodesic."""
    places = [(lon, lat)]
    for velocity in velocities:
        azimuth = np.degrees(np.arctan2(velocity.real, velocity.imag))
        places.append(WGS84.fwd(*places[-1], azimuth, abs(velocity) * step)[:2])
    table = pd.DataFrame(places, columns=["lon", "lat"]).assign(buoy=buoy)
    return table.assign(time=pd.date_range(start, periods=len(table), freq=f"{step}s"))


def zigzag(steps=48, size=0.05):
    """South at 0.2 m/s, and ± ``size`` across: the rms is that, and the kurtosis 1."""
    return -0.2j + size * (-1.0) ** np.arange(steps)


@pytest.fixture
def read(tmp_path):
    def read(*tables, **options):
        pd.concat(tables).to_csv(tmp_path / "tracks.csv", index=False)
        return read_buoys(tmp_path / "tracks.csv", **options)

    return read


def numbers(buoys, **options):
    summary = buoy_statistics(buoys, **options).summary
    return [summary[key] for key in ("mean_drift", "rms_velocity", "kurtosis")]


def dropped(buoys):
    return {reason: count for reason, count in buoys.report["dropped"].items() if count}


@pytest.mark.parametrize(("lat", "lon"), [(80, 0), (80, 180), (-70, 359.999), (0.1, 50)])
def test_exact_statistics_anywhere(read, lat, lon):
    assert numbers(read(track(zigzag(), lat=lat, lon=lon))) == pytest.approx([0.2, 0.05, 1], 2e-3)


def test_a_straight_track_over_the_pole_has_no_fluctuation(read):
    table = track(zigzag(200))
    start = [np.full(201, value) for value in (30.0, 89.5, 1.0)]
    table["lon"], table["lat"], _ = WGS84.fwd(*start, 720.0 * np.arange(201))
    drift, rms, _ = numbers(read(table.drop(index=78)))  # So that one position is interpolated.
    assert drift == pytest.approx(0.2, rel=1e-5)
    assert rms < 1e-5


def test_faults_are_dropped_and_counted(read):
    table = track(np.full(100, -0.2j))
    table.loc[5, "lat"] = -999
    table.loc[10, ["lat", "lon"]] = 0
    table.loc[0, "lat"] += 1  # A first fix has no neighbour before it.
    table.loc[20:21, "lon"] += 3
    table.loc[30, "lon"] += 0.2  # 4 km out and back: under the speed limit.
    table.loc[41:42, ["lat", "lon"]] = table.loc[40, ["lat", "lon"]].to_numpy(float)
    clash = table.loc[[60]].assign(lon=-0.05)
    order = [*range(70), 71, 70, *range(72, 101)]
    buoys = read(clash, table.loc[order], table.loc[[100]])
    assert dropped(buoys) == {"no_position": 2, "duplicate": 2, "stale": 2, "jump": 4}
    assert (buoys.report["fixes_read"], buoys.report["segments"]) == (101, 1)
    assert "backward steps" in buoys.report["notes"][0]
    assert numbers(buoys)[:2] == pytest.approx([0.2, 0], abs=1e-6)


def test_the_order_of_rows_makes_no_difference(read):
    table = pd.concat([track(zigzag()), track(zigzag(30, 0.1), "b", lon=10)])
    for other in (table[::-1], table.sample(frac=1, random_state=1)):
        pd.testing.assert_frame_equal(read(other).tracks, read(table).tracks)


@pytest.mark.parametrize("fault", ["gap", "lasting jump"])
def test_nothing_bridges_a_break(read, fault):
    table = track(zigzag(61))
    table.loc[31:, "lon"] += 5
    if fault == "gap":
        table.loc[31:, "time"] += pd.Timedelta(days=10)
    found = buoy_statistics(read(table))
    assert found.summary["segments"] == 2
    assert found.summary["rms_velocity"] == pytest.approx(0.05, rel=2e-3)
    assert found.msd["lag"].max() == 30 * 3600


@pytest.mark.parametrize(("step", "start"), [(3600, "00:30"), (3 * 3600, "01:00"), (DAY, "12:00")])
def test_the_grid_follows_the_fixes_and_does_not_smooth_them(read, step, start):
    table = track(zigzag(8), step=step, start=f"2024-01-20 {start}")
    table.loc[[0, 3], "time"] += pd.Timedelta(seconds=1)
    buoys = read(table)
    assert (buoys.step, len(buoys.tracks)) == (step, 9)
    assert numbers(buoys)[1] == pytest.approx(0.05, rel=0.02)


def test_lasting_differences_give_the_jackknife_over_buoys(read):
    sizes = np.array([0.02, 0.05, 0.09])
    tables = [track(zigzag(size=size), f"b{i}", lon=10 * i) for i, size in enumerate(sizes)]
    summary = buoy_statistics(read(*tables)).summary
    without = np.sqrt(((sizes**2).sum() - sizes**2) / 2)
    assert summary["rms_velocity_error"] == pytest.approx(np.sqrt(2 * without.var()), rel=2e-3)


def test_copies_of_a_buoy_do_not_shrink_its_error(read):
    gusty = -0.2j + 0.05 * np.random.default_rng(0).standard_normal(200)
    one, five = (
        buoy_statistics(read(*(track(gusty, f"b{i}", lon=10 * i) for i in range(count)))).summary
        for count in (1, 5)
    )
    assert five["rms_velocity_error"] == pytest.approx(one["rms_velocity_error"], rel=0.01)
    assert one["rms_velocity_error"] == pytest.approx(0.05 / np.sqrt(2 * 200), rel=0.6)


def test_the_statistics_of_tables_take_the_tracks_of_buoys(read):
    gusts = 0.05 * np.random.default_rng(0).standard_normal((2, 500))
    broken = track(-0.2j + gusts[0])
    broken.loc[300:, "time"] += pd.Timedelta(hours=7.3)
    buoys = read(broken, track(-0.2j + gusts[1], "b", lon=10, start="2024-01-25"))
    found, shuffled = buoy_statistics(buoys), buoys.tracks.sample(frac=1, random_state=0)
    for name in ("mean_drift", "rms_velocity", "kurtosis", "diffusivity_msd", "diffusivity_psd"):
        estimate = getattr(stats, name)(shuffled)
        assert estimate.value == pytest.approx(found.summary[name])
        assert estimate.interval == pytest.approx(found.summary[f"{name}_interval"])
    pd.testing.assert_frame_equal(stats.msd(buoys.tracks), found.msd)
    assert len(stats.msd(buoys.tracks, origins="first")) == len(found.msd)
    skipping = track(zigzag(49)).drop(index=[10, 11, 12])
    assert stats.rms_velocity(skipping, direction=-90).value == pytest.approx(0.05, rel=2e-3)
    with pytest.raises(FloesError, match="beyond 90"):
        stats.msd(skipping.assign(lat=100))


def test_each_choice_of_mean_flow(read):
    buoys = read(track(zigzag(240)), track(1j * zigzag(240), "b", lat=70, lon=20))
    assert numbers(buoys)[1] == pytest.approx(np.hypot(0.2, 0.05) / np.sqrt(2), rel=2e-3)
    assert numbers(buoys, running_mean=5 * DAY)[1] == pytest.approx(0.05, rel=0.02)
    assert numbers(read(track(zigzag())), bearing=90)[1] == pytest.approx(0.2, rel=2e-3)
    assert buoy_statistics(buoys).summary["drift_bearing"] == pytest.approx(135, abs=0.2)
    with pytest.raises(FloesError, match="only one"):
        buoy_statistics(buoys, running_mean=DAY, bearing=0)
    with pytest.raises(FloesError, match="as in 15d"):
        buoy_statistics(buoys, running_mean=15)


def test_a_running_mean_follows_a_turning_stream(read):
    turning = zigzag(480) * np.exp(1j * np.linspace(0, 1.5, 480))
    buoys = read(track(turning))
    assert numbers(buoys, running_mean=2 * DAY)[1] == pytest.approx(0.05, rel=0.02)
    assert numbers(buoys)[1] > 0.09


def test_selection(read):
    table = track(zigzag(96), start="2024-01-30").assign(sic=[90] * 73 + [10] * 23 + [-999])
    assert dropped(read(table, months="2")) == {"outside_months": 48}
    assert read(table, lat=(79.9, 81), lon=(355, 5)).tracks["lat"].min() >= 79.9
    in_ice = read(table, min_concentration=0.15)
    assert dropped(in_ice) == {"low_concentration": 23, "no_concentration": 1}
    assert "open water" in read(table).report["warnings"][0]
    with pytest.raises(FloesError, match=r"97 are outside the box.*latitudes 79\.4 to 80\.0"):
        read(table, lat=(10, 20))
    with pytest.raises(FloesError, match="cannot exclude z"):
        read(table, exclude=["z"])


def test_ocean_drifters_are_told_from_buoys_that_melt_out_or_freeze_in(read):
    ice = {
        "drifter": [0] * 40 + [1] * 20,
        "melts": [1] * 20 + [0] * 40,
        "freezes": [0] * 9 + [1] * 51,
    }
    tables = [
        track(zigzag(59), name, lon=20 * i, step=DAY).assign(sic=ice[name])
        for i, name in enumerate(ice)
    ]
    assert set(read(*tables, min_concentration=0.15).tracks["buoy"]) == {"melts", "freezes"}


def test_warnings_of_shared_floes_and_still_buoys(read):
    moving = zigzag(200)
    tables = [track(moving, name, lon=lon) for name, lon in (("a", 0), ("b", 0.02), ("c", 20))]
    still = track(0 * moving, "aground", lon=40)
    buoys = read(*tables, still)
    resting, sharing = buoys.report["warnings"]
    assert "do not move" in resting
    assert "aground" in resting
    assert "share a floe" in sharing
    assert "[a, b]" in sharing
    assert dropped(buoys) == {"still": 201}
    assert dropped(read(*tables, still, keep_still=True)) == {}
    assert numbers(read(still)) == [0, 0, None]


def test_unlabelled_buoys_in_one_file_are_refused(read):
    tables = [track(zigzag(), lon=lon).rename(columns={"buoy": "kit"}) for lon in (0, 10)]
    with pytest.raises(FloesError, match="two places at once"):
        read(*tables)
    tables[1]["kit"] = "b"
    assert read(*tables, columns={"id": "kit"}).report["tracks_read"] == 2


@pytest.mark.parametrize(("lon", "tracks"), [(0, 1), (10, 2)])
def test_one_name_in_two_files(tmp_path, lon, tracks):
    track(zigzag())[:30].to_csv(tmp_path / "first.csv")
    track(zigzag(), lon=lon)[20:].to_csv(tmp_path / "second.csv")
    assert read_buoys(tmp_path).report["tracks_read"] == tracks


def test_the_command_and_its_folder(cli, tmp_path):
    file, folder = tmp_path / "in.csv", tmp_path / "out"
    track(zigzag(), r"$\bad{$ [red]").to_csv(file)
    done = cli("buoys", file, "-o", folder, "--bearing", "180", "--json")
    summary = json.loads(done.out)
    assert (summary["tracks_read"], summary["fixes_read"]) == (1, 49)
    assert summary["rms_velocity"] == pytest.approx(0.05, rel=2e-3)
    assert (folder / "report.png").stat().st_size > 10_000
    assert open_buoys(folder).summary == summary
    assert re.search(r"Mean drift: 20\.0.* cm/s, bearing 180°", cli("buoys", file).out)
    assert "--overwrite" in cli("buoys", file, "-o", folder).err

    (folder / "tracks.parquet").write_bytes(b"PAR1")
    with pytest.raises(FloesError, match="damaged"):
        open_buoys(folder)
    (folder / "summary.json").write_text('{"kind": "buoys", "format_version": 2}')
    with pytest.raises(FloesError, match="Upgrade"):
        open_buoys(folder)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--step", "0"], "positive"),
        (["--step", "30d"], "span a --step of 30d"),
        (["--min-concentration", "15"], "fraction"),
        (["--lat", "70", "nan"], "two numbers"),
        (["--column", "lat"], "ROLE=NAME"),
        (["--column", "lat=north"], "no 'north' column"),
        (["--timezone", "Mars"], "not a time zone"),
    ],
)
def test_bad_options(cli, tmp_path, flags, message):
    track(zigzag()).to_csv(tmp_path / "in.csv")
    done = cli("buoys", tmp_path / "in.csv", *flags)
    assert done.code == 1
    assert message in done.err
