"""census, proximities, and the options of moid that go with them."""

import polars as pl
import pytest

from support import APOPHIS, EXAMPLES, csv_table

PAPER = {"Ia": {"2-1": 13, "2-2": 87}, "IIa": {"1-1": 7, "2-1": 8, "2-2": 85}}
RECOMPUTED = {
    "Ia": {"2-1": 12.0, "2-2": 88.0},
    "Ib": {"1-1": 11.6, "1-2": 2.9, "1-3": 0.4, "2-1": 57.1, "2-2": 24.0, "2-3": 3.2, "3-2": 0.8},
    "IIa": {"1-1": 7.4, "2-1": 6.3, "2-2": 86.3},
    "IIb": {"1-1": 65.2, "2-1": 34.8},
    "IId": {
        "1-1": 13.9,
        "1-2": 10.1,
        "2-1": 64.2,
        "2-2": 11.4,
        "2-3": 0.05,
        "3-1": 0.3,
        "3-2": 0.05,
    },
    "IIe": {"1-1": 13.6, "1-2": 17.6, "1-3": 1.2, "2-1": 43.7, "2-2": 22.3, "2-3": 1.4, "3-2": 0.4},
    "IIId": {"2-1": 80.5, "2-2": 0.2, "3-1": 3.3, "3-2": 16.1},
    "IIIe": {"2-1": 89.1, "2-2": 2.1, "3-1": 3.4, "3-2": 5.4},
}
"""An independent count on 4,000 pairs a group, by polynomial roots and multi-start Newton."""


@pytest.mark.parametrize(("group", "expected"), [*PAPER.items(), *RECOMPUTED.items()])
def test_census_groups_are_within_three_points(cli, group, expected):
    table = csv_table(cli("census", "--group", group, "--sample", 10_000).out)
    shares = {
        f"{a}-{b}": share for a, b, share in table.select("minima", "maxima", "percent").iter_rows()
    }
    assert all(abs(shares.get(key, 0) - expected.get(key, 0)) <= 3 for key in shares | expected)
    assert (table["minima"] + table["maxima"]).equals(table["saddles"])
    assert table["pairs"].sum() == 10_000


def test_a_users_own_grid_and_its_examples(cli):
    table = csv_table(
        cli(
            "census",
            "--first",
            "a=1,e=0.866",
            "--second",
            "a=1,e=0.866",
            "--i-deg",
            "10:80:10",
            "--node-deg",
            "0,100,200",
            "--peri-deg",
            "0:350:10",
        ).out
    )
    assert (table["pairs"].sum(), len(table) > 3) == (8 * 3 * 36, True)
    for row in table.iter_rows(named=True):
        angles = f"i={row['example_i_deg']} node={row['example_node_deg']} peri={row['example_peri_deg']}"
        kinds = csv_table(
            cli("proximities", "a=1 e=0.866 i=1 node=1 peri=1", "--to", f"a=1 e=0.866 {angles}").out
        )["kind"]
        assert ((kinds == "minimum").sum(), (kinds == "maximum").sum()) == (
            row["minima"],
            row["maxima"],
        )


@pytest.mark.parametrize(
    "arguments",
    [
        ["census"],
        ["census", "--group", "IV"],
        ["census", "--group", "Ia", "--i-deg", "5:1:1"],
        ["census", "--first", "round", "--second", "a=1,e=0"],
        ["moid", APOPHIS, "--explain"],
        ["proximities", EXAMPLES / "famous.csv", "--plot", "many.png"],
    ],
)
def test_wrong_calls(cli, arguments):
    assert cli(*arguments).code == 2


@pytest.mark.parametrize(
    ("suffix", "mark"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_plots_in_each_format(cli, tmp_path, suffix, mark):
    done = cli("proximities", APOPHIS + r" name=$\oops$", "--plot", tmp_path / f"a.{suffix}")
    assert (done.code, "warning" in done.err) == (0, False)
    assert (tmp_path / f"a.{suffix}").read_bytes().startswith(mark)


@pytest.mark.parametrize(
    "other",
    ["q=1 e=0 i=0 node=0 peri=0", "q=0.3 e=0.99 i=160 node=0 peri=0", "q=2 e=3 i=20 node=0 peri=0"],
)
def test_plots_of_degenerate_long_and_open_orbits(cli, tmp_path, other):
    done = cli("moid", "q=1 e=0 i=0 node=0 peri=0", "--to", other, "--plot", tmp_path / "a.svg")
    assert (done.code, "warning" in done.err) == (0, False)
    assert "minimum (" in (tmp_path / "a.svg").read_text()


def test_the_profile_and_the_explanation(cli, tmp_path):
    least = csv_table(cli("proximities", APOPHIS, "--profile", tmp_path / "p.csv").out)[
        "distance_au"
    ][0]
    assert least <= pl.read_csv(tmp_path / "p.csv")["distance_au"].min() < least + 1e-3
    done = cli("moid", APOPHIS, "--method", "lazovic", "--explain")
    assert "chosen" in done.err
    assert csv_table(done.out)["moid_au"][0] == pytest.approx(least)


def test_moid_within_zero_keeps_orbits_that_cross(cli):
    pair = ("q=1 e=0.3 i=0 node=0 peri=0", "--to", "q=1 e=0.3 i=0 node=0 peri=70")
    assert len(csv_table(cli("moid", *pair, "--within-au", 0).out)) == 1


def test_moid_within_takes_an_approximation_as_it_stands(cli):
    assert csv_table(
        cli("moid", APOPHIS, "--method", "lazovic", "--within-au", 1e-9).out
    ).is_empty()
