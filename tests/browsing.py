"""Pages in a real browser."""

import shutil

import pytest

HOSTILE_NAME = "</script><img src=x onerror=alert(1)><!--\x1b[1m\x07\u2028&amp; $x$"


@pytest.fixture(scope="module")
def browser():
    programs = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    if (program := next(filter(None, programs), None)) is None:
        pytest.skip("needs Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(
            executable_path=program, args=["--disable-background-networking", "--disable-quic"]
        )


def visit(browser, path, width, **options):
    """The page, and a list that gathers its console messages, errors, dialogs and requests."""
    page, trouble = browser.new_page(viewport={"width": width, "height": 800}, **options), []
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
    return page, trouble
