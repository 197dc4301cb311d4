"""Folders, archives and workbooks of made-up data, and damage to any of them."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
from contextlib import suppress

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up import assert_track, breeze, drift, save

from floes import FloesError
from floes.io import files
from floes.io.tables import read_field_table
from floes.observations import fit_wind, read_buoys, read_wind_series

pytest.importorskip("pyproj")

T, OTHER = drift(), drift(lat=-70)
TEXT = T.to_csv(index=False).encode()


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def tarred(name, content):
    data, member = io.BytesIO(), tarfile.TarInfo(name)
    member.size = len(content)
    with tarfile.open(fileobj=data, mode="w:gz") as archive:
        archive.addfile(member, io.BytesIO(content))
    return data.getvalue()


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


def cells(track):
    rows = [[time.date(), time.time(), lat, lon] for time, lat, lon in track.to_numpy()]
    return [["A made-up buoy"], [], ["Date", "Time", "Lat", "Lon"], *rows]


PACKED = {
    "b7.csv.gz": gzip.compress(TEXT),
    "b7.csv.bz2": bz2.compress(TEXT),
    "b7.xz": lzma.compress(TEXT),
    "all.tar.gz": tarred("../b7.txt", TEXT),
    "all.zip": zipped({"in/b7.dat.gz": gzip.compress(TEXT), "__MACOSX/in/._b7.dat": b"\0\5\26"}),
    "b7.xlsx": workbook(Data=cells(T)),
}


@pytest.mark.parametrize("name", PACKED)
def test_packed_tracks(name, tmp_path):
    (tmp_path / name).write_bytes(PACKED[name])
    buoys = read_buoys(tmp_path)
    assert_track(buoys, T)
    assert (set(buoys.tracks["buoy"]), buoys.report["warnings"]) == ({"b7"}, [])
    (tmp_path / name).write_bytes(PACKED[name][:-30])
    with pytest.raises(FloesError, match="cut short"):
        read_buoys(tmp_path)


def test_each_sheet_is_a_table(tmp_path):
    path = tmp_path / "b.xlsx"
    path.write_bytes(workbook(About=[["Nothing but words"]], p=cells(T), q=cells(OTHER)))
    buoys = read_buoys(path)
    assert_track(buoys, T, OTHER)
    assert "b.xlsx:About" in buoys.report["warnings"][0]


def test_every_file_in_a_folder_is_read_or_named(tmp_path):
    save(tmp_path / "p.log", T)
    (tmp_path / "q.zip").write_bytes(zipped({"q": OTHER.to_csv()}))
    (tmp_path / "README").write_text("Made up in 2024\nSee table 1 or 2\nand 3 4 5 6 7 too\n")
    (tmp_path / "photo.png").write_bytes(bytes(range(256)))
    (tmp_path / "older").mkdir()
    buoys = read_buoys(tmp_path)
    assert_track(buoys, T, OTHER)
    assert buoys.report["files"] == [str(tmp_path / "p.log"), f"{tmp_path / 'q.zip'}/q"]
    for name, warning in zip(
        ("README", "older", "photo.png"), buoys.report["warnings"], strict=True
    ):
        assert warning.startswith("left out a file")
        assert name in warning
    with pytest.raises(FloesError, match="binary"):
        read_buoys([tmp_path / "p.log", tmp_path / "photo.png"])
    save(tmp_path / "p.log", T, below="1,2,3,4,5\n")
    with pytest.raises(FloesError, match="line 32 has 5 values"):
        read_buoys(tmp_path)


def nested(depth):
    return gzip.compress(nested(depth - 1)) if depth else TEXT


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\xef\xbb\xbf<gpx version='1.0'><wpt lat='1' lon='2'/></gpx>", "it is GPX"),
        (zipped({"a.zarr/.zgroup": "{}", "a.zarr/lat/0": "x"}), "Zarr"),
        (zipped({"a.csv": TEXT * 200}), "unpacks to over"),
        (gzip.compress(TEXT * 200), "unpacks to over"),
        (zipped({f"{number}.csv": "" for number in range(30)}), "unpacks to over"),
        (nested(6), "nested too deeply"),
        (workbook(Data=[{"A": 1}, *[[]] * 9000, {"XFD": 2}]), "over 100,000,000 cells"),
        (zipped({}), "is empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_named(content, message, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 200_000)
    monkeypatch.setattr(files, "MAX_MEMBERS", 20)
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(FloesError, match=message):
        read_buoys(tmp_path / "a")


@pytest.mark.parametrize(
    "sizes",
    [
        {"Floe diameter (km)": [0.5, 3.0]},
        {"Area [ha]": np.pi * np.array([6.25, 225])},
        {"area": [7, 9], "area_sq_km": np.pi * np.array([0.0625, 2.25])},
    ],
)
def test_floe_sizes_as_diameters_or_areas(sizes, tmp_path):
    path = save(tmp_path / "a.csv", {"x": [0, 5000], "y": 0, **sizes})
    assert read_field_table(path)["radius"].tolist() == pytest.approx([250, 1500])


WHOLE = {
    read_buoys: [
        drift(12).assign(id="a", sic=90).to_csv(index=False),
        drift(12).to_csv(index=False, header=False, sep=" "),
        "year;doy;lat;lat_min;lon\n" + "".join(f"2024;3,{i};80;1{i};5°3{i}'W\n" for i in range(9)),
        "epoch,lat/lon\n" + "".join(f'17000{i}0000,"80.0{i},4"\n' for i in range(9)),
    ],
    fit_wind: [
        "#YY MM DD hh WDIR WSPD\n#yr mo dy hr degT kt\n"
        + "".join(f"2023 01 14 0{i} 2{i}0 {i}.5\n" for i in range(9))
    ],
    read_wind_series: [breeze(9).to_csv(index=False, float_format="%.2f")],
    read_field_table: ["x (km),y,area_km2,u,v\n" + "1.5,200,0.3,0,0.1\n" * 4],
}
DEBRIS = [
    *',;\t\n\r "#-.:/()°0\0',
    "",
    "1e999",
    "-1e308",
    "9" * 25,
    "nan",
    "MM",
    "é",
    "٣",
    "²",
    "lat",
]
EDITS = st.lists(
    st.tuples(st.integers(0, 999), st.sampled_from([0, 1, 3, 12, 900]), st.sampled_from(DEBRIS)),
    min_size=1,
    max_size=4,
)


@settings(max_examples=120)
@given(st.sampled_from([(read, text) for read in WHOLE for text in WHOLE[read]]), EDITS)
def test_a_damaged_table_gives_a_result_or_a_clear_error(tmp_path_factory, sample, edits):
    read, text = sample
    for place, length, debris in edits:
        start = place % (len(text) + 1)
        text = text[:start] + debris + text[start + length :]
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_text(text, encoding="utf-8")
    with suppress(FloesError):
        result = read(path)
        table = getattr(result, "tracks", getattr(result, "pdf", result)).select_dtypes("number")
        assert len(table)
        assert np.isfinite(table.iloc[:, :2]).all(axis=None)


@pytest.mark.parametrize(("read", "texts"), WHOLE.items(), ids=[read.__name__ for read in WHOLE])
def test_the_tables_to_be_damaged_start_sound(read, texts, tmp_path):
    for text in texts:
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        assert read(tmp_path / "a.csv") is not None


@settings(max_examples=30)
@given(st.sampled_from(list(PACKED)), st.integers(0, 10**4), st.binary(min_size=1, max_size=3))
def test_a_damaged_archive_gives_its_track_or_a_clear_error(tmp_path_factory, name, place, debris):
    data = bytearray(PACKED[name])
    start = place % len(data)
    data[start : start + len(debris)] = debris
    path = tmp_path_factory.getbasetemp() / name
    path.write_bytes(data)
    with suppress(FloesError):
        assert_track(read_buoys(path), T)
