"""report and risk, and the page in a real browser."""

import shutil

import pytest

import orbitgap as og
from orbitgap.formats.astrometry.reading import holds_observations
from orbitgap.formats.reading import open_file

from support import EXAMPLES, csv_table, fault, reference

MARKUP = "<img src=x onerror=alert(1)></script>&amp; $x$"
SPAN = ("--from", "2026-01-01", "--until", "2034-01-01")


@pytest.fixture(scope="module")
def browser():
    program = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    if program is None:
        pytest.skip("needs Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(
            executable_path=program, args=["--disable-background-networking", "--disable-quic"]
        )


def visit(browser, path, width):
    page, trouble = browser.new_page(viewport={"width": width, "height": 800}), []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.on("dialog", lambda dialog: (trouble.append("dialog"), dialog.dismiss()))
    page.on(
        "request",
        lambda request: (
            request.url.startswith(("data:", path.as_uri())) or trouble.append(request.url)
        ),
    )
    page.goto(path.as_uri())
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert "not an official hazard assessment" in page.inner_text("body")
    return page, trouble


@pytest.mark.parametrize("width", [1280, 360])
def test_one_objects_page_is_whole_and_its_name_stays_text(cli, write, tmp_path, browser, width):
    orbit = write((EXAMPLES / "2024YR4.csv").read_text().replace("\n2024 YR4,", f"\n{MARKUP},"))
    assert cli("report", orbit, *SPAN, "--clones", 500, "-o", tmp_path / "r.html").code == 0
    page, trouble = visit(browser, tmp_path / "r.html", width)
    assert page.inner_text("h1") == MARKUP
    assert page.inner_text("#answer p").startswith(f"{MARKUP} passes 267,000 km")
    assert "hits the Moon on 2032-12-22 is 4" in page.inner_text("#answer")
    assert "impacts on the Moon finds one date, 2032-12-22" in page.inner_text("#answer")
    assert page.locator("h2").all_inner_texts() == [
        "The orbit",
        "How close the orbits come",
        "Close approaches",
        "The b-plane",
        "The chance of impact",
        "Virtual impactors",
        "Model and versions",
    ]
    assert (page.locator("img").count(), trouble) == (5, [])


@pytest.mark.parametrize("width", [1280, 360])
def test_a_catalogues_tables_sort(cli, write, tmp_path, browser, width):
    catalogue = write((EXAMPLES / "famous.csv").read_text().replace("1P/Halley", MARKUP))
    assert cli("report", catalogue, *SPAN, "-o", tmp_path / "r.html").code == 0
    page, trouble = visit(browser, tmp_path / "r.html", width)
    table = page.locator("table").nth(1)
    assert MARKUP in table.locator("td:first-child").all_inner_texts()
    for descending in (False, True):
        table.get_by_text("speed (km/s)").click()
        speeds = [float(text) for text in table.locator("td:nth-child(4)").all_inner_texts()]
        assert (len(speeds), speeds) == (5, sorted(speeds, reverse=descending))
    assert trouble == []


def test_from_observations_to_a_certain_impact(cli, tmp_path):
    done = cli(
        "report", reference("astrometry/2008TC3.obs"), "--clones", 200, "-o", tmp_path / "r.html"
    )
    assert "2008 TC3 hits the Earth on 2008-10-07 at 02:45 UTC" in done.out
    assert "is 100 %" in done.out
    assert "Observed minus computed" in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize(
    ("file", "words"),
    [
        (EXAMPLES / "C1984_U1.obs", "does not come within"),
        ("q=0.9 e=0.3 i=3 node=0 peri=0", "no timing"),
        (EXAMPLES / "xf11.dat", "no uncertainty"),
    ],
)
def test_other_kinds_of_input_get_a_plain_answer(cli, tmp_path, file, words):
    done = cli("report", file, *SPAN, "--clones", 20, "-o", tmp_path / "r.html")
    assert (done.code, words in done.out, "warning" in done.err) == (0, True, False)


def test_risk_and_the_moid_over_time(cli, tmp_path):
    assert csv_table(
        cli("risk", EXAMPLES / "2024YR4.csv", *SPAN, "--body", "moon", "--clones", 500).out
    )["probability"][0] == pytest.approx(0.042, abs=0.005)
    done = cli("risk", EXAMPLES / "famous.csv", *SPAN)
    assert (done.code, "no orbit has a covariance" in done.err) == (1, True)
    assert (
        len(
            csv_table(cli("moid", EXAMPLES / "famous.csv", *SPAN, "--plot", tmp_path / "a.png").out)
        )
        == 5 * 401
    )
    assert cli("moid", EXAMPLES / "famous.csv", *SPAN[:2]).code == 2


def test_an_impact_before_the_span_is_not_called_unlikely(cli, tmp_path):
    assert cli("fit", reference("astrometry/2008TC3.obs"), "-o", tmp_path / "tc3.csv").code == 0
    done = cli("report", tmp_path / "tc3.csv", "--clones", 50, "-o", tmp_path / "r.html")
    assert "The chance that it hits the Earth on 2008-10-07 is 100 %" in done.out
    done = cli(
        "risk",
        tmp_path / "tc3.csv",
        "--clones",
        50,
        "--from",
        "2020-01-01",
        "--until",
        "2021-01-01",
    )
    assert "50 of 50 clones hit the Earth before the span" in done.err


def test_a_report_takes_observations_in_parquet(tmp_path):
    plain = og.read_observations(fault("answers/2008TC3_six_minutes.obs")).table
    plain.write_parquet(path := tmp_path / "seen.parquet")
    assert holds_observations(open_file(path))
    og.read_orbits(EXAMPLES / "famous.csv").to_table().write_parquet(path)
    assert not holds_observations(open_file(path))
