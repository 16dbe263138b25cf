"""Each program's own file gives the elements that are printed in it."""

import json
import sys

import numpy as np
import polars as pl
import pytest
from pytest import approx

import orbitgap as og

from support import POSITION, command, fault, points_at, shape_of

EROS = (1.132973, 0.222951, 10.83054, 304.29933, 178.8823)
COMETS = """\
<pre>Orbital elements:
    C/2099 A1 (Made-up)
Epoch 2024 Oct. 17.0 TT = JDT 2460600.5
T 2024 Sept. 27.75000 TT                                Someone
q   0.3914000            (2000.0)            P               Q
z  -0.0002430      Peri.  308.49000     +0.36139000     +0.90085000
 +/-0.0000010      Node    21.56000     +0.91851000     -0.29964000
e   1.0000951      Incl.  139.11000     -0.16035000     +0.31412000
From 100 observations 2022 Apr. 9-2024 Oct. 1, mean residual 0".5.
     Nongravitational parameters A1 = +1.25, A2 = -0.0500.

    C/2099 B1
T 2025 Jan. 2.50000 TT                                  Someone
q   1.5000000            (2000.0)            P               Q
                   Peri.   10.00000     +0.36139000     +0.90085000
                   Node    20.00000     +0.91851000     -0.29964000
e   1.0            Incl.   30.00000     -0.16035000     +0.31412000
</pre>"""
FIND_ORB = """\
Orbital elements:  2099 AB
   Perihelion 2020 Dec 31.750000 +/- 0.021 TT = 18:00:00 (JD 2459215.250000)
A1: 2.1e-12 +/- 1e-12   A2: -3e-14 +/- 1e-15 AU/day^2 [1/r^2]
Epoch 2021 Apr 20.0 TT = JDT 2459324.5   Earth MOID: 1.6   Find_Orb
M  18.97 +/- 0.01                   (J2000 ecliptic)
n   0.17369 +/- 0.0001              Peri.  257.15387 +/- 0.03
a   3.18139 +/- 0.001               Node   281.17910 +/- 0.1
e   0.1736050 +/- 0.0001            Incl.   22.44087 +/- 0.005
P   5.67                   H   15.7   G  0.15   U  3.1
q 2.6290907 +/- 0.0002    Q 3.7337 +/- 0.002
"""


@pytest.mark.parametrize(
    ("file", "name", "shape", "tp", "epoch", "h"),
    [
        ("astropy.vot", "Eros", EROS, 2459159.35192, 2459000.5008, 10.4),
        ("astropy.fits", "Eros", EROS, 2459159.35192, 2459000.5008, 10.4),
        ("neows_lookup.json", "433 Eros (A898 PA)", EROS, 2459159.35192, 2459000.5, 10.4),
        ("find_orb.sof", "2010 DL59", (2.6290907, 0.173605, 22.44087, 281.1791, 257.15387), 2459215.32702, 2459324.5, 15.68),
        ("find_orb.json", "T1", (0.0385001, 0.9842423, 179.993019, 321.738129, 189.789645), 2460282.84146, 2460582.5, 16.06),
        ("mpec_elements.txt", "2024 YD", (1.0376436 * 0.6553624, 0.3446376, 1.65973, 274.19614, 276.47917), 2460600.5 + 122.15077 / 0.93246334, 2460600.5, 27.37),
        ("xephem.edb", "C/1995 O1 (Hale-Bopp)", (183.6816 * 0.004974, 0.995026, 89.4245, 282.4515, 130.5641), 2451000.5 - 0.1825 * 183.6816**1.5 / 0.9856076686, 2451000.5, np.nan),
    ],
)  # fmt: skip
def test_the_files_own_elements(file, name, shape, tp, epoch, h):
    orbit = og.read_orbits(fault(f"orbits/{file}"))[:1]
    assert orbit.name[0] == name
    assert shape_of(orbit)[:, 0] == approx(shape, abs=5e-6)
    times = (orbit.tp_tdb[0], orbit.epoch_tdb[0], orbit.h_mag[0])
    assert times == approx((tp, epoch, h), abs=5e-5, rel=0, nan_ok=True)


@pytest.mark.parametrize("quote", ["", "> "])
def test_a_circulars_comets(write, quote):
    orbits = og.read_orbits(write("".join(f"{quote}{line}\n" for line in COMETS.split("\n"))))
    assert orbits.name.tolist() == ["C/2099 A1 (Made-up)", "C/2099 B1"]
    assert shape_of(orbits).T.tolist() == [
        [0.3914, 1.0000951, 139.11, 21.56, 308.49],
        [1.5, 1, 30, 20, 10],
    ]
    assert orbits.tp_tdb == approx([2460581.25, 2460678.0], abs=1e-6, rel=0)
    assert (orbits.a1.tolist(), orbits.a2.tolist()) == ([1.25e-8, 0], [-5e-10, 0])


def test_find_orbs_text_with_its_sigmas_and_thrust(write):
    orbit = og.read_orbits(write(FIND_ORB))
    assert (orbit.name[0], orbit.q_au[0], orbit.h_mag[0]) == ("2099 AB", 2.6290907, 15.7)
    assert (orbit.a1[0], orbit.a2[0], round(orbit.tp_tdb[0], 6)) == (2.1e-12, -3e-14, 2459215.25)


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        (None, "Perihelion", "Perigee", "about a planet"),
        (None, "J2000 ecliptic", "body frame", "body frame"),
        ("find_orb.json", '"Sun"', '"Earth"', "about Earth"),
        ("find_orb.sof", "K10D59L  ", "X1    3  ", "body 3"),
        ("find_orb.sof", "K10D59L ", "K10D59L", "not in the columns|cut short"),
        ("xephem.edb", "0.0003959,", "", "no format|has 13 fields"),
        ("neows_lookup.json", '"orbital_data"', '"close_approach_data"', "gave no orbital_data"),
        ("astropy.vot", "</TABLEDATA>", "", "damaged or cut short"),
        ("astropy.vot", "<TABLEDATA>", '<FITS><STREAM href="rows.fits"/></FITS><TABLEDATA>', "another file"),
        ("stellarium.ini", "", "", "no format of orbits"),
    ],
)  # fmt: skip
def test_what_cannot_be_used_is_refused_with_its_cause(write, file, old, new, words):
    text = fault(f"orbits/{file}").read_text() if file else FIND_ORB
    with pytest.raises(og.InputError, match=words):
        og.read_orbits(write(text.replace(old, new)))


def test_xephem_orders_each_types_fields_differently(write):
    text = (
        "# A comment\nA|B,h,01/02.5/2025|1/1/2020|1/1/2030,30,20,10,1.2,1.5,2000,5,4\n"
        "C,p,01/02.5/2025,30,10,1.5,20,2000,5,4,0\nStar,f|S,1:00,2:00,3\n"
        "D,e,30,20,10,3,0,0.5,0,1/2.5/2025,2000,H 7.5,0.15\n"
    )
    with pytest.warns(og.InputWarning, match="1 lines are of stars"):
        orbits = og.read_orbits(write(text))
    assert shape_of(orbits).T.tolist() == [[1.5, e, 30, 20, 10] for e in (1.2, 1, 0.5)]
    assert orbits.tp_tdb == approx(2460678.0, abs=1e-6, rel=0)
    assert orbits.h_mag == approx([np.nan, np.nan, 7.5], nan_ok=True)


def test_neows_browse_and_feed(write):
    eros = json.loads(fault("orbits/neows_lookup.json").read_text())
    both = [eros, eros | {"id": "1", "name": "(2010 PK9)"}]
    for listed in (both, {"2020-01-01": both, "2020-01-02": [eros]}):
        orbits = og.read_orbits(write(json.dumps({"near_earth_objects": listed})))
        assert orbits.name.tolist() == ["433 Eros (A898 PA)", "2010 PK9"]


def test_without_astropy_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "astropy.io", None)
    with pytest.raises(og.InputError, match=r"orbitgap\[astropy\]"):
        og.read_orbits(fault("orbits/astropy.fits"))


@pytest.mark.parametrize("words", [", days relative to epoch (Tp)", "nothing"])
def test_horizons_perihelion_time_may_be_relative(write, words):
    text = fault("orbits/horizons_relative_tp.txt").read_text().replace(words, "")
    place = og.propagate(og.read_orbits(write(text)), 2460000.5).select(POSITION).row(0)
    assert place == approx((-8.6, 4.8, 1.6), abs=0.05)


def test_orbfits_identification_is_a_record():
    orbits = og.read_orbits(fault("orbits/oef_identification.oel"))
    assert (orbits.name[2], orbits.a_au) == ("2015AA1=2015BB2", approx([2.1, 2.2, 2.3]))


def test_orbfits_true_anomaly_and_julian_date():
    orbits = og.read_orbits(fault("orbits/oef_cot.eq0"))
    assert approx(np.array([[1.2, 0.6, 3, 40, 50], [1.8, 0.1, 3, 40, 50]])) == shape_of(orbits).T
    assert orbits.epoch_tdb == approx(2460000.5, abs=1e-6, rel=0)
    place = og.propagate(orbits[:1], orbits.epoch_tdb[0]).select(POSITION).to_numpy()
    assert place == approx(points_at(orbits[:1], [60]))


def test_printed_rounding_is_added_to_the_covariance():
    with pytest.warns(og.InputWarning, match="their rounding is added"):
        orbit = og.read_orbits(fault("../data/risk/2000SG344_neodys.ke1"))
    assert 1e-6 < og.moid(orbit)["moid_sigma_au"][0] < 6e-6


def test_a_stray_cell_in_a_sheets_last_row_adds_no_lines():
    from orbitgap.formats.reading import open_file

    path = fault("orbits/stray_last_row.xlsx")
    assert open_file(path).data.count(b"\n") == 2
    assert og.read_orbits(path).name.tolist() == ["A"]


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on the address space")
def test_a_parquet_file_too_large_for_the_memory_is_refused(tmp_path):
    import resource

    values = {"q": 1.0, "e": 0.1, "i": 1.0, "node": 2.0, "peri": 3.0}
    rows = {name: pl.repeat(value, 20_000_000) for name, value in values.items()}
    pl.LazyFrame().select(**rows).sink_parquet(tmp_path / "large.parquet")
    done = command(
        "moid",
        tmp_path / "large.parquet",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30)),
    )
    assert (done.returncode, "GB of memory" in done.stderr) == (1, True)


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [("mpec_elements.txt", "(2000.0)", "(1950.0)"), ("xephem.edb", ",2000,", ",1950,")],
)
def test_the_equinox_of_1950_is_precessed(write, file, old, new):
    path = fault(f"orbits/{file}")
    now, then = og.read_orbits(path), og.read_orbits(write(path.read_text().replace(old, new)))
    # Fifty years at 50.3 arcseconds
    turn = (then.node_deg + then.peri_deg - now.node_deg - now.peri_deg)[0]
    assert turn == approx(0.698, abs=0.01)


def test_find_orbs_sun_is_the_sun_in_any_case(write):
    text = fault("orbits/find_orb.json").read_text().replace('"Sun"', '"SUN"')
    assert og.read_orbits(write(text)).q_au[0] == 0.038500114473
