"""Real Chromium before the real server. Any script error or policy violation fails a test."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

# The browser must not call home, and the page must not need it to.
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if path is None:
        pytest.skip("the dashboard's tests need chromium on PATH")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=OFFLINE)
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    # A zone far from UTC shows up any time that is read as the viewer's own.
    context = browser.new_context(
        viewport={"width": 1280, "height": 900}, timezone_id="Pacific/Honolulu", has_touch=True
    )
    page = context.new_page()
    faults = []

    def note(message):
        # Refused requests are logged too, and some tests mean to cause them.
        if message.type == "error" and "Failed to load resource" not in message.text:
            faults.append(message.text)

    page.on("console", note)
    page.on("pageerror", faults.append)
    yield page
    context.close()
    assert faults == []
