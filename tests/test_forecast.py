"""Forecasts of simulated buoys, whose truth is known, and the maps and exports of a real sea."""

import numpy as np
import pandas as pd
import pytest

import floes
from floes import Case, FloesError, Simulation
from floes.forecasting import learning, scores
from floes.inputs import Inputs
from floes.model.chart import Chart
from floes.model.flows import steady_drift
from floes.store.export import export

xr, pyproj, pyogrio = map(pytest.importorskip, ("xarray", "pyproj", "pyogrio"))
import shapely  # noqa: E402
from model_files import CENTRE, SEA, regular, saved  # noqa: E402

GEOD, FIRST = pyproj.Geod(ellps="WGS84"), pd.Timestamp("2019-08-01")


def buoy(velocity, wind, lat=-70.0, lon=40.0, name="a"):
    """Hourly fixes, by geodesic steps at velocities east + i north (m/s)."""
    places = [(lon, lat)]
    for step in 3600 * (velocity[1:] + velocity[:-1]) / 2:
        places.append(GEOD.fwd(*places[-1], 90 - np.angle(step, deg=True), abs(step))[:2])
    table = pd.DataFrame(places, columns=["lon", "lat"]).assign(buoy=name)
    times = pd.date_range(FIRST, periods=len(table), freq="h")
    return table.assign(time=times, wind_u=wind.real, wind_v=wind.imag)


def turning_wind(days):
    hours = np.arange(24 * days + 1)
    return 7 * np.exp(2j * np.pi * hours / 130) + 3 * np.exp(-2j * np.pi * hours / 47)


def drifter(days=24, **where):
    """It is slower than free drift, turned further, and carried north."""
    wind = turning_wind(days)
    free = steady_drift(Case(coriolis={"latitude": where.get("lat", -70)}), wind)
    return buoy(0.8 * np.exp(0.2j) * free + 0.06j, wind, **where)


def forecast_of(table, folder, **choices):
    table.to_csv(path := folder.with_suffix(".csv"), index=False)
    return floes.forecast(path, folder, **choices)


@pytest.mark.usefixtures("blank_figures")
class TestLoneFloes:
    def test_it_learns_the_wind_factor_and_the_current(self, tmp_path):
        found = forecast_of(drifter(), tmp_path / "out", start="2019-08-21", duration="3d")
        misses = found.scores.query("lead == 259200").set_index("method")["miss"]
        assert misses["floes"] < misses["rule"] / 3
        assert min(misses["rule"], misses["persistence"]) > 12_000
        end, truth = found.table.iloc[-1], drifter().iloc[23 * 24]
        distance = GEOD.inv(end["lon"], end["lat"], truth["lon"], truth["lat"])[2]
        assert distance == pytest.approx(misses["floes"], rel=1e-3)
        assert list(found.table) == ["id", "start", "time", "lat", "lon", "radius_90"]
        assert (len(found.table), len(found.members())) == (73, 7300)

    def test_no_later_fix_changes_a_forecast(self, tmp_path):
        table = pd.concat([drifter(12), drifter(12, lon=41, name="b")], ignore_index=True)
        start = FIRST + pd.Timedelta("8D 30min")
        table.loc[8 * 24, "lat"] += 0.03  # Later fixes would show this to be a spike.
        other = table.copy()
        is_later = other["time"] > start
        other.loc[is_later, "lat"] += np.random.default_rng(0).normal(0.03, 0.3, is_later.sum())
        first, second = (
            forecast_of(each, tmp_path / name, start=start, duration="2d")
            for name, each in (("first", table), ("second", other))
        )
        assert first.table.equals(second.table)
        assert first.members().equals(second.members())
        assert not first.misses.equals(second.misses)

    def test_winds_are_east_and_north_far_from_the_central_meridian(self, tmp_path):
        wind, case = np.full(49, -9j), Case(coriolis={"latitude": 82})
        pair = [buoy(steady_drift(case, wind), wind, 82, lon, str(lon)) for lon in (-24, 24)]
        found = forecast_of(pd.concat(pair), tmp_path / "out", start=FIRST, duration="2d")
        assert found.misses["floes_miss"].max() < 150
        assert any("hindcast" in note for note in found.notes)

    def test_the_spread_is_wider_without_a_history_and_without_a_wind(self, tmp_path):
        table, start = drifter(), FIRST + pd.Timedelta("20D")
        known, new, calm = (
            forecast_of(each, tmp_path / str(k), start=start, duration="3d")
            .table["radius_90"]
            .max()
            for k, each in enumerate(
                [table, table[table["time"] >= start], table[table["time"] <= start]]
            )
        )
        assert 1.5 * known < min(new, calm)

    def test_a_lone_floe_takes_gridded_flows_and_stays_off_the_land(self, tmp_path, cli):
        current = (0 * regular()).assign(vo=0 * regular()["vo"] + 0.5).isel(time=0)
        calm = (0 * regular("u10 v10")).isel(time=0)
        wind, *water = saved(tmp_path, calm, current[["uo"]], current[["vo"]])
        (tmp_path / "land.json").write_text(shapely.to_geojson(shapely.box(160, -73.7, 180, -73)))
        files = "--wind", wind, "--currents", *water, "--land", tmp_path / "land.json"
        when = "--start", "2019-08-01", "--duration", "2d"
        result = cli("forecast", "74S,172E", *when, *files, "-o", tmp_path / "out")
        assert result.code == 0, result.err
        assert "paper's free drift" in " ".join(result.out.split())
        table = pd.read_csv(tmp_path / "out/forecast.csv")
        assert GEOD.inv(172, -74, table["lon"][6], table["lat"][6])[::2] == pytest.approx(
            (0, 10_800), abs=2
        )
        assert pd.read_parquet(tmp_path / "out/members.parquet")["lat"].max() == pytest.approx(
            -73.7, abs=1e-3
        )

    @pytest.mark.parametrize(
        ("choices", "cause"),
        [
            ({"start": "2019-07-01"}, "no track has a usable fix"),
            ({"duration": "90min"}, "whole number of hours"),
            ({"duration": "400d"}, "up to 30d"),
            ({"members": 1}, "at least 2"),
            ({"members": 10**7}, "Lower --members"),
        ],
    )
    def test_a_forecast_that_cannot_be_made_says_why(self, choices, cause, tmp_path):
        with pytest.raises(FloesError, match=cause):
            forecast_of(drifter(2), tmp_path / "out", **choices)
        assert not (tmp_path / "out/forecast.csv").exists()

    def test_simulated_buoys_are_covered_at_the_stated_rate(self, tmp_path):
        """They come from an engine, with a current whose size and memory the forecast is not
        told.
        """
        case = Case(n_floes=60, area_fraction=0.01, collisions=False, dt=900, spin_up="1d").replace(
            sizes={"radius": 500},
            wind={"mean_speed": 0},
            ocean={"sigma": 0.04, "tau": "36h", "shared": 0, "current_u": 0.03},
            air={"drag": 1.2e-3},
            coriolis={"latitude": 90},
        )
        simulation, rows = Simulation(case), []
        for _ in range(28 * 24):
            simulation.advance(4)
            rows.append([simulation.velocities @ [1, 1j], simulation.winds @ [1, 1j]])
        velocities, winds = np.transpose(rows, (1, 2, 0))
        # Each has its own weather, so they are forecast as strangers, ten at a time.
        misses = []
        for group in range(6):
            table = pd.concat(
                buoy(velocities[k], winds[k], 77, 36 * (k % 10), str(k))
                for k in range(10 * group, 10 * group + 10)
            )
            choices = {"start": "2019-08-15", "every": "5d", "duration": "3d", "members": 30}
            misses.append(forecast_of(table, tmp_path / str(group), **choices).misses)
        misses = pd.concat(misses)
        covered = (misses["floes_miss"] <= misses["radius_90"]).groupby(misses["lead"])
        assert covered.size().tolist() == [180] * 3
        assert covered.mean().to_numpy() == pytest.approx([0.9] * 3, abs=0.07)


def test_the_mean_memory_of_two_spans_is_its_double_integral():
    spans = learning.Spans(*np.array([[0, 0], [0.0, 2], [3, 7], [0, 0], [0, 0], [0, 0]]))
    times = [np.linspace(*ends, 2001)[1::2] for ends in ((0, 3), (2, 7))]
    exact = [[np.exp(-abs(a[:, None] - b) / 4).mean() for b in times] for a in times]
    found = learning.covariance(spans, spans, (learning.Term("current", 2, 4, 0),))
    assert found == pytest.approx(4 * np.array(exact), rel=1e-4)


@pytest.mark.parametrize(
    ("words", "tracks", "wind"),
    [
        ("a.csv --wind u.nc v.nc w.nc --members 3", "a.csv", "u.nc v.nc w.nc"),
        ("a.csv --wind u.nc b.csv", "a.csv b.csv", "u.nc"),
        ("--wind u.nc a.nc", "a.nc", "u.nc"),
    ],
)
def test_a_flag_takes_the_like_files_that_follow_it(words, tracks, wind, cli, monkeypatch):
    def tell(tracks, folder, **choices):
        raise FloesError(" and ".join(" ".join(map(str, f)) for f in (tracks, choices["wind"])))

    monkeypatch.setattr("floes.forecasting.forecast", tell)
    assert cli("forecast", *words.split()).err == f"Error: {tracks} and {wind}\n"


def test_the_liu_weisberg_score_by_hand():
    truth = np.array([0, 3, np.nan, 3 + 4j])
    assert scores.liu_weisberg(np.array([0, 3 + 1j, 9, 3 + 2j]), truth) == pytest.approx(1 - 3 / 10)
    assert scores.liu_weisberg(np.array([0, 90, 90, 90j]), truth) == 0


@pytest.mark.parametrize("engine", ["pymunk", "compiled"])
def test_tracks_in_loose_ice_go_as_lone_floes_do_and_resume(engine, tmp_path, inline_sweeps):
    table = pd.concat([drifter(6, lat=-74, lon=172 + k / 100, name=f"{k}") for k in range(2)])
    ice = (0 * regular()["uo"] + 0.1).isel(time=0).to_dataset(name="siconc")
    choices = {"start": "2019-08-03", "duration": "1d", "members": 3}
    choices["case"] = Case(engine=engine, sizes={"min_radius": 1500, "max_radius": 2500})
    lone = forecast_of(table, tmp_path / "lone", **choices).table
    choices["ice"] = saved(
        tmp_path,
        ice.reindex(lat=np.arange(-76, -72, 0.1), lon=np.arange(165, 179), method="nearest"),
    )
    pack = forecast_of(table, tmp_path / "pack", **choices).table
    apart = GEOD.inv(lone["lon"], lone["lat"], pack["lon"], pack["lat"])[2]
    assert (apart[0], apart.max() < 1200) == (pytest.approx(0, abs=1e-3), True)
    assert pack["radius_90"].iloc[-1] == pytest.approx(lone["radius_90"].iloc[-1], rel=0.2)
    logs = {path: path.stat().st_mtime_ns for path in (tmp_path / "pack").rglob("floes.parquet")}
    assert len({path.read_bytes() for path in logs}) == 1
    assert forecast_of(table, tmp_path / "pack", overwrite=True, **choices).table.equals(pack)
    assert [path.stat().st_mtime_ns for path in logs] == list(logs.values())
    assert len(logs) == 3


@pytest.fixture(scope="module")
def placed_run(tmp_path_factory):
    """Two floes drift along x, and one of them lies on the date line."""
    folder = tmp_path_factory.mktemp("placed")
    rows = "id,x,y,radius,u,v,thickness\nnear,30000,25000,4000,0.1,0,1\nfar,15000,5000,2000,0.1,0,3"
    (folder / "floes.csv").write_text(rows)
    case = SEA.replace(
        sizes={"file": folder / "floes.csv"},
        domain={"centre": (CENTRE[0], 180), "obstacles": [[(50e3, 0), (60e3, 10e3)]]},
        wind={"mean_speed": 0, "sigma": 0},
        ocean={"current_u": 0.1},
        start="2019-08-01",
        duration="2h",
    )
    return floes.run(case, folder / "run")


def test_gridded_fields_hold_the_ice_at_its_true_place(placed_run, tmp_path):
    path = export(placed_run, tmp_path / "grid.nc", grid="10km")
    with xr.open_dataset(path) as data:
        first = data.isel(time=0)
        assert str(data["time"].values[-1])[:16] == "2019-08-01T02:00"
        assert float(first["concentration"].sum()) * 1e8 == pytest.approx(np.pi * 20e6, rel=1e-6)
        cell = first.sel(x=15e3, y=5e3)
        assert [float(cell[name]) for name in ("thickness", "u", "v")] == pytest.approx([3, 0.1, 0])
        assert np.isnan(first["concentration"].sel(x=55e3, y=5e3))
        assert np.isnan(data["u"].encoding["_FillValue"])
        middle = pyproj.Proj(pyproj.CRS.from_cf(data["crs"].attrs))(30e3, 20e3, inverse=True)
        assert (middle[0] % 360, middle[1]) == pytest.approx((180, -74))
    shifted = SEA.replace(
        {"domain.ice": path, "domain.centre": (-74.135, 179.51)}, start="2019-08-01"
    )
    values = Inputs(shifted.replace({"domain.size": (4e3, 4e3)})).ice_map.values
    assert values[0, 4, 4].real == pytest.approx(np.pi * 0.04, rel=0.05)


@pytest.mark.parametrize("name", ["out.geojson", "out.gpkg"])
def test_shapes_open_in_gdal_at_their_true_place(name, placed_run, tmp_path):
    path, found = export(placed_run, tmp_path / name), []
    for layer, _ in pyogrio.list_layers(path):
        meta, _, shapes, columns = pyogrio.raw.read(path, layer=layer)
        assert meta["crs"] == "EPSG:4326"
        found += zip(
            columns[list(meta["fields"]).index("floe_id")], shapely.from_wkb(shapes), strict=True
        )
    (near, cut), (_, far), _, (_, track) = found
    assert (near, cut.geom_type) == ("near", "MultiPolygon")
    areas = [abs(GEOD.geometry_area_perimeter(shape)[0]) for shape in (*cut.geoms, far)]
    assert [sum(areas[:2]), areas[2]] == pytest.approx(np.pi * placed_run.radii**2, rel=1e-3)
    bearing, _, distance = GEOD.inv(180, -74, *track.coords[0])
    assert (bearing, distance) == pytest.approx((-135, 15e3 * np.sqrt(2)), rel=1e-4)
    assert GEOD.geometry_length(track) == pytest.approx(720, rel=1e-3)


def test_a_wind_record_keeps_its_dates_and_is_turned_to_the_map(tmp_path):
    times = pd.date_range(FIRST, periods=13, freq="h")
    rows = {"time": times, "lat": -74, "lon": CENTRE[1] + 24, "u": 0, "v": 8}
    pd.DataFrame(rows).to_csv(tmp_path / "wind.csv", index=False)
    case = SEA.replace({"wind.record": tmp_path / "wind.csv", "wind.sigma": 0})
    run = floes.run(case, tmp_path / "run", analyze=False)
    north = np.diff(Chart(run.domain).to_plane(np.array([-74, -73.99]), np.full(2, 196.0)))[0]
    assert run.frame(0).winds[0] @ [1, 1j] == pytest.approx(8 * north / abs(north), rel=1e-3)
    assert run.to_xarray()["time"].values[0] == FIRST


def test_a_packs_wind_need_cover_only_the_tracks(tmp_path, inline_sweeps):
    table = drifter(3, lat=-74, lon=172)
    wide = {"lat": np.arange(-76, -72, 0.1), "lon": np.arange(165, 179)}
    ice = (0 * regular()["uo"] + 0.1).isel(time=0).reindex(wide, method="nearest")
    ice.to_dataset(name="siconc").to_netcdf(tmp_path / "ice.nc")
    wind = 0 * regular("u10 v10").isel(time=[0]).sel(lat=slice(-74.15, -73.85)) + 5
    wind.to_netcdf(tmp_path / "wind.nc")
    files = {name: tmp_path / f"{name}.nc" for name in ("ice", "wind")}
    case = Case(sizes={"min_radius": 1500, "max_radius": 2500})
    choices = {"start": FIRST, "duration": "3h", "members": 3, "case": case}
    start, end = forecast_of(table, tmp_path / "out", **choices, **files).table.iloc[[0, -1]].values
    azimuth, _, distance = GEOD.inv(*start[[4, 3]], *end[[4, 3]])
    drift = steady_drift(Case(coriolis={"latitude": -74}), np.array([5 + 5j]))[0]
    assert distance == pytest.approx(abs(drift) * 3 * 3600, rel=0.15)
    assert azimuth == pytest.approx(90 - np.angle(drift, deg=True), abs=8)
