"""Real Chromium before the real server. Any script error or policy violation fails a test."""

import shutil
from functools import cache

import pytest
from playwright.sync_api import expect, sync_playwright

import core
from tests.app.dashboard import logs
from tests.app.servers import running_server

# The browser must not call home, and the page must not need it to.
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
]
# With an empty kernel cache, the first replies wait for the compiler.
PATIENCE_MS = 180_000


@pytest.fixture(scope="session")
def chromium():
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if path is None:
        pytest.skip("the dashboard's tests need chromium on PATH")
    return path


@pytest.fixture(scope="session")
def folder(chromium, tmp_path_factory):
    folder = tmp_path_factory.mktemp("indexes")
    core.build(logs.readers(), folder / "it's marked.gsi")
    core.build(logs.readers(), folder / "counts.gsi", counts_only=True, resolution="1d")
    core.build(logs.readers_without_a_calendar(), folder / "ticks.gsi")
    core.build(logs.market_with_a_ring(), folder / "market.gsi")
    core.build(logs.bots(), folder / "bots.gsi")
    core.build(logs.readers(), folder / "replaced.gsi")
    core.build(logs.recent_orders(), folder / "orders.gsi")
    header = tmp_path_factory.mktemp("logs") / "waiting.csv"
    header.write_text("customer,product,time\n")
    core.build(header, folder / "waiting.gsi", allow_empty=True)
    core.build(logs.stores(), folder, by="store")
    return folder


@pytest.fixture(scope="session")
def server(folder):
    with running_server("--demo", "--writable", folder) as server:
        yield server


@pytest.fixture(scope="module")
def browser(chromium):
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        yield browser
        browser.close()


@pytest.fixture
def locale():
    return "en-US"


@pytest.fixture(scope="module")
def tab(browser):
    """Return a locale's one tab. Opening another for each test would cost more than most tests."""

    @cache
    def open_tab(locale):
        # A zone far from UTC shows up any time that is read as the viewer's own.
        context = browser.new_context(
            locale=locale,
            timezone_id="Pacific/Honolulu",
            has_touch=True,
            reduced_motion="reduce",  # A spinner, drawn without a GPU, takes the server's core.
        )
        context.set_default_timeout(PATIENCE_MS)
        return context.new_page()

    return open_tab


@pytest.fixture
def page(tab, locale):
    page, faults = tab(locale), []
    page.set_viewport_size({"width": 1280, "height": 900})
    page.emulate_media(color_scheme="light")
    page.context.set_offline(False)

    def note(message):
        # Refused requests are logged too, and some tests mean to cause them.
        if message.type == "error" and "Failed to load resource" not in message.text:
            faults.append(message.text)

    page.on("console", note)
    page.on("pageerror", faults.append)
    yield page
    page.goto("about:blank")
    page.unroute_all(behavior="ignoreErrors")
    assert faults == []
