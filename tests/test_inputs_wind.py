"""Made-up wind in the layouts of real weather files: each is read as the wind that it holds."""

import json

import numpy as np
import pandas as pd
import pytest
from made_up import KNOT, assert_wind, breeze, save

from floes import FloesError
from floes.io.names import unit_size
from floes.observations import fit_wind, read_wind_series

W = breeze()
SPEED, FROM = W["speed"], W["from"]

COLUMNS = {
    "tens of degrees": {"ff [0.1 m/s]": SPEED * 10, "dd [tens of degrees]": FROM / 10},
    "tens in the name": {"WindSpeedKmh": SPEED * 3.6, "wind_dir_10s_deg": FROM / 10},
    "scaled": {"wind speed (m/s*10)": SPEED * 10, "wind direction (deg/10)": FROM / 10},
    "glued unit": {"WSPDKTS": SPEED / KNOT, "WDIR": FROM},
    "unit in the middle": {"wind_speed_mph_avg": SPEED / 0.44704, "wind_dir_rad": np.radians(FROM)},
    "two brackets": {"Wind speed (knots) (10 min)": SPEED / KNOT, "Wind dir (true)": FROM},
    "two units": {"wind_mph": SPEED / 0.44704, "wind_kph": SPEED * 3.6, "wind_degree": FROM},
    "unit column": {"wind_speed": SPEED / KNOT, "wind_speed_unit": "kt", "wind_dir": FROM},
    "implied unit": {"sped": SPEED / 0.44704, "drct": FROM},
    "components": {"u10_cm_s": W.u * 100, "v10, km h⁻¹": W.v * 3.6},
    "towards": {"Mean wind speed": SPEED, "Wind direction (towards)": (FROM + 180) % 360},
    "two heights": {"FF2 [m/s]": 1, "DD2 [deg]": 2, "FF10 [m/s]": SPEED, "DD10 [deg]": FROM},
    "norwegian": {"Vindhastighet (m/s)": SPEED, "Vindretning (grader)": FROM},
}


@pytest.mark.parametrize("layout", COLUMNS)
def test_names_and_units_of_columns(layout, tmp_path):
    fit = fit_wind(save(tmp_path / "a.csv", {"time": W.time, **COLUMNS[layout]}))
    assert_wind(fit, W)
    assert not any("--unit" in note for note in fit.notes)


@pytest.mark.parametrize(
    ("unit", "size"),
    [("meter second-1", 1), ("m s**-1", 1), ("km/hr", 1 / 3.6), ("nautical", None), ("kn", KNOT)],
)
def test_spellings_of_a_speed(unit, size):
    assert (unit_size("speed", unit) or None) == (size and pytest.approx(size))


HEADS = {
    "units in a comment": "# stamp wspd wdir q\n# utc kts degT hhmm\n",
    "logger": "TOA5 CR1000 12\nTIMESTAMP WS_Avg WindDir q\nTS knots deg -\n- Avg WVc Smp\n",
    "units among others": "time wspd wdir q\nISO8601 knots compass W/m2\n",
    "places above": "site lat lon z\n" + "1 70.5 3.5 2\n" * 9 + "\ntime wspd(kn) wdir q\n",
}


@pytest.mark.parametrize("head", HEADS)
def test_lines_above_the_data(head, tmp_path):
    columns = {"time": W.time.dt.strftime("%FT%R"), "a": SPEED / KNOT, "b": FROM, "c": 1}
    path = save(tmp_path / "a.txt", columns, HEADS[head], header=False, sep=" ")
    np.testing.assert_allclose(read_wind_series(path)[["u", "v"]], W[["u", "v"]])


def test_facts_about_a_station_are_no_header(tmp_path):
    columns = {"time": W.time, "a": SPEED, "b": FROM}
    path = save(tmp_path / "a.csv", columns, "Station:,NOWHERE,Height:,12\n", header=False)
    with pytest.raises(FloesError, match="no header"):
        fit_wind(path)
    assert_wind(fit_wind(path, columns={"speed": "2", "direction": "3"}), W)


@pytest.mark.parametrize("mark", ["M", "MM", "///"])
def test_marks_for_no_value_may_fill_half_of_a_column(mark, tmp_path):
    columns = {"time": W.time, "wspd": SPEED.mask(W.index >= 24, mark), "wdir": FROM}
    assert_wind(fit_wind(save(tmp_path / "a.csv", columns, below="Data are made up,,\n")), W[:24])


def test_stations_under_another_name_and_in_two_letter_cases(tmp_path):
    rows = pd.concat([W.assign(site_code=["ny"] * 20 + ["NY"] * 28), W.assign(site_code="hop")])
    assert_wind(fit_wind(save(tmp_path / "a.csv", rows)), W, places=2)


@pytest.mark.parametrize(
    ("columns", "warning", "cure"),
    [
        ({"wspd": SPEED, "wdir": FROM / 10}, "never pass 36", "direction=10 deg"),
        ({"wspd": SPEED, "wdir": np.radians(FROM)}, "may be in radians", "direction=rad"),
        ({"wspd": SPEED * 3.6, "wdir": FROM}, "stronger than the wind over any sea", "speed=km/h"),
        ({"u10": W.u * 20, "v10": W.v * 20}, "over 90 m/s", "u=0.05 m/s"),
        ({"u10": W.u / 100, "v10": W.v / 100}, "weaker than the wind", "speed=100 m/s"),
    ],
)
def test_wind_that_looks_wrong_gets_a_warning_and_a_cure(columns, warning, cure, cli, tmp_path):
    path = save(tmp_path / "a.csv", {"time": W.time, **columns})
    assert warning in cli("fit-wind", path).err
    assert any(warning in note for note in read_wind_series(path).attrs["notes"])
    cured = cli("fit-wind", path, "--unit", cure, "--json")
    assert warning not in cured.err
    assert json.loads(cured.out)["mean_speed"] == pytest.approx(np.hypot(W.u.mean(), W.v.mean()))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"wind_speed_bft": 4, "wdir": FROM}, "'bft', which cannot be converted"),
        ({"u_wind_850hPa": W.u, "v_wind_850hPa": W.v}, "no 10 m wind.*at 850 hPa"),
    ],
)
def test_tables_that_would_be_misread_are_refused(columns, message, tmp_path):
    with pytest.raises(FloesError, match=message):
        fit_wind(save(tmp_path / "a.csv", {"time": W.time, **columns}))


def test_commands_say_what_they_understood(cli, tmp_path):
    wind = save(tmp_path / "a.csv", {"time (UTC+2)": W.time, "sknt": SPEED / KNOT, "drct": FROM})
    roles = (
        "time = 'time (UTC+2)' in UTC+2; id = the file's name; speed = 'sknt' in knots; "
        "direction = 'drct' in degrees (assumed), where the wind comes from"
    )
    said = cli("fit-wind", wind).out
    assert roles in said
    assert "48 values at 1 place, from 2021-03-13 22:00 to 2021-03-15 21:00 UTC" in said
    floes = save(tmp_path / "b.csv", {"x_km": [1, 5], "y": 0, "Diameter": 900, "albedo": 2})
    field = ("--floes", floes, "--box", "10km")
    brief = ("--duration", "6h", "--spin-up", "0", "--dt", "1800", "-o", tmp_path / "run")
    ran = cli("run", *field, *brief, "--set", f"wind.record={wind}").out
    assert roles in ran
    for said in (ran, cli("theory", *field).out):
        assert "diameter = 'Diameter' in m (assumed)" in said
        assert "ignored the column 'albedo'" in said
