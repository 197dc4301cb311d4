"""Coasts, maps of ice, ice charts and observed floes in the formats in which they are published."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest
import shapely

import floes
from floes import Case, FloesError
from floes.inputs import Inputs, make_field
from floes.model.chart import Chart
from floes.model.neighbours import close_pairs
from floes.runs.place import doubts_about_place
from floes.store.export import export

xr, pyproj, pyogrio = map(pytest.importorskip, ("xarray", "pyproj", "pyogrio"))
from model_files import CENTRE, SEA, TIME, in_time, polar_grid, regular, saved  # noqa: E402

CHART = Chart(Inputs(SEA).domain)
ISLAND = shapely.box(5e3, 5e3, 25e3, 15e3).difference(shapely.box(10e3, 8e3, 12e3, 10e3))
DRAWN = SEA.replace(sizes={"min_radius": 250, "max_radius": 1500}, area_fraction=0.9)


def in_crs(shape, crs="EPSG:4326"):
    to_crs = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True)

    def move(points):
        return np.transpose(to_crs.transform(*CHART.to_globe(points @ [1, 1j])[::-1]))

    return shapely.transform(shape.segmentize(500), move)


def write_shapes(path, shapes, crs="EPSG:4326", options=None, **columns):
    geometries = shapely.to_wkb([in_crs(shape, crs) for shape in shapes])
    values = [
        np.array(each, object if isinstance(each[0], str) else float) for each in columns.values()
    ]
    kind = shapes[0].geom_type
    pyogrio.raw.write(
        str(path), geometries, values, list(columns), crs=crs, geometry_type=kind, **options or {}
    )
    return path


@pytest.mark.parametrize(
    ("name", "crs", "options"),
    [
        ("land.shp", "EPSG:3031", {"encoding": "cp1251"}),
        ("land.gpkg", "EPSG:32759", {}),
        ("land.gpkg", "EPSG:4326", {}),
        ("land.kml", "EPSG:4326", {"driver": "KML"}),
        ("land.geojson", "EPSG:3976", {}),
        ("land.zip", "EPSG:3857", {}),
    ],
)
def test_land_comes_in_any_format_and_coordinate_system(name, crs, options, tmp_path):
    far = shapely.box(3e5, 3e5, 4e5, 4e5)
    path = tmp_path / name.replace("zip", "shp")
    write_shapes(path, [ISLAND, far], crs, options, name=["Земля", "Остров"])
    if name.endswith("zip"):
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            for part in set(tmp_path.iterdir()) - {tmp_path / name}:
                archive.write(part, f"coast/{part.name}")
    land = Inputs(SEA.replace({"domain.land": tmp_path / name})).domain.land
    assert land.symmetric_difference(ISLAND).area < 1e-3 * ISLAND.area


def test_land_may_be_a_list_or_a_pattern_and_hold_the_pole(tmp_path):
    write_shapes(tmp_path / "a.gpkg", [ISLAND])
    ring = shapely.Point(0, 0).buffer(np.hypot(*pyproj.Proj(3031)(*CENTRE[::-1])), 400)
    pyogrio.raw.write(
        str(tmp_path / "b.gpkg"),
        shapely.to_wkb([ring]),
        [],
        [],
        crs="EPSG:3031",
        geometry_type="Polygon",
    )
    for files in ([tmp_path / "a.gpkg", tmp_path / "b.gpkg"], tmp_path / "*.gpkg"):
        land = Inputs(SEA.replace({"domain.land": files})).domain.land
        assert land.area == pytest.approx(60e3 * 20e3, rel=0.01)
        assert land.contains(shapely.Point(11e3, 9e3))


def test_a_detailed_coast_is_simplified_to_a_tenth_of_the_smallest_floe(tmp_path):
    turn = np.linspace(0, 2 * np.pi, 120_000, endpoint=False)
    rim = (
        30e3
        + 20e3j
        + (1e4 + 800 * np.sin(9 * turn) + 5 * np.sin(20_000 * turn)) * np.exp(1j * turn)
    )
    island = shapely.Polygon(np.column_stack([rim.real, rim.imag]))
    path = write_shapes(tmp_path / "land.shp", [island])
    land, notes = Inputs(DRAWN.replace({"domain.land": path})).land
    assert shapely.get_num_coordinates(land) < 500
    assert shapely.distance(shapely.points(rim.real, rim.imag)[::97], land.boundary).max() <= 25.1
    assert "up to 25 m" in notes[1]


@pytest.mark.parametrize(
    ("damage", "changes", "cause"),
    [
        (lambda path: path.with_suffix(".shx").unlink(), {}, "needs its .shx"),
        (lambda path: path.with_suffix(".prj").unlink(), {}, "states its coordinate system"),
        (lambda path: path.write_text("<OGRVRTDataSource/>"), {}, "is not GeoJSON"),
        (lambda path: None, {"domain.centre": None}, "is in EPSG:3031"),
    ],
)
def test_land_that_cannot_be_placed_is_refused(damage, changes, cause, tmp_path):
    damage(path := write_shapes(tmp_path / "land.shp", [ISLAND], "EPSG:3031"))
    with pytest.raises(FloesError, match=cause):
        make_field(SEA.replace({"domain.land": path, **changes}))


@pytest.mark.parametrize(
    ("changes", "doubt"),
    [
        ({}, None),
        ({"coriolis.latitude": 74}, "other hemisphere"),
        ({"coriolis.latitude": 0}, "no Coriolis force"),
        ({"domain.y": "periodic"}, "Set domain.y to"),
        ({"domain.centre": (-74, -172)}, "No part of domain.land"),
        ({"domain.obstacles": [[(171, -74), (172, -73)]]}, "may be in degrees"),
    ],
)
def test_a_sea_that_looks_misplaced_warns(changes, doubt, tmp_path):
    path = write_shapes(tmp_path / "land.gpkg", [ISLAND])
    case = SEA.replace({"domain.land": path, "coriolis.latitude": -74}).replace(changes)
    found = doubts_about_place(case, Inputs(case).domain)
    assert [doubt in each for each in found] == [True] * bool(doubt)


def cover_by_strip(field, edges):
    discs = shapely.buffer(shapely.points(field.state.positions), field.radii)
    strips = shapely.box(edges[:-1], 0, edges[1:], field.domain.height)
    return np.array([shapely.area(shapely.intersection(discs, s)).sum() / s.area for s in strips])


def assert_no_overlap(field):
    assert not len(close_pairs(field.state.positions, field.radii, field.domain).first)


def ramp():
    """From no ice west of x = 10 km to full cover at 60 km, on a polar grid."""
    lat, lon, _ = polar_grid()
    places = {"latitude": (("j", "i"), lat), "longitude": (("j", "i"), lon)}
    return xr.Dataset(places, {"time": TIME}), ((CHART.to_plane(lat, lon).real - 1e4) / 5e4).clip(
        0, 1
    )


def test_the_pack_follows_a_models_concentration_and_thickness(tmp_path):
    data, cover = ramp()
    data["aice"] = in_time("ji", cover)
    data["hice"] = in_time("ji", 1.4 * cover, long_name="average ice thickness in cell")
    field = make_field(DRAWN.replace({"domain.ice": saved(tmp_path, data)}))
    found = cover_by_strip(field, np.arange(0, 61e3, 10e3))
    assert found[:5] == pytest.approx([0, 0.1, 0.3, 0.5, 0.7], abs=0.05)
    assert 0.75 < found[5] < 0.9
    assert np.median(field.thickness) == pytest.approx(1.4, rel=1e-3)
    assert f"covers {field.area_fraction:.1%}" in field.notes[-1]
    assert_no_overlap(field)


@pytest.mark.parametrize(
    ("scale", "flag", "about"),
    [(100, 120, {}), (1, 2.54, {}), (100, 101, {"flag_values": [101.0], "units": "%"})],
)
def test_a_satellites_map_is_taken_at_its_date_and_without_its_flags(scale, flag, about, tmp_path):
    data = regular().isel(time=[0] * 3).assign_coords(time=("time", [12, 36, 60], TIME[2]))
    cover = scale * xr.DataArray([0.1, 0.4, 0.7], dims="time") + 0 * data["uo"]
    data = (
        cover.where(abs(data["lat"] + 74) > 0.05, flag).assign_attrs(about).to_dataset(name="sic")
    )
    case = DRAWN.replace({"domain.ice": saved(tmp_path, data)}, start="2019-08-02")
    assert Inputs(case).ice_map.values == pytest.approx(0.4, abs=1e-6)
    with pytest.raises(FloesError, match="no map near 2019-08-09"):
        make_field(case.replace(start="2019-08-09"))


def test_a_map_is_known_by_its_description_and_its_unit_is_doubted(tmp_path):
    blank = 0 * regular()["uo"]
    data = xr.Dataset(
        {
            "ice": (blank + 0.4).assign_attrs(long_name="Sea ice concentration", units="%"),
            "h": (blank + 0.6).assign_attrs(long_name="Effective ice thickness"),
        }
    )
    case = DRAWN.replace({"domain.ice": saved(tmp_path, data)})
    with pytest.raises(FloesError, match=r"never passes 1.*ice_units.concentration=fraction"):
        make_field(case)
    found = Inputs(case.replace({"domain.ice_units.concentration": "fraction"})).ice_map
    assert found.values == pytest.approx(0.4 + 1.5j, abs=1e-6)


def test_an_ice_chart_is_a_map_and_plain_polygons_are_a_region(tmp_path):
    strips = [shapely.box(x, -1e3, x + 2e4, 41e3) for x in (0, 2e4, 4e4)]
    chart = write_shapes(tmp_path / "chart.shp", strips, "EPSG:3031", CT=["01", "24", "60"])
    edges = np.arange(0, 61e3, 20e3)
    field = make_field(DRAWN.replace({"domain.ice": chart}))
    assert cover_by_strip(field, edges) == pytest.approx([0, 0.3, 0.6], abs=0.05)
    case = DRAWN.replace(
        {"domain.ice": write_shapes(tmp_path / "ice.kml", strips[1:2], options={"driver": "KML"})}
    )
    run = floes.run(case.replace(area_fraction=0.3, duration="1h"), tmp_path / "run", analyze=False)
    assert cover_by_strip(make_field(run.case), edges) == pytest.approx([0, 0.3, 0], abs=0.01)


def test_a_map_feeds_the_open_sides_as_it_changes(tmp_path):
    data = regular().isel(time=[0] * 5).assign_coords(time=("time", 24 * np.arange(5), TIME[2]))
    ice = xr.Dataset(
        {
            "siconc": xr.DataArray(0.1 + np.arange(5) / 10, dims="time") + 0 * data["uo"],
            "sithick": 0.8 + 0 * data["uo"],
        }
    )
    case = DRAWN.replace(
        {"domain.ice": saved(tmp_path, ice), "domain.inflow": "map", "ocean.current_u": 0.2},
        wind={"mean_speed": 0, "sigma": 0},
        dt=300,
        duration="2d",
    )
    floes.run(case, tmp_path / "run", analyze=False)
    floes_seen = floes.resume(tmp_path / "run", duration="3d", analyze=False).trajectories()
    entered = floes_seen.groupby("floe").first().query("time > 0")
    assert np.pi * (entered["radius"] ** 2).sum() == pytest.approx(
        0.25 * 0.2 * 40e3 * 3 * 86_400, rel=0.02
    )
    assert entered["thickness"].to_numpy() == pytest.approx(0.8)


def tracked_floes(path):
    """Two days of a tracker's table. The first two discs overlap, and the last is far away."""
    places = np.array([20e3 + 20e3j, 25e3 + 20e3j, 45e3 + 10e3j, 50e3 + 30e3j, 9e4 + 0j])
    days = []
    for day, shift in (("2019-08-01 03:10", 0), ("2019-08-02 02:15", 2e3)):
        lat, lon = CHART.to_globe(places + shift)
        rows = {"Floe ID": ["=A1", "b,2", "007", "d", "e"], "date": day, "x": 3e5, "y": -2e6}
        rows |= {"Latitude": lat, "Longitude": lon, "area (km2)": [40, 30, 10, None, 5]}
        days.append(
            pd.DataFrame(
                rows | {"u": [0.1, None, 0, 0, 0], "v": 0.0, "thickness": [1, 1, None, 1, 1]}
            )
        )
    pd.concat(days).to_csv(path, index=False)
    return SEA.replace(sizes={"file": path}, start="2019-08-02", duration="1h")


def test_a_satellites_table_is_taken_as_it_comes_and_its_ids_reach_every_output(tmp_path):
    case = tracked_floes(tmp_path / "floes.csv")
    run = floes.run(case, tmp_path / "run", analyze=False)
    first, ids = run.frame(0), ["=A1", "b,2", "007"]
    assert first.positions[2] == pytest.approx([47e3, 10e3], abs=0.1)
    assert first.positions[:2].mean(axis=0) == pytest.approx([24.5e3, 20e3], abs=0.1)
    assert 1 <= np.ptp(first.positions[:2, 0]) / run.radii[:2].sum() < 1.02
    assert run.thickness.tolist() == [1, 1, 2.2]
    for said in ("took the 5 floes", "1 row with no position or size", "1 of 4 floes", "eased"):
        assert said in " ".join(run.notes)
    assert run.floe_ids.tolist() == run.trajectories()["floe_id"][:3].tolist() == ids
    assert run.to_xarray()["floe_id"].values.tolist() == ids
    exported = pd.read_csv(export(run, tmp_path / "out.csv"), dtype=str)
    assert exported["floe_id"][:3].tolist() == ["'=A1", *ids[1:]]
    for start, cause in ((None, "has no start"), ("2019-08-05", "none on 2019-08-05")):
        with pytest.raises(FloesError, match=f"{cause}. Set start to one of its dates: 2019-08-0"):
            make_field(case.replace(start=start))


def test_observed_floes_stay_and_the_gaps_are_filled(tmp_path):
    seen = tracked_floes(tmp_path / "floes.csv")
    case = seen.replace(
        {"sizes.fill.min_radius": 400, "sizes.fill.max_radius": 2000}, area_fraction=0.7
    )
    field, alone = make_field(case), make_field(seen)
    assert np.array_equal(field.state.positions[:3], alone.state.positions)
    assert field.floe_ids[2:4] == ("007", "")
    assert cover_by_strip(field, np.arange(0, 61e3, 20e3)) == pytest.approx([0.7] * 3, abs=0.04)
    assert_no_overlap(field)
    run = floes.run(case, tmp_path / "run", analyze=False)
    assert np.array_equal(
        make_field(Case.load(run.path / "case.toml")).state.positions, field.state.positions
    )


@pytest.mark.parametrize("name", ["floes.gpkg", "floes.shp", "floes.csv"])
def test_an_outline_becomes_a_disc_of_its_area_at_its_centroid(name, tmp_path):
    outlines = [ISLAND, shapely.Polygon([(40e3, 20e3), (52e3, 22e3), (41e3, 30e3)])]
    if name.endswith("csv"):
        pd.DataFrame({"WKT": [in_crs(each).wkt for each in outlines], "name": ["Å", "b"]}).to_csv(
            tmp_path / name
        )
    else:
        write_shapes(tmp_path / name, outlines, "EPSG:3031", name=["Å", "b"], area=[7, 8])
    field = make_field(SEA.replace(sizes={"file": tmp_path / name}))
    assert np.pi * field.radii**2 == pytest.approx(shapely.area(outlines), rel=1e-4)
    assert field.state.positions == pytest.approx(
        shapely.get_coordinates(shapely.centroid(outlines)), abs=1
    )
    assert field.floe_ids == ("Å", "b")


def test_a_floe_that_is_listed_twice_is_refused(tmp_path):
    point = {"type": "Point", "coordinates": CENTRE[::-1]}
    twice = [{"type": "Feature", "geometry": point, "properties": {"radius_km": 2}}] * 2
    (tmp_path / "a.json").write_text(json.dumps({"type": "FeatureCollection", "features": twice}))
    with pytest.raises(FloesError, match=r"by 4000 m.*listed twice"):
        make_field(SEA.replace(sizes={"file": tmp_path / "a.json"}))
