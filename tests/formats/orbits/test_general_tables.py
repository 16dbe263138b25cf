"""Delimited text, JSON tables and the inline form."""

import gzip
import json

import numpy as np
import polars as pl
import pytest
from astropy.table import Table
from astropy.time import Time

import orbitgap as og

from support import csv_table, shape_of

CLEAN = "name,q,e,i,node,peri,tp,epoch\nÄ b,1.5,0.25,10.5,20.5,30.5,2460000.5,2460100.5\nc,0.5,1.5,170.5,21.5,31.5,2460001.5,2460100.5\n"
HEAD, BODY = CLEAN.split("\n", 1)


def assert_clean(orbits):
    assert orbits.name.tolist() == ["Ä b", "c"]
    np.testing.assert_allclose(
        shape_of(orbits).T,
        [[1.5, 0.25, 10.5, 20.5, 30.5], [0.5, 1.5, 170.5, 21.5, 31.5]],
        rtol=1e-14,
    )
    np.testing.assert_allclose(
        [*orbits.tp_tdb, *orbits.epoch_tdb],
        [2460000.5, 2460001.5, 2460100.5, 2460100.5],
        rtol=0,
        atol=1e-8,
    )


FORMS = {
    "clean": CLEAN,
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.encode("utf-16"),
    "utf16 unmarked": CLEAN.encode("utf-16-be"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace("Ä b", '"Ä b"').replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "quoted": "\n".join('"' + line.replace(",", '","') + '"' for line in CLEAN.splitlines()),
    "capitals": HEAD.upper() + "\n" + BODY,
    "title and blanks": "My orbits, v2\n\n" + CLEAN.replace("\n", "\n,,,,,,,\n\n"),
    "comments": "# made today\n# " + HEAD + "\n# a remark, with a comma\n" + BODY,
    "repeated heading": CLEAN.replace("\nc,", f"\n{HEAD}\nc,"),
    "units": "Object Name,q (AU),Eccentricity,i [deg],Ω (°),ω (°),Tp (JD),Epoch (JD TDB)\n" + BODY,
    "omegas": "name,q_au,ecc,inc,Omega,omega,tp_tdb,epoch_jd\n" + BODY,
    "aphelion too": CLEAN.replace("name,", "name,Q,")
    .replace("b,", "b,2.5,")
    .replace("\nc,", "\nc,,"),
    "units row": f"{HEAD}\n,au,,deg,deg,deg,JD,JD\n{BODY}",
    "title case": "Name,Q,E,I,Node,Omega,Tp,Epoch\n" + BODY,
    "fortran": CLEAN.replace("0.25", "2.5D-01"),
    "mjd": CLEAN.replace("2460000.5", "60000").replace("2460100.5", "60100"),
    "calendar": CLEAN.replace("2460000.5", "2023-02-24 23:58:50.8147").replace(
        "2460100.5", "2023-06-05 TDB"
    ),
    "jpl calendar": CLEAN.replace("2460100.5", "20230605.0000000"),
    "a": CLEAN.replace(",q,", ",a,").replace("b,1.5", "b,2").replace("c,0.5", "c,-1"),
    "jpl json": json.dumps(
        {"fields": HEAD.split(","), "data": [line.split(",") for line in BODY.splitlines()]}
    ),
    "json": json.dumps(
        [dict(zip(HEAD.split(","), line.split(","), strict=True)) for line in BODY.splitlines()]
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_way_of_saving_a_table_gives_the_same_orbits(write, form):
    assert_clean(og.read_orbits(write(FORMS[form])))


def test_a_legacy_code_page_is_read_with_a_warning(write):
    with pytest.warns(og.InputWarning, match="line 2: the text is not UTF-8"):
        assert_clean(og.read_orbits(write(CLEAN.encode("cp1252"))))


def test_units_in_headings_are_applied(write):
    orbit = og.read_orbits(write("q (km),e,i_rad,node,peri\n149597870.7,0,1,0,0"))
    np.testing.assert_allclose(shape_of(orbit)[:3, 0], [1, 0, np.degrees(1)])


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("x,-1,0.1,1,2,3,,", "q must be positive"),
        ("x,1,-0.1,1,2,3,,", "e must not be negative"),
        ("x,1,nan,1,2,3,,", "e is missing or NaN"),
        ("x,1,0.1,one,2,3,,", "i is not a number: 'one'"),
        ("x,1,0.1,1,2", "the row has 5 cells"),
        ("x,1,0,1,1,2,3,2460000.5,2460000.5", "the row has 9 cells"),
        ('x,"1,234",0.1,1,2,3,,', "q is not a number"),
        ("x,1,0.1,200,2,3,,", "i = 200 is beyond 180"),
        ("x,1,0.1,1,2,3,01/02/2024,", "tp: cannot read the time"),
        ("x,1,0.1,1,2,3,,2024.5", "epoch is not a JD, an MJD or a full date"),
    ],
)
def test_a_bad_row_is_named_and_spoils_no_other(write, row, cause):
    path = write(CLEAN.replace("\nc,", f"\n\n{row}\nc,"))
    with pytest.warns(og.InputWarning, match=rf"input.txt, line 4 \(x\): {cause}"):
        assert_clean(og.read_orbits(path))
    with pytest.raises(og.InputError, match="line 4"):
        og.read_orbits(path, strict=True)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (HEAD, "no orbits"),
        ("dear diary", "no format of orbits"),
        (bytes(range(256)), "not text"),
        (b"name,q,e,i,node,peri\nab\0,1,0,0,0,0", "line 2 holds a NUL"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "damaged or cut short"),
        ("q,e,i,node\n1,0,0,0", "line 1: nothing gives peri"),
        ("Q,e,i,node,peri\n1,0,0,0,0", "may be the aphelion"),
        ("q,e,i,om,Omega\n1,0,0,0,0", "may each be the node"),
        ("q e i node peri\nau rad rad rad\n1 0 0 0 0", "line 2: this row of units"),
        ("q,e,i,node,peri\nau,,mas,deg,deg\n1,0,0,0,0", "the unit of 'i .mas.'"),
        ("a,e,i,om,w,ma,tp,epoch\n1,0,0,0,0,60,60000,60000", "60° contradicts the perihelion time"),
        ("a,e,i,om,w,T\n2.77,0,0,0,0,2024.5", "T is not a JD"),
        ("q,e,e,i,node,peri\n1,0,0,0,0,0", "both give e"),
        ("q (miles),e,i,node,peri\n1,0,0,0,0", "the unit of 'q .miles.'"),
        ('{"fields": ["q"],\n"data": [', "line 2: the JSON is damaged"),
    ],
)
def test_an_unusable_file_says_why(write, content, message):
    with pytest.raises(og.InputError, match=message):
        og.read_orbits(write(content))


def test_the_inline_form():
    orbit = og.read_orbits(
        "name=2024 XY a=2, e = 0.5 i=3 om=4 w=5 ma=0 epoch=2025-01-01 00:00 TDB H=20"
    )
    assert (orbit.name[0], orbit.q_au[0], orbit.tp_tdb[0], orbit.h_mag[0]) == (
        "2024 XY",
        1,
        2460676.5,
        20,
    )
    with pytest.raises(og.InputError, match="'nod' is not one of"):
        og.read_orbits("q=1 e=0 i=0 nod=0 peri=0")


def test_a_row_of_units_is_applied(write):
    orbit = og.read_orbits(write("name,q_au,e,i,node,peri\n-,AU,-,[rad],deg,deg\nx,1,0,1,2,3"))
    np.testing.assert_allclose(shape_of(orbit)[:, 0], [1, 0, np.degrees(1), 2, 3])


@pytest.mark.parametrize("suffix", ["ecsv", "parquet"])
def test_astropys_units_and_time_scale_are_applied(tmp_path, suffix):
    numbers = {"q": [1.495978707e8], "e": [0.0], "i": [1.0], "node": [2.0], "peri": [3.0]}
    table = Table(numbers, units={"q": "km", "i": "rad"})
    table["i"].description = "a description so long that it is carried over to another line " * 3
    table["epoch"] = Time(["2023-02-25"], scale="tdb")
    table.write(tmp_path / "t.ecsv")
    lines = (tmp_path / "t.ecsv").read_text().splitlines()
    pl.DataFrame(numbers | {"epoch": ["2023-02-25"]}).write_parquet(
        tmp_path / "t.parquet",
        metadata={"table_meta_yaml": "\n".join(line[2:] for line in lines[2:-2])},
    )
    orbit = og.read_orbits(tmp_path / f"t.{suffix}")
    np.testing.assert_allclose(shape_of(orbit)[:, 0], [1, 0, np.degrees(1), 2, 3])
    assert orbit.epoch_tdb[0] == 2460000.5


def test_a_period_beside_the_mean_anomaly_is_no_perihelion_time(write):
    orbit = og.read_orbits(write("a,e,i,node,peri,M,epoch,T\n2.77,0.08,10,80,73,60,2460000.5,4.61"))
    assert orbit.mean_anomaly_deg[0] == pytest.approx(60)


def test_a_zero_is_no_date_unless_the_heading_says_mjd(write):
    orbit = og.read_orbits(write("q,e,i,node,peri,tp,epoch_mjd\n1,0,0,0,0,0,0"))
    assert (np.isnan(orbit.tp_tdb[0]), orbit.epoch_tdb[0]) == (True, 2400000.5)


def test_every_column_of_names_counts_and_a_row_number_is_no_asteroid(write, cli):
    path = write(
        "pdes,name,q,e,i,om,w\n433,Eros,1.1,0.222835,1,2,3\n2,,1.2,0,1,2,3\n,,1.3,0,1,2,3\n,,1.4,0,1,2,3"
    )
    assert og.read_orbits(path).name.tolist() == ["Eros", "2", "row 2", "row 3"]
    assert csv_table(cli("moid", path, "--object", "433").out)["name"].to_list() == ["Eros"]
    assert "no object is called '3'" in cli("moid", path, "--object", "3").err


def test_kilometres_a_second_without_their_unit_get_a_warning(write):
    with pytest.warns(og.InputWarning, match="au/day unless a heading"):
        og.read_orbits(write("x,y,z,vx,vy,vz,epoch\n40,0,0,0,4,1,2460000.5"))


def test_two_files_with_different_bad_rows_are_not_matched_askew(write):
    head, good, bad = "q,e,i,node,peri\n", "1,0.1,1,2,3\n", "-1,0,0,0,0\n"
    paths = write(head + good + bad + good, "a.csv"), write(head + good + good + bad, "b.csv")
    with pytest.warns(og.InputWarning):
        first, second = map(og.read_orbits, paths)
        kept = [og.read_orbits(path, keep_bad_rows=True) for path in paths]
    with pytest.raises(og.InputError, match="keep_bad_rows"):
        og.moid(first, second)
    assert og.moid(*kept)["moid_au"].is_nan().to_list() == [False, True, True]
    assert len(og.moid(first, first[::-1])) == 2
