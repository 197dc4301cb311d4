"""Currents and winds in the layouts of real models: each must give the flow that it was made
from.
"""

import re
import tracemalloc

import numpy as np
import pytest

import floes
from floes import Case, FloesError
from floes.inputs import Inputs
from floes.observations import fit_wind
from floes.sweeps import run_members

xr, pyproj = pytest.importorskip("xarray"), pytest.importorskip("pyproj")
netCDF4 = pytest.importorskip("netCDF4")
from model_files import (  # noqa: E402
    SEA,
    TIME,
    flow_error,
    in_time,
    polar_grid,
    projected,
    regular,
    saved,
    truth,
)

CLOSE = 5e-4  # m/s. Half a cell is worth 0.015.
CF = {"grid_mapping_name": "polar_stereographic", "latitude_of_projection_origin": -90.0}
CF |= {"standard_parallel": -71.0}
OLD, NEW = "straight_vertical_longitude_from_pole", "longitude_of_projection_origin"
PROJ = "+proj=stere +lat_0=-90 +lat_ts=-71 +lon_0=0 +ellps=WGS84"


def roms(own_places=True, equal_sizes=False, angle=True):
    lat, lon, _ = polar_grid()
    rho = ("eta_rho", "xi_rho")
    data = xr.Dataset({"lat_rho": (rho, lat), "lon_rho": (rho, lon)}, {"time": TIME})
    if angle:
        data["angle"] = rho, lon, {"units": "degrees"}
    for name, shift, part in (("u", (0.5, 0), np.real), ("v", (0, 0.5), np.imag)):
        shape = np.array([14, 17]) - (not equal_sizes) * 2 * np.array(shift[::-1])
        lat, lon, flow = polar_grid(*shape.astype(int), shift=shift)
        dims = f"eta_{name}", f"xi_{name}"
        data[name] = in_time(("s_rho", *dims), [0 * part(flow), part(flow)])
        if own_places:
            data[f"lat_{name}"] = dims, lat, {"units": "degree_north"}
            data[f"lon_{name}"] = dims, lon, {"units": "degree_east"}
    return data


def roms_with_numbers_on_land():
    data = roms(own_places=False)
    data["mask_u"] = xr.ones_like(data["u"][0, 0], float).drop_vars("time")
    data["mask_u"][:, :2], data["u"][..., :2] = 0, 50.0
    return [data]


def roms_and_its_grid():
    data = roms_with_numbers_on_land()[0].assign(mask_v=lambda data: 1 + 0 * data["v"][0, 0])
    return [data[["u"]], data.drop_vars(["u", "v", "time"]), data[["v"]]]


def mom6():
    """Its axes are nominal, and its static file has the true places."""
    output, static = xr.Dataset(coords={"time": TIME}), xr.Dataset()
    for name, axis, dims, shift in (("u", "x", "yh xq", (0.5, 0)), ("v", "y", "yq xh", (0, 0.5))):
        (lat, lon, flow), (y, x) = polar_grid(shift=shift), dims.split()
        part = flow.real if name == "u" else flow.imag
        output[f"ss{name}"] = in_time((y, x), part, standard_name=f"sea_water_{axis}_velocity")
        about = {"units": "degrees_north", "long_name": "nominal latitude"}
        output[y] = y, np.linspace(-76, -72, 14), about
        output[x] = x, np.linspace(168, 176, 17), {"units": "degrees_east"}
        static[f"geolat_{name}"] = ("time", y, x), lat[None], {"units": "degrees_north"}
        static[f"geolon_{name}"] = ("time", y, x), lon[None], {"units": "degrees_east"}
    return [static, output]


def pop():
    """It has the places of its centres and its corners, and does not say which are whose."""
    data, dims = xr.Dataset(coords={"time": TIME}), ("nlat", "nlon")
    for point, shift in (("T", (0, 0)), ("U", (0.5, 0.5))):
        lat, lon, flow = polar_grid(shift=shift)
        data[f"{point}LAT"] = dims, lat, {"units": "degrees_north"}
        data[f"{point}LONG"] = dims, lon, {"units": "degrees_east"}
    for name, part in (("UVEL", flow.real), ("VVEL", flow.imag)):
        data[name] = in_time(dims, 100 * part, units="centimeter/s")
    return [data.assign(ANGLE=(dims, np.radians(lon)))]


def mitgcm():
    data = xr.Dataset(coords={"time": TIME})
    for point, dims, shift in (("G", ("j_g", "i_g"), -0.5), ("C", ("j", "i"), 0)):
        lat, lon, _ = polar_grid(shift=(shift, shift))
        data[f"Y{point}"] = dims, lat, {"units": "degrees_north"}
        data[f"X{point}"] = dims, lon, {"units": "degrees_east"}
    data["UVEL"] = in_time(("j", "i_g"), polar_grid(shift=(-0.5, 0))[2].real)
    data["VVEL"] = in_time(("j_g", "i"), polar_grid(shift=(0, -0.5))[2].imag)
    return [data]


def nemo():
    """Its names say zonal, though they are along the grid. Land that was not computed is at
    0, 0.
    """
    parts = []
    for name, shift, part in (("vozocrtx", (0.5, 0), np.real), ("vomecrty", (0, 0.5), np.imag)):
        lat, lon, flow = polar_grid(shift=shift)
        lat[:2, :3] = lon[:2, :3] = 0
        lat[-1, 5] = lon[-1, 5] = np.nan
        variables = {"nav_lat": (("y", "x"), lat), "nav_lon": (("y", "x"), lon)}
        variables[name] = in_time(("y", "x"), part(flow), long_name="Zonal or meridional current")
        parts.append(xr.Dataset(variables, {"time": TIME}))
    return parts


def curvilinear(u, v, transposed=False):
    lat, lon, flow = polar_grid()
    places = {"p": ("ji", lat, "degreesN"), "q": ("ji", lon % 360, "degreeE")}
    variables = {k: (tuple(d), values, {"units": unit}) for k, (d, values, unit) in places.items()}
    variables |= {
        "uo": in_time("ji", flow.real, long_name=u),
        "vo": in_time("ji", flow.imag, long_name=v),
    }
    data = xr.Dataset(variables, {"time": TIME})
    return [data.transpose("time", "i", "j") if transposed else data]


def on_levels(values, top, **attributes):
    data = regular() * xr.DataArray(np.arange(len(values)) == top, dims="k")
    return [data.assign_coords(k=("k", values, attributes))]


def packed_with_flags():
    data = regular()
    for name in data:
        data[name] = data[name].where((data["lat"] > -74.7) | (data["lon"] < 174), 3.2)
        data[name].attrs["valid_range"] = np.array([-20000, 20000], "i2")
        data[name].encoding = {"dtype": "i2", "scale_factor": 1e-4, "_FillValue": -32767}
    return [data]


def days_with_one_start():
    start = (
        (),
        0.0,
        {"units": "days since 2019-07-01", "standard_name": "forecast_reference_time"},
    )
    return [regular().isel(time=[k]).rename(time="t").assign(run=start) for k in (1, 0)]


def start_and_lead():
    start = (
        (),
        31.0,
        {"units": "days since 2019-07-01", "standard_name": "forecast_reference_time"},
    )
    data = regular().drop_vars("time").rename(time="step")
    return [data.assign_coords(time=start, step=("step", [0, 720], {"units": "minutes"}))]


def rotated_pole():
    mapping = {"grid_mapping_name": "rotated_latitude_longitude"}
    mapping |= {"grid_north_pole_latitude": 10.0, "grid_north_pole_longitude": 130.0}
    crs = pyproj.CRS.from_cf(mapping)
    turn = pyproj.Transformer.from_crs(crs.source_crs, crs, always_xy=True)
    x, y = (at + np.arange(-0.8, 0.81, 0.1) for at in turn.transform(172, -74))
    lon, lat = turn.transform(*np.meshgrid(x, y), direction="INVERSE")
    ahead = turn.transform(*np.meshgrid(x + 1e-4, y), direction="INVERSE")
    bearing = pyproj.Geod(ellps="sphere").inv(lon, lat, *ahead)[0]
    flow = truth(lat, lon) / (1j * np.exp(-1j * np.radians(bearing)))
    dims, about = ("rlat", "rlon"), {"grid_mapping": "pole", "long_name": "grid-relative current"}
    parts = {"uo": in_time(dims, flow.real, **about), "vo": in_time(dims, flow.imag, **about)}
    return [xr.Dataset(parts | {"pole": ((), 0, mapping)}, {"time": TIME, "rlat": y, "rlon": x})]


LAYOUTS = {
    "the old name of the meridian": lambda: [projected(CF | {OLD: 0.0})],
    "its new name, and a parallel with no sign": lambda: [
        projected(CF | {NEW: 0.0, "standard_parallel": 71.0})
    ],
    "a false origin in 100 km": lambda: [
        projected(CF | {OLD: 0.0, "false_easting": 25, "false_northing": 25}, ("100 km", 1e5), 25e5)
    ],
    "the long form of grid_mapping": lambda: [
        projected(CF | {OLD: 0.0}, link="wgs84: lat lon crs: x y")
    ],
    "a mapping that nothing names": lambda: [projected(CF | {OLD: 0.0}, link="")],
    "a PROJ string in km": lambda: [projected({"proj4": f"{PROJ} +units=km"}, ("km", 1e3))],
    "a PROJ string of the file's": lambda: [projected({}, link="", proj4_string=PROJ)],
    "an EPSG code": lambda: [projected({"epsg_code": "EPSG:3031"}, ("km", 1e3))],
    "well-known text": lambda: [projected({"crs_wkt": pyproj.CRS(3031).to_wkt()})],
    "a rotated pole": rotated_pole,
    "ROMS": lambda: [roms()],
    "ROMS with only its centres": lambda: [roms(own_places=False, angle=False)],
    "ROMS, cut to equal sizes": lambda: [roms(own_places=False, equal_sizes=True)],
    "ROMS with numbers on land": roms_with_numbers_on_land,
    "ROMS and its grid file": roms_and_its_grid,
    "MOM6 and its static file": mom6,
    "ROMS at its surface": lambda: [roms().isel(s_rho=1).rename(u="u_sur", v="v_sur")],
    "POP": pop,
    "MITgcm": mitgcm,
    "NEMO": nemo,
    "along i-axis": lambda: curvilinear("current along i-axis", "current along j-axis"),
    "with i first": lambda: curvilinear("Velocity in grid-x direction", "in grid-y", True),
    "beside the ice's drift": lambda: [
        regular("u v").merge(-regular("uvel vvel", long_name="Sea-ice velocity"))
    ],
    "levels that count up": lambda: on_levels([10, 20, 30], 2, positive="up"),
    "heights in cm": lambda: on_levels([-9000, -300, -1500], 1, positive="up", units="cm"),
    "packed, with a valid range": packed_with_flags,
    "a file for each time": days_with_one_start,
    "a forecast's start and lead": start_and_lead,
    "one time": lambda: [regular().isel(time=0)],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_current_is_read_from_its_true_place(layout, tmp_path):
    case = SEA.replace({"ocean.field": saved(tmp_path, *LAYOUTS[layout]())}, start="2019-08-01")
    assert flow_error(case) < CLOSE
    notes = " ".join(Inputs(case).flows["ocean.field"].notes)
    assert not re.search("near the surface|left out a file|tripolar", notes)


def test_nominal_axes_are_not_taken_for_true_places_in_silence(tmp_path):
    case = SEA.replace({"ocean.field": saved(tmp_path, mom6()[1])})
    assert "Give the model's grid file" in " ".join(Inputs(case).flows["ocean.field"].notes)


def test_values_beyond_the_valid_range_give_way_to_their_neighbours(tmp_path):
    case = SEA.replace({"ocean.field": saved(tmp_path, *packed_with_flags())})
    assert 0.005 < flow_error(case.replace({"domain.centre": (-74.55, 173.2)})) < 0.1


@pytest.mark.parametrize("has_angles", [True, False])
def test_wrf_serves_a_run_and_a_fit_alike(has_angles, tmp_path):
    lat, lon, flow = polar_grid()
    parts = {"U10": 30 * flow.real, "V10": 30 * flow.imag, "XLAT": lat, "XLONG": lon}
    if has_angles:
        parts |= {"COSALPHA": np.cos(np.radians(lon)), "SINALPHA": np.sin(np.radians(lon))}
    data = xr.Dataset({k: in_time(("south_north", "west_east"), v) for k, v in parts.items()})
    data["Times"] = "time", np.array(["2019-08-01_00:00:00", "2019-08-01_12:00:00"], "S19")
    paths = saved(tmp_path, data.rename(time="Time").assign_attrs(MAP_PROJ=2))
    assert flow_error(SEA.replace({"wind.field": paths}), "wind.field", 30) < CLOSE
    fit = fit_wind(paths)
    mean = fit.mean_speed * np.exp(1j * np.radians(fit.direction))
    assert mean == pytest.approx(30 * truth(lat, lon).mean(), rel=1e-3)


@pytest.mark.parametrize(
    ("calendar", "days"), [("360_day", range(5)), ("365_day", [0, 2, 3, 4]), ("366_day", range(5))]
)
def test_a_models_dates_are_taken_as_written(calendar, days, tmp_path):
    about = {"units": "days since 2020-02-28", "calendar": calendar}
    data = regular().isel(time=[0] * 6).assign_coords(time=("time", range(6), about))
    case = SEA.replace({"ocean.field": saved(tmp_path, data)}, duration="4d")
    times = Inputs(case).world().ocean_field.times / 86_400
    assert times.tolist() == list(days)


@pytest.mark.parametrize("centre", [(-89.6, 20), (-60, 0.01), (-60, 180)])
def test_a_huge_global_grid_is_read_by_its_window_across_the_seam_and_the_pole(centre, tmp_path):
    """A solid rotation about an axis through the equator has no singularity at the pole."""
    lat, lon = np.arange(-89.99, 90, 0.02), np.arange(0.01, 360, 0.02)
    rows = np.flatnonzero(np.abs(lat - centre[0]) < 0.9)
    with netCDF4.Dataset(tmp_path / "globe.nc", "w") as file:
        for name, values in (("lat", lat), ("lon", lon)):
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:] = values
        phi, lam = np.radians(lat[rows, None]), np.radians(lon)
        for name, part in (("uo", -np.sin(phi) * np.cos(lam)), ("vo", np.sin(lam) + 0 * phi)):
            made = file.createVariable(name, "f4", ("lat", "lon"), chunksizes=(50, 1000))
            made[rows[0] : rows[-1] + 1] = 0.3 * part
    case = SEA.replace(
        {"ocean.field": tmp_path / "globe.nc"}, domain={"centre": centre, "size": (1e5, 1e5)}
    )
    tracemalloc.start()
    values = Inputs(case).flows["ocean.field"].values
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    phi, lam = np.radians(centre)
    assert np.abs(values - 0.3 * (-np.sin(phi) * np.cos(lam) + 1j * np.sin(lam))).max() < 0.003
    assert peak < 4e8


def odd_names():
    data = on_levels([0, 1, 2], 1)[0].drop_vars("k").rename(uo="p", vo="q", lat="a", lon="b")
    return (100 * data).assign_coords(time=("time", [0, 12]))


def test_each_piece_of_advice_can_be_followed_with_case_keys(tmp_path):
    case = SEA.replace({"ocean.field": saved(tmp_path, odd_names())})
    for advice, cure in (
        ("ocean.variables.u=NAME", {"ocean.variables": {"u": "p", "v": "q"}}),
        ("ocean.units.time=hours", {"ocean.units.time": "hours since 2019-08-01"}),
        ("values of", {"ocean.variables.lat": "a", "ocean.variables.lon": "b"}),
        ("ocean.level=0", {"ocean.level": -2}),
        ("ocean.units.u=cm/s", {"ocean.units.u": "cm/s"}),
    ):
        with pytest.raises(FloesError, match=advice) as refusal:
            flow_error(case)
        assert "--" not in str(refusal.value)
        case = case.replace(cure)
    assert flow_error(case) < CLOSE
    case.save(tmp_path / "case.toml")
    assert Case.load(tmp_path / "case.toml") == case
    run = floes.run(case, tmp_path / "run", analyze=False)
    again = floes.run(Case.load(run.path / "case.toml"), tmp_path / "again", analyze=False)
    assert np.array_equal(run.frame(-1).positions, again.frame(-1).positions, equal_nan=True)


def test_unlabelled_axes_are_not_guessed_in_silence(tmp_path):
    case = SEA.replace({"ocean.field": saved(tmp_path, *curvilinear("current", "current"))})
    assert "give ocean.axes=grid" in Inputs(case).flows["ocean.field"].notes[-1]
    assert flow_error(case.replace({"ocean.axes": "grid"})) < CLOSE


@pytest.mark.parametrize(
    ("make", "changes", "cause"),
    [
        (lambda: [projected({"grid_mapping_name": "new"})], {}, "nothing puts .* on the Earth"),
        (lambda: [projected({}, link="")], {}, "ocean.axes=sea"),
        (lambda: [regular("uvel vvel").assign_attrs(source="CICE 6")], {}, "has no current"),
        (lambda: [regular("u v", standard_name="sea_ice_x_velocity")], {}, "has no current"),
        (
            lambda: [roms()[["u", "v"]], roms(equal_sizes=True).drop_vars(["u", "v"])],
            {},
            "nothing puts .* on the Earth",
        ),
        (lambda: nemo()[:1], {}, "no v to go with it"),
        (lambda: [regular(), roms()], {}, "more than one grid"),
        (lambda: [roms()], {"ocean.level": 2}, "a number from 0 to 1"),
        (lambda: [roms()], {"ocean.variables.w": "u"}, "no role 'w'"),
        (
            lambda: [
                regular().assign_coords(
                    time=("time", [0, 1], {"units": "days since 0001-01-01", "calendar": "noleap"})
                )
            ],
            {},
            "Give it an origin",
        ),
    ],
)
def test_a_file_that_cannot_be_placed_is_refused(make, changes, cause, tmp_path):
    with pytest.raises(FloesError, match=cause):
        flow_error(SEA.replace({"ocean.field": saved(tmp_path, *make()), **changes}))


def days_of_current(folder):
    folder.mkdir()
    days = [
        (regular().isel(time=[0]) * (1 + k / 3)).assign_coords(time=("time", [24 * k], TIME[2]))
        for k in range(4)
    ]
    return saved(folder, *days)


def test_a_run_is_extended_from_its_original_files_wherever_they_are(tmp_path, cli):
    days_of_current(tmp_path / "days [1]")
    case = SEA.replace({"ocean.field": tmp_path / "days [1]" / "part*.nc"}, dt=600, duration="3d")
    case = case.replace(domain={"x": "wall", "y": "wall"})
    whole = floes.run(case, tmp_path / "whole", analyze=False)
    short = floes.run(case.replace(duration="1d"), tmp_path / "run", analyze=False).path
    floes.resume(short, duration="30h", analyze=False)
    (tmp_path / "days [1]").rename(tmp_path / "moved")
    assert "--input ocean.field=FILE" in " ".join(
        cli("resume", short, "--duration", "3d").err.split()
    )
    (2 * xr.load_dataset(tmp_path / "moved/part2.nc")).to_netcdf(tmp_path / "other.nc")
    with pytest.raises(FloesError, match="not what the run began with"):
        floes.resume(
            short,
            duration="3d",
            inputs={"ocean.field": [tmp_path / "other.nc", tmp_path / "moved/part3.nc"]},
        )
    longer = floes.resume(
        short, duration="3d", analyze=False, inputs={"ocean.field": tmp_path / "moved/part3.nc"}
    )
    assert longer.trajectories().equals(whole.trajectories())


def test_a_sweep_takes_a_folder_of_files_and_notices_an_edit(tmp_path, inline_sweeps):
    paths = days_of_current(tmp_path / "days")
    case = SEA.replace({"ocean.field": tmp_path / "days"}, dt=600)
    reused = [run_members([case], tmp_path / "store")[0] for _ in range(2)]
    (2 * xr.load_dataset(paths[0])).to_netcdf(paths[0])
    reused.append(run_members([case], tmp_path / "store")[0])
    assert [(m.error, m.reused) for m in reused] == [(None, False), (None, True), (None, False)]


@pytest.mark.parametrize(
    ("files", "centre", "current"),
    [
        ("roms/days", (67.3534, 14.0217), -0.028 + 0.208j),
        ("nemo", (72.0494, 4.9768), 0.037 + 0.043j),
    ],
)
def test_real_models_give_the_currents_of_an_independent_analysis(
    shared_data, files, centre, current
):
    sea = {"centre": centre, "size": (4e3, 4e3)}
    flow = Inputs(SEA.replace({"ocean.field": shared_data / "sea" / files}, domain=sea)).flows
    assert flow["ocean.field"].values[0, 4, 4] == pytest.approx(current, abs=0.003)


def test_gribs_own_keys_turn_the_wind_of_a_few_cells_from_a_lambert_grid(tmp_path):
    """On a cone that touches 60°S, x turns anticlockwise by the longitude times sin 60°."""
    keys = {"uvRelativeToGrid": 1, "gridType": "lambert", "LoVInDegrees": 130.0}
    keys |= {"Latin1InDegrees": -60.0, "Latin2InDegrees": -60.0}
    attributes = {f"GRIB_{key}": value for key, value in keys.items()}
    winds = {
        name: in_time(("y", "x"), np.full((2, 2), value), **attributes)
        for name, value in (("u10", 5.0), ("v10", 0.0))
    }
    lon, lat = np.meshgrid([169.99, 170.01], [-70.0, -69.99])
    places = {"time": TIME, "latitude": (("y", "x"), lat), "longitude": (("y", "x"), lon)}
    found = fit_wind(saved(tmp_path, xr.Dataset(winds, places)))
    assert found.direction == pytest.approx(40 * np.sin(np.radians(60)), abs=0.05)
