"""What a user stored with a release opens whole. Each folder here is that release's own output."""

import csv
import json
import shutil
from pathlib import Path

import polars as pl
import pytest

import orbitgap as og

from support import reference

FORMAT_1 = Path(__file__).with_name("3f8e146")
FIT_SUMMARY = {"rms_arcsec", "used", "rejected", "unused", "arc_days", "status", "reason"}


def stored_rows(path):
    """Without orbitgap's readers."""
    if path.suffix == ".parquet":
        return pl.read_parquet(path).rows(named=True)
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".json":
        return json.loads(text)
    rows = list(csv.DictReader(text.splitlines()))
    return [{key: cell.removeprefix("'") or None for key, cell in row.items()} for row in rows]


@pytest.mark.parametrize("name", ["orbits.csv", "orbits.json", "orbits.parquet", "fitted.csv"])
def test_every_value_of_a_format_1_orbit_file_is_read_exactly(name):
    stored = stored_rows(FORMAT_1 / name)
    read = og.read_orbits(FORMAT_1 / name, strict=True).to_table().rows(named=True)
    assert any(row["cov_x_x"] for row in stored)
    for old, new in zip(stored, read, strict=True):
        for key in old.keys() - FIT_SUMMARY - {"orbitgap_format"}:
            is_number = old[key] is not None and key not in ("name", "designations")
            assert new[key] == (float(old[key]) if is_number else old[key]), (old["name"], key)


def test_an_unfinished_run_of_format_1_ends_with_the_whole_result(cli, tmp_path):
    orbits = reference("orbits/jpl/sbdb_neos_2020.csv")
    words = ("approach", orbits, "--from", "2020-01-01", "--until", "2120-01-01")
    words += ("--within-au", "0.002")
    shutil.copytree(FORMAT_1 / "approaches.csv.partial", tmp_path / "approaches.csv.partial")
    resumed = cli(*words, "-o", tmp_path / "approaches.csv")
    assert resumed.code == 0
    assert "approaches.csv.partial" in resumed.err
    assert (tmp_path / "approaches.csv").read_text() == cli(*words).out
    assert [path.name for path in tmp_path.iterdir()] == ["approaches.csv"]
