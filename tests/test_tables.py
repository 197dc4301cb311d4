"""The reader of delimited text: layouts, numbers, angles and the table of floes."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from made_up import table_at

from floes.errors import FloesError
from floes.io.tables import (
    field,
    read_field_table,
    read_numbers,
    read_positions,
)

CLEAN = "x,y,radius\n1250.5,-20,300\n40,5000.25,60.5\n7,8,9\n"
FLOES = [[1250.5, -20, 300, 0, 0], [40, 5000.25, 60.5, 0, 0], [7, 8, 9, 0, 0]]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def save(tmp_path):
    def save(content):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


SAME_FLOES = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf16 unmarked": CLEAN.encode("utf-16-le"),
    "code page": ("Målinger fra Tromsø\n" + CLEAN).encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal commas": SEMICOLONS,
    "thousands points": SEMICOLONS.replace("1250", "1.250").replace("5000", "5.000"),
    "thousands commas": CLEAN.replace("1250.5", '"1,250.5"'),
    "minus sign": CLEAN.replace("-", "−"),
    "brackets": CLEAN.replace("-20", "(20)"),
    "spaces": CLEAN.replace(",", "   "),
    "savetxt": "# " + CLEAN.replace(",", " "),
    "titles": "Floes, big, small, and all,\nExported,2024-01-31,\n,,\n" + CLEAN + ",,\n",
    "station block": "lat,lon,height\n80,5,0\n\n" + CLEAN,
    "comment block": "/* About:\n1,2,3\n*/\n# x is east, y is north, z is up\n" + CLEAN + "# end",
    "units row": CLEAN.replace("radius\n", "radius\nm,m,[m]\n"),
    "totals": CLEAN + "Total,4988.25,369.5\n",
    "joined files": CLEAN.replace("7,8", "\ufeffx,y,radius\n7,8"),
    "unnamed last": "x,y,radius,\n1250.5,-20,300,0\n40,5000.25,60.5,1\n7,8,9,2\n",
    "index": ",Radius , Y,X\n0,300,-20,1250.5\n1,60.5,5000.25,40\n2,9,8,7\n",
}


@pytest.mark.parametrize("content", SAME_FLOES.values(), ids=SAME_FLOES)
def test_files_as_people_save_them_give_the_same_floes(save, content):
    assert read_field_table(save(content)).to_numpy().tolist() == FLOES


@pytest.mark.parametrize(
    "header",
    [
        "X (km),y [m],Radius (km),u (cm/s),v (m s-1)",
        "x_km,y_m,radius_km,u_cm_s,v_m_s",
        "x,y,r,vx,vy\nkm,m,km,cm/s,m/s",
    ],
)
def test_units_are_converted(save, header):
    floes = read_field_table(save(f"{header}\n1.5,2,0.25,50,0.1\n"))
    assert floes.iloc[0].to_dict() == {"x": 1500, "y": 2, "radius": 250, "u": 0.5, "v": 0.1}


@settings(
    derandomize=True, max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture]
)
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1), st.booleans())
def test_floats_round_trip_exactly(save, values, commas):
    text = "a;b\n" + "".join(f"{value!r};0.5\n" for value in values)
    table = table_at(save(text.replace(".", ",") if commas else text))
    assert read_numbers(table, "a").tolist() == values


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("x,y,radius\n", "no rows"),
        ("1,2,3\n4,5,6\n", "no header"),
        ("x,y,size\n1,2,3\n", "no radius column.*'size'"),
        ("x,y,radius,u\n1,2,3,4\n", "both u and v"),
        ("x,y,radius (px)\n1,2,3\n", "'px'"),
        ("x,y,x,radius\n1,2,3,4\n", "could each be x"),
        ("Title\n\n" + CLEAN + "1,about 2,3\n", "line 7, column 'y': 'about 2' is not a number"),
        (CLEAN + "1,,3\n", "line 5, column 'y'"),
        (CLEAN + "#N/A,2,3\n", "line 5, column 'x'"),
        (CLEAN + "1,inf,3\n", "line 5.*finite"),
        (CLEAN + "1,2,-3\n", "line 5.*positive"),
        (CLEAN + "1,5,2,3\n", "line 5 has 4 values"),
        ("x y radius\n1 2 3\n4 5\n6 7 8\n", "line 3 has 2 values"),
        ('x,y,radius,name\n1,2,3,"a\n4,5,6,b\n7,8,9,c\n', "line 2: a quotation mark"),
        ("x\ty\tradius\n1,250\t2\t3\n", "line 2.*ambiguous"),
        ("x;y;radius\n1.250;2;3\n", "line 2.*ambiguous"),
        (b"PK\x03\x04" + bytes(50), "cannot unpack"),
        (bytes(range(256)) * 4, "binary"),
    ],
)
def test_bad_tables_name_the_cause(save, content, message):
    with pytest.raises(FloesError, match=message):
        read_field_table(save(content))


@pytest.mark.parametrize("rows", [4, 5000])
def test_too_many_floes_are_refused(save, monkeypatch, rows):
    monkeypatch.setattr(field, "MAX_FLOES", 3)
    assert len(read_field_table(save(CLEAN))) == 3
    with pytest.raises(FloesError, match="over 3 rows"):
        read_field_table(save("x,y,radius\n" + "1,2,3\n" * rows))


def test_a_few_bad_cells_may_become_a_note(save):
    table = table_at(save("a,b\n" + "1,2\n" * 20 + "oops,2\n"))
    assert np.isnan(read_numbers(table, "a", strict=False)).tolist() == [False] * 20 + [True]
    assert "line 22" in table.reading.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "Latitude (deg),LONG\n80.5,-5.125",
        "gps_lat\tgps_lon\n80,500\t-5,125",
        "lat,lon\n80.5N,5.125 W",
        "lat;lon\n80°30'N;5° 7′ 30″ W",
        "lat (°N),lon (°W)\n80.5,5.125",
        "lat,N/S,lon,E/W\n80.5,N,5.125,W",
    ],
)
def test_positions(save, text):
    assert np.ravel(read_positions(table_at(save(text)))) == pytest.approx([80.5, -5.125], 1e-12)
