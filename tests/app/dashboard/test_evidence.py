"""Rings, groups and pairs, and the way from each to its rows."""

import csv
import re
from collections import Counter
from datetime import datetime
from itertools import product

import pytest
from playwright.sync_api import expect

from tests.app.dashboard.browsing import ask, read_matrix, settle, view_of, visit
from tests.app.dashboard.logs import MARKUP, RING, RING_EDGES, market_rows

RING_WEEK = {"from": "2021-05-10", "to": "2021-05-16"}
REFUSAL = "This would take about 80 s, and the deadline is 60 s."


def seconds(text):
    return int(datetime.fromisoformat(text).timestamp())


def listed_rows(page):
    cells = page.locator("#evidence .rows tbody tr").evaluate_all(
        "rows => rows.map((row) => [...row.cells].map((cell) => cell.textContent))"
    )
    return sorted((left, right, seconds(time)) for left, right, time in cells)


def rows_between(start, end, left, right):
    """Return the market's own rows, which have not been through the server."""
    first, last = seconds(start), seconds(end)
    during = (row for row in market_rows() if first <= row[2] <= last)
    return sorted({row for row in during if row[0] in left and row[1] in right})


def download(page, name):
    with page.expect_download() as saved:
        page.get_by_role("button", name=name).click()
    return list(csv.DictReader(saved.value.path().read_text("utf-8-sig").splitlines()))


def test_two_clicks_lead_from_the_first_page_to_a_rings_rows(page, server):
    visit(page, server, index="market")
    # November is far busier, but the page opens on May.
    expect(page.locator("#verdict")).to_contain_text(re.compile("^Unusual for this log. May"))
    page.locator("#ring-track span").first.click()
    page.get_by_role("button", name="Rows", exact=True).click()
    settle(page)

    ring = ask(server, "rings", "market")["rows"][0]
    rows = rows_between(ring["start"], ring["end"], **RING)
    assert listed_rows(page) == rows
    assert len({row[:2] for row in rows} & set(RING_EDGES)) >= 0.9 * len(RING_EDGES)
    expect(page.locator("#evidence .rows")).to_be_in_viewport()
    assert len(download(page, "Download rows")) == len(rows)

    page.get_by_role("button", name="Timeline").click()
    lefts, rights, edges = read_matrix(page.locator("#evidence"))
    assert edges == {row[:2] for row in rows}
    for side, names in enumerate([lefts, rights]):
        assert names == sorted(names, key=Counter(edge[side] for edge in edges).get, reverse=True)
    first, last = seconds(ring["start"]), seconds(ring["end"])
    strip = page.locator(".timeline .events").nth(lefts.index(MARKUP)).get_attribute("d")
    shares = sorted((at - first) / (last - first) for left, _, at in rows if left == MARKUP)
    ticks = [float(tick) for tick in re.findall(r"M([\d.]+)", strip)]
    assert ticks == pytest.approx([2 + 96 * share for share in shares], abs=0.06)
    expect(page.locator(".axis")).to_contain_text("May 12")
    expect(page.locator("main img, main b")).to_have_count(0)

    saved = download(page, "Download members")
    formula, *others = RING["left"]
    for side, names in {"left": [f"'{formula}", *others], "right": RING["right"]}.items():
        assert sorted(row["id"] for row in saved if row["side"] == side) == sorted(names)

    page.locator("#evidence").get_by_role("button", name="Daniel A. Keim").click()
    expect(page.locator("#verdict")).to_contain_text(re.compile("^Around Daniel A. Keim"))
    settle(page)
    assert sorted(read_matrix(page.locator("#evidence"))[0]) == sorted(RING["left"])


def test_a_windows_groups_and_pairs_lead_to_their_rows(page, server):
    visit(page, server, index="market", rows=1, **{"from": "2021-11-08", "to": "2021-11-21"})
    expect(page.locator("#verdict")).to_contain_text(re.compile("^Ordinary.*and no group"))
    expect(page.locator("#findings")).to_contain_text("No group stands out")

    visit(page, server, index="market", rows=1, **RING_WEEK)
    assert listed_rows(page) == rows_between("2021-05-10T00:00Z", "2021-05-16T23:59:59Z", **RING)

    visit(page, server, index="bots", list="pairs", **{"from": "2021-01", "to": "2021-12"})
    page.get_by_label("Time between a pair's events").select_option("Within 1 minute")
    settle(page)
    page.locator("#findings button", has_text="bot 1 + bot 2").click()
    settle(page)
    expect(page.locator("#evidence")).to_contain_text("share 9 right ids within 1 minute")
    # They also have a link each, and one that they share 61 seconds apart.
    links = [f"link {at}" for at in range(9)]
    assert [row[:2] for row in listed_rows(page)] == list(product(["bot 1", "bot 2"], links))
    assert view_of(page)["pick"] == "bot 1 bot 2"


def test_the_page_is_of_use_while_searches_are_slow_or_refused(page, server):
    held = []
    page.route("**/market/rings*", lambda route: held.append(route))
    page.route("**/*by=anomaly*", lambda route: route.fulfill(status=422, json={"detail": REFUSAL}))
    # A group whose score rounds to zero is not listed.
    groups = ask(server, "groups", "market", start=RING_WEEK["from"], end=RING_WEEK["to"])
    groups["rows"] = [groups["rows"][0], groups["rows"][0] | {"score": 0.04}]
    page.route("**/market/groups*", lambda route: route.fulfill(json=groups))
    with page.expect_request("**/market/rings*"):
        page.goto(f"{server.url}/?index=market")

    expect(page.locator("#by [aria-pressed=true]")).to_have_text("Butterflies")
    expect(page.locator("#peaks")).to_contain_text(REFUSAL)
    expect(page.locator("#findings")).to_contain_text("Searching")
    expect(page.locator("#evidence-title")).to_have_text("Group 1")
    held[0].fulfill(status=422, json={"detail": REFUSAL})
    expect(page.locator("#findings")).to_contain_text(f"{REFUSAL}To search less, drag")
    page.get_by_role("button", name="Groups", exact=True).click()
    expect(page.locator("#findings li")).to_have_count(1)
