"""Cut, garbled and oversized files give a result or a clear error."""

import gzip
import io
import json
import warnings
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import orbitgap as og
from orbitgap.formats.astrometry.reading import read_every_observation
from orbitgap.formats.reading import read_every_row
from orbitgap.formats.source import source_of

from support import EXAMPLES, reference

SAMPLES = {
    "orbits/jpl/sbdb_neos_2020.csv": 4, "orbits/jpl/ELEMENTS.COMET": 5, "orbits/jpl/ELEMENTS.NUMBR.retyped": 5,
    "orbits/jpl/99942_phys.json": None, "orbits/jpl/ceres_elements_single.txt": None, "orbits/jpl/hale-bopp-vector.txt": None,
    "orbits/mpc/CometEls_2022.txt": 3, "orbits/mpc/MPCORB_2026_excerpt_with_header.DAT": -3, "orbits/mpc/2062_mpcorb_v07.json": None,
    "orbits/mpc/cometels.json.gz": 2, "orbits/mpc/nea_extended.json.gz": 2, "orbits/jpl/sbdb_comets_2022.json": 2,
    "orbits/other/99942.ke0": None, "orbits/other/1995CS.eq1": None, "orbits/other/neo_kc.cat": None, "orbits/other/astorb_2008_excerpt.dat": 2,
    "orbits/other/sspp_testset_orbits.des": 3, "orbits/other/orbit_bcart.csv": 3, "astrometry/two_line_records.obs": None,
    "astrometry/319.psv": None, "astrometry/319.xml": None, "astrometry/3I_ATLAS_ades.csv": 4, "astrometry/2015RN35.rwo": 10,
    "famous.csv": None, "2024YR4.csv": None, "xf11.dat": None, "C1984_U1.obs": None, "parquet": None,
}  # fmt: skip
"""Each with how many lines or records of it to take."""
JUNK = st.binary(max_size=3) | st.sampled_from(
    [
        b"\n",
        b'"',
        b",",
        b" ",
        b"-",
        b"9" * 12,
        b"e999",
        b"nan",
        b"inf",
        b"null",
        b"[]",
        b"{}",
        b"\xc3\xa9",
        b"\\ud800",
        b"*****",
        b"0",
        b"=",
    ]
)


def sample(name):
    count = SAMPLES[name]
    if name == "parquet":
        og.read_orbits(EXAMPLES / "famous.csv").to_table().write_parquet(file := io.BytesIO())
        return file.getvalue()
    data = (reference(name) if "/" in name else EXAMPLES / name).read_bytes()
    if count and ".json" in name:
        content = json.loads(gzip.decompress(data) if name.endswith(".gz") else data)
        return json.dumps(
            content[:count]
            if isinstance(content, list)
            else content | {"data": content["data"][:count]}
        ).encode()
    lines = data.splitlines(keepends=True)
    return b"".join(lines[count:] if count and count < 0 else lines[:count])


@pytest.mark.parametrize("name", SAMPLES)
def test_cut_and_garbled_files(name):
    original = sample(name)
    read = (
        (lambda source: read_every_observation(source, None))
        if name.startswith("astrometry") or name.endswith(".obs")
        else read_every_row
    )
    with warnings.catch_warnings(action="ignore", category=og.InputWarning):
        assert len(read(source_of(name, original))[0]) > 0

    @settings(max_examples=60)
    @given(st.randoms(use_true_random=True), st.lists(JUNK, max_size=4), st.booleans())
    def check(random, junks, cut):
        data = original[: random.randrange(len(original))] if cut else original
        for junk in junks:
            place = random.randrange(len(data) + 1)
            data = (
                data[:place]
                + junk
                + data[place + random.choice([0, len(junk), random.randrange(20)]) :]
            )
        with warnings.catch_warnings(action="ignore", category=og.InputWarning):
            try:
                messages = read(source_of(name, data))[1]
            except og.InputError as error:
                messages = [str(error)]
        assert all(message.startswith(name) for message in messages)

    check()


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


OVERSIZED = {
    "longer than the limit": lambda: "q,e,i,node,peri\n" + "1" * 2_000_000,
    "nested too deeply": lambda: '{"fields":' + "[" * 100_000,
    "times the compressed size": lambda: gzip.compress(b"0" * 60_000_000),
    "over the limit": lambda: zipped({"xl/workbook.xml": b"0" * 60_000_000}),
    "XML entity": lambda: zipped({"xl/workbook.xml": '<!DOCTYPE a [<!ENTITY b "c">]><a/>'}),
    "not an xlsx workbook": lambda: zipped({"a.csv": "q,e"}),
    "workbook is damaged": lambda: zipped({"xl/workbook.xml": "<a>"}),
}


@pytest.mark.parametrize("words", OVERSIZED)
def test_each_limit_has_its_refusal(write, words):
    with pytest.raises(og.InputError, match=words):
        og.read_orbits(write(OVERSIZED[words]()))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            '<?xml version="1.0"?>\n<!DOCTYPE ades [<!ENTITY a "b">]><ades>&a;</ades>',
            "line 2.*entity",
        ),
        ("<ades>" + "<a>" * 100, "nested"),
    ],
)
def test_ades_xml_has_no_entities_and_little_depth(write, text, words):
    with pytest.raises(og.InputError, match=words):
        og.read_observations(write(text))
