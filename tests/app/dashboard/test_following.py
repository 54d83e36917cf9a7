"""The page follows an index as rows arrive."""

import time

import httpx
from playwright.sync_api import expect

import core
from tests.app.dashboard import logs
from tests.app.dashboard.browsing import ask, chart, drag, settle, spy_on_charts, view_of, visit


def post_block(server, name, when, index="orders"):
    """Add 10 by 10 new vertices with all their edges: 45 × 45 butterflies."""
    events = [
        [f"{name} {left}", f"{name} {right}", when] for left in range(10) for right in range(10)
    ]
    url = f"{server.url}/v1/indexes/{index}/events"
    httpx.post(url, json={"events": events}, trust_env=False, timeout=600).raise_for_status()


def highest(page):
    return max(value or 0 for series in chart(page, "butterflies")["series"] for value in series)


def test_the_chart_and_its_header_move_without_a_reload_and_keep_the_zoom(page, server):
    spy_on_charts(page)
    visit(page, server, index="orders", step="1d", by="butterflies")
    page.evaluate("window.untouched = true")
    expect(page.locator("#facts")).to_contain_text("1,440 events")
    expect(page.locator("#age")).to_have_text("Newest row 3 hours ago")
    before = ask(server, "butterflies", "orders")["butterflies"]
    assert highest(page) < 2025

    post_block(server, "fresh", int(time.time()))
    expect(page.locator("#facts")).to_contain_text("1,540 events")
    expect(page.locator("#age")).to_have_attribute("data-state", "fresh")
    expect(page.locator("#figure-butterflies")).to_have_text(f"{before + 2025:,}")
    expect(page.locator("#peaks .figure").first).to_contain_text("2,0")
    assert highest(page) >= 2025

    drag(page, "#butterflies", 0.25, 0.75)
    settle(page)
    view, span = view_of(page), chart(page, "butterflies")["span"]
    assert highest(page) < 2025
    page.get_by_label("Width").fill("half typed")
    post_block(server, "late", int(time.time()) - 30 * logs.DAY)
    expect(page.locator("#peaks .figure").first).to_contain_text("2,0")
    assert highest(page) >= 2025
    assert (view_of(page), chart(page, "butterflies")["span"]) == (view, span)
    expect(page.get_by_label("Width")).to_have_value("half typed")
    assert page.evaluate("window.untouched")


def test_an_empty_index_says_so_and_comes_alive_with_its_first_rows(page, server):
    visit(page, server, index="waiting")
    expect(page.locator("main > .notice")).to_contain_text("has no rows yet")
    expect(page.locator("#age")).to_have_text("Waiting for the first row")

    post_block(server, "first", "2024-05-01T12:00:00", "waiting")
    expect(page.locator("#figure-butterflies")).to_have_text("2,025")
    expect(page.locator("#verdict")).to_contain_text("Too few windows like it to compare")
    settle(page)
    expect(page.locator("#butterflies canvas")).to_be_visible()
    expect(page.locator("[data-state=error]")).to_have_count(0)


def test_a_replaced_file_shows_and_a_stray_row_does_not_stretch_the_chart(page, server, folder):
    visit(page, server, index="replaced")
    expect(page.locator("#facts")).to_contain_text("7 events")

    core.build(logs.year_with_a_stray_row(), folder / "replaced.gsi")
    expect(page.locator("#facts")).to_contain_text("366 events")
    expect(page.locator("#facts")).to_contain_text("stray rows up to 9999")
    expect(page.locator("#trend-summary")).to_contain_text("365 windows of 2w, every 1d")
    expect(page.locator("#warnings")).to_contain_text("9999")
    page.get_by_role("button", name="30d").click()
    expect(page.locator("#trend-summary")).to_contain_text("31 windows")


def test_a_page_at_rest_asks_only_whether_anything_changed_and_outlasts_an_outage(page, server):
    visit(page, server, index="market", step="1q")
    replies = []
    page.on("response", lambda reply: replies.append((reply.url, reply.status)))
    for _ in range(2):
        page.wait_for_event("response")
    assert set(replies) == {(f"{server.url}/v1/indexes", 304)}

    page.context.set_offline(True)
    expect(page.locator("#age")).to_contain_text("Not updating")
    expect(page.locator("#butterflies canvas")).to_be_visible()
    page.context.set_offline(False)
    expect(page.locator("#age")).to_contain_text("Newest row")
