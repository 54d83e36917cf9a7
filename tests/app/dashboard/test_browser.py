"""The trend, its range and its peaks, on indexes of every kind."""

import csv
import re
import shlex

import httpx
import pytest
from playwright.sync_api import expect

from tests.app.dashboard.browsing import (
    ask,
    chart,
    drag,
    figures,
    settle,
    spy_on_charts,
    view_of,
    visit,
)
from tests.app.dashboard.logs import MARKUP, NANOSECOND
from tests.app.servers import running_server

KEY = "sesame-0123"
PEAKS = {"inside": True, "local": True, "min_butterflies": 100}


def test_dragging_zooms_and_back_undoes_it(page, server):
    visit(page, server, index="demo", step="1d", start="2023-01-01", end="2024-12-31", by="bcc")
    expect(page.locator("#trend-summary")).to_contain_text("731 windows")
    drag(page, "#bcc", 0.25, 0.5)

    expect(page.locator("#trend-summary")).to_contain_text(re.compile(r"^18[2-5] windows"))
    assert "2023-07-01" <= view_of(page)["start"] <= "2023-07-03"
    assert "2023-12-31" <= view_of(page)["end"] <= "2024-01-02"
    page.go_back()
    expect(page.locator("#trend-summary")).to_contain_text("731 windows")


def test_the_demo_opens_on_its_ring_and_the_figures_follow_the_range(page, server):
    def expect_figures(**window):
        settle(page)
        reply = ask(server, "bcc", **window, metrics="edges,lift")
        shown = [page.inner_text(f"#figure-{name}") for name in ["butterflies", "edges", "lift"]]
        assert shown == [
            f"{reply['butterflies']:,}",
            f"{reply['edges']:,}",
            f"{reply['lift']:.2f}×",
        ]
        assert float(page.inner_text("#figure-bcc")) == pytest.approx(reply["bcc"], rel=0.005)

    visit(page, server, index="demo")
    expect(page.locator("#trend-summary")).to_contain_text("731 windows of 2w, every 1d")
    expect(page.get_by_text("Synthetic data")).to_be_visible()
    expect(page.locator("#verdict")).to_contain_text(re.compile("^Unusual for this log.*Jun.*2024"))
    expect_figures()
    page.get_by_role("button", name="90d").click()
    expect_figures(start="latest-90d")

    page.get_by_label("Pick the start date").fill("2023-02-01")
    page.get_by_label("Pick the end date").fill("2023-05-31")
    page.get_by_role("button", name="Apply").click()
    expect_figures(start="2023-02-01", end="2023-05-31")
    expect(page.locator("#presets [aria-pressed=true]")).to_have_count(0)


def test_a_time_is_read_as_it_was_meant_and_the_page_says_how(page, server):
    visit(page, server, index="demo", step="1mo")
    expect(page.locator("#warnings")).to_be_hidden()
    year = ask(server, "butterflies", start="2024-01-01", end="2024-12-31")
    for typed in [("2024", "2024"), ("1704067200000", "1735689599000")]:
        for label, text in zip(["Start", "End", "Step"], [*typed, "1 month"], strict=True):
            page.get_by_label(label, exact=True).fill(text)
        page.keyboard.press("Enter")
        expect(page.locator("#warnings")).to_contain_text(typed[0])
        settle(page)
        expect(page.locator("#figure-butterflies")).to_have_text(f"{year['butterflies']:,}")
        expect(page.locator("#trend-summary")).to_contain_text("12 windows")


def test_peaks_lie_inside_the_range_and_are_no_ripples_on_a_slope(page, server):
    # The range opens on the way down from a burst, where the released defaults find a peak.
    view = {"start": "2023-04-28", "end": "2024-06-30", "step": "1d", "width": "2w"}
    visit(page, server, index="demo", by="butterflies", **view)
    maxima, plain = (ask(server, "peaks", **view, **more)["rows"] for more in (PEAKS, {}))
    assert min(peak["start"] for peak in plain) < view["start"] < min(p["start"] for p in maxima)

    rows = ask(server, "trend", **view)["rows"]
    curve, ends = ([row[name] for row in rows] for name in ["butterflies", "end"])
    places = [ends.index(peak["end"]) for peak in maxima]
    tops = [curve[at] for at in places if curve[at] == max(curve[at - 6 : at + 7])]
    assert figures(page, "#peaks") == tops
    assert 0 < len(tops) < len(maxima)


def test_the_charts_hold_the_servers_curves_on_axes_that_fit(page, server):
    spy_on_charts(page)
    visit(page, server, index="market", step="1mo", end="2021-10")
    rows = ask(server, "trend", "market", step="1mo", end="2021-10", metrics="expected_butterflies")
    drawn = {name: chart(page, name) for name in ["butterflies", "edges", "bcc"]}
    whole = [row for row in rows["rows"] if not row["partial"]]
    for name, held in drawn.items():
        assert [row[name] for row in whole] in [[y for y in ys if y] for ys in held["series"]]
    assert [row["expected_butterflies"] for row in rows["rows"]] in drawn["butterflies"]["series"]

    low, high = (extreme(row["bcc"] for row in whole) for extreme in (min, max))
    bottom, top = drawn["bcc"]["range"]
    assert 0 < bottom <= low < high <= top < bottom + 1.5 * (high - low)


@pytest.mark.parametrize("locale", ["de-DE"])
def test_ticks_and_figures_are_in_the_readers_locale(page, server):
    spy_on_charts(page)
    visit(page, server, index="market", step="1w")
    assert {"Okt", "Dez"} <= set(chart(page, "butterflies")["ticks"])
    total = ask(server, "butterflies", "market")["butterflies"]
    expect(page.locator("#figure-butterflies")).to_have_text(f"{total:,}".replace(",", "."))
    expect(page.locator("#figure-bcc")).to_contain_text("0,")


def test_the_curl_line_and_the_download_give_the_trend_shown(page, server):
    visit(page, server, index="it's marked", step="1mo", side="left", vertex=MARKUP)
    program, url = shlex.split(page.locator("#curl").inner_text())
    rows = httpx.get(url, trust_env=False).json()["rows"]
    assert (program, [row["butterflies"] for row in rows]) == ("curl", [3, 0, 0, 0])

    with page.expect_download() as download:
        page.get_by_role("button", name="Download trend").click()
    saved = csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines())
    assert "expected_butterflies" in saved.fieldnames
    assert [row["butterflies"] for row in saved] == ["3", "0", "0", "0"]


def test_the_keyboard_alone_inspects_zooms_and_searches(page, server):
    visit(page, server, index="demo", step="1mo")
    page.locator("#charts").focus()
    for key in ["Home", "ArrowRight", "Enter"]:
        page.keyboard.press(key)
    february = ask(server, "butterflies", start="2023-02", end="2023-02")
    expect(page.locator("#butterflies output strong")).to_have_text(f"{february['butterflies']:,}")
    assert view_of(page)["from"] == february["start"]

    page.keyboard.press("+")
    expect(page.locator("#trend-summary")).to_contain_text("13 windows")
    page.keyboard.press("0")
    expect(page.locator("#trend-summary")).to_contain_text("24 windows")

    page.get_by_label("Find a vertex").press_sequentially("Bo")
    second = page.locator("#matches .label").nth(1).inner_text()
    for key in ["ArrowDown", "ArrowDown", "Enter"]:
        page.keyboard.press(key)
    expect(page.locator("#ego-title")).to_have_text(f"Ego network of {second}")


def test_an_estimate_shows_its_interval(page, server):
    visit(page, server, index="demo", step="1q", by="butterflies")
    page.get_by_label("Method").select_option("dgsi")
    expect(page.locator("#trend-summary")).to_contain_text("95% interval")
    settle(page)
    best = ask(server, "peaks", step="1q", method="dgsi", **PEAKS)["rows"][0]
    expect(page.locator("#butterflies output strong")).to_have_text(
        f"≈ {best['butterflies']:,} ({best['lower']:,} to {best['upper']:,})"
    )


def test_times_are_the_indexs_own(page, server):
    visit(page, server, index="it's marked", step="1d", start="2020-03", by="butterflies")
    expect(page.locator("#peaks .label")).to_have_text("Mar 1, 2020")
    page.get_by_label("Index", exact=True).select_option("ticks")
    expect(page.get_by_text("Synthetic data")).to_be_hidden()
    page.get_by_role("button", name="Most active").click()
    settle(page)
    expect(page.locator("#facts")).to_contain_text(str(NANOSECOND))
    assert figures(page, "#top-vertices .right") == [3, 3]
    expect(page.get_by_label("Pick the start date")).to_be_hidden()
    expect(page.locator("#age")).to_have_text(f"Newest row at {NANOSECOND + 10**7}")


def test_an_index_without_its_graph_offers_no_vertices(page, server):
    visit(page, server, index="counts")
    assert figures(page, "#peaks") == [3]
    expect(page.locator("#figure-butterflies")).to_have_text("3")
    expect(page.locator("#no-graph")).to_contain_text("--counts-only")
    for absent in ["#search", "#members", "#rings", "#expected", "#figure-lift", "[value=lift]"]:
        expect(page.locator(absent)).to_be_hidden()


def test_a_view_with_nothing_to_show_says_why(page, server):
    for view, state, words in [
        ({"index": "absent"}, "empty", "no index named"),
        ({"index": "demo", "start": "1999-01", "end": "1999-12"}, "empty", "no edges"),
        ({"index": "demo", "step": "0"}, "error", "step"),
        ({"index": "demo", "vertex": "<b>nobody</b>"}, "error", "<b>nobody</b>"),
    ]:
        visit(page, server, **view)
        expect(page.locator(f"[data-state={state}] > .notice").first).to_contain_text(words)
        expect(page.locator("#charts")).to_be_hidden()


def test_a_slow_then_failed_request_can_be_tried_again(page, server):
    held = []
    page.route("**/demo/trend*", lambda route: held.append(route), times=1)
    with page.expect_request("**/demo/trend*"):
        page.goto(f"{server.url}/?index=demo")
    expect(page.locator("#trend .notice")).to_have_text("Loading…")
    held[0].abort()
    expect(page.locator("#trend .notice")).to_contain_text("cannot be reached")
    page.get_by_role("button", name="Try again").click()
    expect(page.locator("#bcc canvas")).to_be_visible()


def test_a_phone_opens_on_the_chart_and_takes_a_tap(page, server):
    page.set_viewport_size({"width": 360, "height": 640})
    page.emulate_media(color_scheme="dark")
    visit(page, server, index="demo")
    expect(page.locator("#butterflies canvas")).to_be_in_viewport(ratio=1)
    expect(page.locator("#evidence .axis")).to_be_visible()
    assert page.locator("html").evaluate("page => page.scrollWidth") == 360

    visit(page, server, index="it's marked", step="1mo", vertex=MARKUP)
    expect(page.locator("#ego circle")).to_have_count(5)
    assert page.locator("html").evaluate("page => page.scrollWidth") == 360
    page.locator("#bcc .u-over").tap(position={"x": 100, "y": 50})
    expect(page.locator("#ego-window")).to_have_text("Apr 2020")


def test_it_asks_for_the_key_and_stays_under_a_prefix(page, folder):
    served = folder / "counts.gsi", "--root-path", "/a/b"
    with running_server(*served, env={"PAPILIO_API_KEY": KEY}) as server:
        urls = []
        page.on("request", lambda request: urls.append(request.url))
        page.goto(f"{server.url}/?index=counts")
        for key in ["wrong", KEY]:
            page.get_by_label("API key", exact=True).fill(key)
            assert page.locator("#key-refused").is_visible() == (key == KEY)
            with page.expect_response("**/v1/indexes"):
                page.keyboard.press("Enter")
        expect(page.locator("#figure-butterflies")).to_have_text("3")
        page.reload()
        expect(page.locator("#curl")).to_contain_text("Bearer $PAPILIO_API_KEY")
        page.get_by_role("link", name="API reference").click()
        expect(page.get_by_text("/v1/indexes").first).to_be_visible()

    assert server.url.endswith("/a/b")
    assert [url for url in urls if KEY in url or not url.startswith(f"{server.url}/")] == []
