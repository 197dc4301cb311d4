"""Made-up tracks in the layouts of real buoy files: each is read as the track that it holds."""

import json

import numpy as np
import pandas as pd
import pytest
from made_up import assert_track, drift, save

from floes import FloesError
from floes.observations import read_buoys

pytest.importorskip("pyproj")

T = drift()
PLACE = {"lat": T.lat, "lon": T.lon}
LATE = T.time + pd.to_timedelta(np.arange(30) % 7 * 13 + 40, "min")
UNIX = (T.time - pd.Timestamp(0)).dt.total_seconds().astype(int)
CLOCK = T.time.dt.strftime("%H:%M:%S")


def whole(angle):
    return np.trunc(angle).map("{:.0f}".format)


def minutes(angle):
    return (angle.abs() % 1 * 60).round(5)


def nmea(angle):
    return (np.trunc(angle.abs()) * 100 + minutes(angle)).map("{:010.4f}".format)


def side(angle, letters):
    return pd.Series(np.where(angle < 0, letters[1], letters[0]))


def cell(form):
    return [form.format(lat=lat, lon=lon, south=-lat, east=lon % 360) for _, lat, lon in T.values]


LAYOUTS = {
    "units spelt out": {"time": T.time, "Latitude (degrees)": T.lat, "Longitude [degs]": T.lon},
    "south and west": {"time": T.time, "lat (degS)": -T.lat, "Lon_W": -T.lon},
    "scaled integers": {
        "time": T.time,
        "lat (deg*1e7)": T.lat * 1e7,
        "lon (1e-5 deg)": T.lon * 1e5,
    },
    "minutes apart": {
        "time": T.time,
        **{"LatDeg": whole(T.lat), "LatMin": minutes(T.lat)},
        **{"LonDeg": whole(T.lon), "LonMin": minutes(T.lon)},
    },
    "minutes in any order": {
        **{"lon (min)": minutes(T.lon), "lon (deg)": whole(T.lon), "time": T.time},
        **{"lat (min)": minutes(T.lat), "lat (deg)": whole(T.lat)},
    },
    "seconds apart": {
        "time": T.time,
        **{
            "lat": whole(-T.lat),
            "lat_min": minutes(T.lat) // 1,
            "lat_sec": minutes(T.lat) % 1 * 60,
        },
        "lat_hemisphere": "South",
        **{"lon": whole(T.lon.abs()), "lon_min": minutes(T.lon), "E/W": side(T.lon, "EW")},
    },
    "nmea with letters": {
        "time": T.time,
        "Latitude": nmea(T.lat) + "S",
        "Longitude": nmea(T.lon) + side(T.lon, "EW"),
    },
    "nmea with signs": {
        "time": T.time,
        "lat (ddmm.mmmm)": "-" + nmea(T.lat),
        "lon (dddmm.mmmm)": side(T.lon, "+-") + nmea(T.lon),
    },
    "one cell by its name": {"time": T.time, "lon_lat": cell("{lon}; {lat}")},
    "one cell by its sizes": {"time": T.time, "Coordinates": cell("({lat}, {lon})")},
    "one cell by its letters": {"time": T.time, "Position": cell("{east:.5f}°E {south}°S")},
    "well-known text": {"time": T.time, "geometry": cell("POINT ({lon} {lat})")},
    "time first": {"Date": T.time.dt.strftime("%H:%M:%S %d-%b-%Y"), **PLACE},
    "midnight": {"Datum": T.time.dt.strftime("%d.%m.%Y 00:00"), "Zeit": CLOCK, **PLACE},
    "midnight and hour": {"date": T.time.dt.strftime("%FT00:00Z"), "Hour": T.time.dt.hour, **PLACE},
    "clock on day zero": {"Date": T.time.dt.date, "Time": "1899-12-30 " + CLOCK, **PLACE},
    "fix and message": {"datetime": LATE, "Fix_Time_UTC": T.time, **PLACE},
    "fix as a count": {"timestamp": LATE, "position_time": UNIX, **PLACE},
    "fix as a clock": {"timestamp": LATE, "GPS time": CLOCK, **PLACE},
    "fix and local time": {"time (UTC-3)": LATE - pd.Timedelta("3h"), "GPS time": CLOCK, **PLACE},
    "fix in two columns": {
        **{"Date": LATE.dt.date, "Time": LATE.dt.time},
        **{"GPS Date": T.time.dt.date, "GPS Time": CLOCK, **PLACE},
    },
    "GPS's own epoch": {"time": T.time, "gps_time": UNIX - 315_964_800, **PLACE},
    "received and unnamed": {"Received (UTC)": LATE, "Logged": T.time, **PLACE},
    "other names": {"SpotterId": "S1", "Unix Epoch (ms)": UNIX * 1000, **PLACE},
    "norwegian": {"Tid (norsk normaltid)": T.time + pd.Timedelta("1h"), **PLACE},
    "hr since": {"time (hr since 2022-11-13)": range(30), **PLACE},
    "numbered messages": {"message_id": range(30), "sat_id": [1, 2, 3] * 10, **T},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout, tmp_path):
    buoys = read_buoys(save(tmp_path / "a.csv", LAYOUTS[layout]))
    assert_track(buoys, T)
    assert buoys.report["warnings"] == []


@pytest.mark.parametrize("separator", [",", " ", "\t"])
def test_plain_columns_need_no_header(separator, tmp_path):
    columns = {"n": 77, "day": T.time.dt.date, "at": CLOCK, "x": T.lon, "y": T.lat, "volts": 12.5}
    path = save(tmp_path / "a.txt", columns, header=False, sep=separator)
    assert_track(read_buoys(path), T)
    assert_track(read_buoys(save(path, {"t": UNIX, **PLACE}, header=False, sep=separator)), T)


def test_a_hemisphere_for_only_one_coordinate_is_suspect(tmp_path):
    path = save(tmp_path / "a.csv", {"time": T.time, "lat": -T.lat, "NS": "S", "lon": T.lon + 9})
    assert "only one of latitude and longitude" in read_buoys(path).report["warnings"][0]


def test_an_order_that_nothing_shows_is_asked_for(tmp_path):
    track = drift(lon=-55)
    path = save(tmp_path / "a.csv", track, header=False)
    with pytest.raises(FloesError, match=r"nothing shows which.*--column lat=2"):
        read_buoys(path)
    assert_track(read_buoys(path, columns={"lat": "2", "lon": "3"}), track)
    save(
        path, {"time": track.time, "position": track.lat.astype(str) + " " + track.lon.astype(str)}
    )
    with pytest.raises(FloesError, match="lat/lon or lon/lat"):
        read_buoys(path)


@pytest.mark.parametrize("name", ["Tracker Serial No.", "instrument", "Bøye", "rig"])
@pytest.mark.parametrize("start", ["2022-11-13", "2022-11-13 00:30", "2023-02-01"])
def test_buoys_are_told_apart_by_a_column_of_any_name(name, start, tmp_path):
    other = drift(lat=-67, start=start)
    rows = pd.concat([T.assign(**{name: "p"}), other.assign(**{name: "q"})])
    rows = rows.assign(platform="SVP", satellites=np.arange(60) % 4).sort_values("time")
    assert_track(read_buoys(save(tmp_path / "a.csv", rows)), T, other)


def test_a_column_that_changes_along_one_track_is_no_id(tmp_path):
    rows = T.assign(phase=["deployed"] * 12 + ["adrift"] * 18)
    rows.loc[20, "lat"] += 1
    buoys = read_buoys(save(tmp_path / "a.csv", rows))
    assert (buoys.report["tracks_read"], buoys.report["dropped"]["jump"]) == (1, 1)
    assert "unless --column id='phase'" in buoys.report["notes"][0]
    winters = pd.concat([T.assign(year=2022), drift(start="2023-11-13").assign(year=2023)])
    assert_track(read_buoys(save(tmp_path / "a.csv", winters)), winters)


def test_one_id_in_two_spellings_is_one_buoy_unless_it_is_in_two_places(tmp_path):
    save(tmp_path / "1.csv", T[:15].assign(buoy="Weddell 7"))
    save(tmp_path / "2.csv", T[15:].assign(buoy="WEDDELL  7"))
    assert_track(read_buoys(tmp_path), T)
    save(
        tmp_path / "2.csv", pd.concat([drift(lat=-70).assign(buoy="weddell 7"), T.assign(buoy="x")])
    )
    assert read_buoys(tmp_path, exclude=["X"]).report["tracks_used"] == 2


def slowing(fast_days, slow_days):
    hours = np.r_[0 : 24 * fast_days, 24 * fast_days + 5 : 24 * (fast_days + slow_days) : 6]
    return drift(24 * (fast_days + slow_days)).iloc[hours]


@pytest.mark.parametrize(("fast_days", "slow_days"), [(5, 15), (20, 4)])
def test_a_buoy_that_slows_its_reports_is_kept_whole(fast_days, slow_days, tmp_path):
    rows = slowing(fast_days, slow_days)
    buoys = read_buoys(save(tmp_path / "a.csv", rows))
    assert_track(buoys, rows[rows.index % 6 == 5])
    assert "slows to every 6h" in buoys.report["warnings"][0]


def test_a_few_late_reports_do_not_set_the_step(tmp_path):
    rows = drift(24 * 60).iloc[np.r_[0:240, 300:1440:170]]
    report = read_buoys(save(tmp_path / "a.csv", rows)).report
    assert report["step"] == 3600
    assert "a (3% of its fixes, 82% of its time)" in report["warnings"][0]


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        (slowing(20, 10), {"step": 3600}, "33% of its time). Reports may be rarer"),
        (pd.concat([T, T[:15]]), {}, "33% of its fixes, 0% of its time). Messages may be repeated"),
        (T.assign(lat=T.lat.mask(T.index % 3 == 1, "MM")), {}, "another unit or column"),
    ],
)
def test_a_rule_that_drops_over_a_fifth_names_a_likely_cause(rows, options, cause, tmp_path):
    (warning,) = read_buoys(save(tmp_path / "a.csv", rows), **options).report["warnings"]
    assert cause in warning


def test_the_command_says_what_it_understood_and_takes_units(cli, tmp_path):
    columns = {"when": T.time, "lat": np.radians(T.lat), "lon": np.radians(T.lon), "sic": 90}
    path = save(tmp_path / "a.csv", columns)
    command = ("buoys", path, "--unit", "lat=rad", "--unit", "lon=radians")
    roles, tracks = json.loads(cli(*command, "--json").out)["understood"]
    assert roles == (
        f"{path}: time = 'when' in UTC (assumed); lat = 'lat' in rad (as given); lon = 'lon' in "
        "radians (as given); id = the file's name; concentration = 'sic' as a percentage"
    )
    assert tracks == "Tracks a: latitudes -66.4 to -66.3, from 2022-11-13 to 2022-11-14"
    assert roles in cli(*command).out
    assert "'furlongs', which cannot be converted" in cli(*command, "--unit", "lat=furlongs").err
    assert "not a kind of unit" in cli(*command, "--unit", "id=m").err


def test_netcdf_with_a_clock_for_each_sensor(tmp_path):
    xr = pytest.importorskip("xarray")
    since = {"units": "hr since 2022-11-12 18 -6:00"}
    xr.Dataset(
        {
            "time": (("buoy", "wave"), np.ones((2, 45)), {**since, "standard_name": "time"}),
            "t_gnss": (("buoy", "fix"), [np.arange(30)] * 2, since),
            "phi": (("buoy", "fix"), [T.lat, T.lat - 1], {"standard_name": "latitude"}),
            "lam": (("buoy", "fix"), [T.lon, T.lon], {"standard_name": "longitude"}),
        }
    ).to_netcdf(tmp_path / "a.nc")
    assert_track(read_buoys(tmp_path / "a.nc"), T, T.assign(lat=T.lat - 1))


@pytest.mark.parametrize("link", ["particle_count", "counts", "index"])
def test_netcdf_that_is_ragged_by_time(link, tmp_path):
    xr = pytest.importorskip("xarray")
    other = drift(12, lat=-70)
    rows = pd.concat([T.assign(id=4), other.assign(id=9)]).sort_values("time")
    counts = rows.groupby("time").size().to_numpy()
    links = {
        "particle_count": ("time", counts),
        "counts": ("time", counts, {"sample_dimension": "data"}),
        "index": ("data", rows.index, {"instance_dimension": "time"}),
    }
    variables = {name: ("data", rows[name]) for name in ("lat", "lon", "id")}
    xr.Dataset({link: links[link], **variables}, {"time": T.time.values}).to_netcdf(
        tmp_path / "a.nc"
    )
    assert_track(read_buoys(tmp_path / "a.nc"), T, other)
