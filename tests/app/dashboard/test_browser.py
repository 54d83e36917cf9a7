import csv
import re
import shlex
from urllib.parse import parse_qsl, urlencode, urlsplit

import httpx
import pytest
from playwright.sync_api import expect

import core
from tests.app.servers import running_server

MARKUP = "<img src=x onerror=\"document.title='run'\"><b>Ann</b> & 'co'"
NANOSECOND = 1_700_000_000_000_000_001
KEY = "sesame-0123"


@pytest.fixture(scope="module")
def folder(browser, tmp_path_factory):
    """Small indexes of one graph: 3 readers by 2 books, so 3 butterflies, on one day."""
    folder = tmp_path_factory.mktemp("indexes")
    left, right = [MARKUP, "Bo", "Cy"] * 2 + ["Di"], ["a"] * 3 + ["b"] * 3 + ["c"]
    days = [f"2020-03-01T10:0{minute}:00" for minute in range(6)] + ["2020-06-30T10:00:00"]
    dated = core.edges_from_arrays(left, right, days, timezone="Asia/Tokyo")
    core.build(dated, folder / "it's marked.gsi")
    core.build(dated, folder / "counts.gsi", counts_only=True, resolution="1d")
    ticks = [NANOSECOND] * 6 + [NANOSECOND + 10**7]
    core.build(core.edges_from_arrays(left, right, ticks, time_unit="none"), folder / "ticks.gsi")
    return folder


@pytest.fixture(scope="module")
def server(folder):
    with running_server("--demo", folder) as server:
        yield server


def visit(page, server, **view):
    page.goto(f"{server.url}/?{urlencode(view)}")
    settle(page)


def settle(page):
    expect(page.locator("main[data-state]")).to_be_attached()
    expect(page.locator("[aria-busy=true]:visible")).to_have_count(0)


def view_of(page):
    return dict(parse_qsl(urlsplit(page.url).query))


def ask(server, route, **parameters):
    url = f"{server.url}/v1/indexes/demo/{route}"
    return httpx.get(url, params=parameters, trust_env=False).raise_for_status().json()


def figures(page, panel):
    texts = page.locator(f"{panel} .figure").all_inner_texts()
    return [int(text.replace(",", "")) for text in texts]


def test_dragging_zooms_and_back_undoes_it(page, server):
    visit(page, server, index="demo", step="1d", start="2023-01-01", end="2024-12-31")
    expect(page.locator("#trend-summary")).to_contain_text("731 windows")
    box = page.locator("#bcc .u-over").bounding_box()
    page.mouse.move(box["x"] + box["width"] * 0.25, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * 0.5, box["y"] + 50, steps=3)
    page.mouse.up()

    expect(page.locator("#trend-summary")).to_contain_text(re.compile(r"^18[2-5] windows"))
    assert "2023-07-01" <= view_of(page)["start"] <= "2023-07-03"
    assert "2023-12-31" <= view_of(page)["end"] <= "2024-01-02"
    page.go_back()
    expect(page.locator("#trend-summary")).to_contain_text("731 windows")


def test_a_peak_leads_to_its_top_vertices_and_their_ego_networks(page, server):
    visit(page, server, index="demo", step="1w")
    peaks = ask(server, "peaks", step="1w")["rows"]
    assert figures(page, "#peaks") == [peak["butterflies"] for peak in peaks]

    page.locator(".marker", has_text="2").click()
    settle(page)
    window = {"start": peaks[1]["start"], "end": peaks[1]["end"]}
    top = ask(server, "top-vertices", **window, limit=7)["rows"]
    assert figures(page, "#top-vertices .left") == [row["butterflies"] for row in top]

    page.locator("#top-vertices .left button").last.click()
    ego = ask(server, "ego", **window, side="left", vertex=top[-1]["id"])
    for show in (lambda: None, page.reload):  # The address alone brings all of it back.
        show()
        expect(page.locator("#trend-title")).to_contain_text(top[-1]["id"])
        expect(page.locator("#ego circle.left")).to_have_count(ego["left_vertices"])
        expect(page.locator("#ego circle.right")).to_have_count(ego["right_vertices"])


def test_a_vertex_named_with_markup_appears_as_text(page, server):
    visit(page, server, index="it's marked", step="1d")
    expect(page.locator("#top-vertices .label", has_text=MARKUP)).to_be_visible()
    page.get_by_label("Find a vertex").fill("<img")
    page.get_by_role("option", name=MARKUP).click()

    expect(page.locator("#trend-title")).to_have_text(f"Trend around {MARKUP}")
    expect(page.locator("#ego-title")).to_have_text(f"Ego network of {MARKUP}")
    expect(page.locator("#ego circle")).to_have_count(5)
    expect(page.locator("#ego text.ego")).to_contain_text("<img src=x")
    expect(page.locator("main img, main b")).to_have_count(0)
    assert page.title() == "it's marked · Papilio"


def test_a_large_ego_network_is_cut_to_fit_and_says_so(page, server):
    (hub,) = ask(server, "top-vertices", limit=1)["rows"]
    whole = ask(server, "ego", side="left", vertex=hub["id"])
    window = {"from": whole["start"], "to": whole["end"]}
    visit(page, server, index="demo", step="1y", vertex=hub["id"], **window)
    expect(page.locator("#ego circle")).to_have_count(1 + 48 + 96)
    expect(page.locator("#ego-facts")).to_contain_text(f"{whole['edge_count']:,}")
    expect(page.locator("#ego-legend")).to_contain_text("of the edges are drawn")


def test_the_curl_line_and_the_download_give_the_trend_shown(page, server):
    visit(page, server, index="it's marked", step="1mo", side="left", vertex=MARKUP)
    program, url = shlex.split(page.locator("#curl").inner_text())
    rows = httpx.get(url, trust_env=False).json()["rows"]
    assert (program, [row["butterflies"] for row in rows]) == ("curl", [3, 0, 0, 0])

    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    saved = csv.DictReader(download.value.path().read_text().splitlines())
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
    visit(page, server, index="demo", step="1q")
    page.get_by_label("Method").select_option("dgsi")
    expect(page.locator("#trend-summary")).to_contain_text("95% interval")
    settle(page)
    best = ask(server, "peaks", step="1q", method="dgsi")["rows"][0]
    expect(page.locator("#butterflies output strong")).to_have_text(
        f"≈ {best['butterflies']:,} ({best['lower']:,} to {best['upper']:,})"
    )


def test_the_demo_opens_on_rolling_windows_and_is_labelled_synthetic(page, server):
    visit(page, server, index="demo")
    assert view_of(page) == {"index": "demo", "step": "1d", "width": "2w"}
    expect(page.get_by_text("Synthetic data")).to_be_visible()
    page.get_by_label("Index", exact=True).select_option("ticks")
    expect(page.get_by_text("Synthetic data")).to_be_hidden()


def test_times_are_the_indexs_own(page, server):
    visit(page, server, index="it's marked", step="1d")
    expect(page.locator("#peaks .label")).to_have_text("Mar 1, 2020")
    visit(page, server, index="ticks")
    expect(page.locator("#facts")).to_contain_text(str(NANOSECOND))
    assert figures(page, "#top-vertices .right") == [3, 3]


def test_an_index_without_its_graph_offers_no_vertices(page, server):
    visit(page, server, index="counts")
    assert figures(page, "#peaks") == [3]
    expect(page.locator("#search")).to_be_hidden()
    expect(page.locator("#inspector")).to_be_hidden()


@pytest.mark.parametrize(
    ("view", "state", "words"),
    [
        ({"index": "demo", "start": "1999-01", "end": "1999-12"}, "empty", "no edges"),
        ({"index": "absent"}, "empty", "no index named"),
        ({"index": "demo", "step": "0"}, "error", "step"),
        ({"index": "demo", "vertex": "<b>nobody</b>"}, "error", "<b>nobody</b>"),
    ],
)
def test_a_view_with_nothing_to_show_says_why(page, server, view, state, words):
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


def test_it_fits_a_phone_and_takes_a_tap(page, server):
    page.set_viewport_size({"width": 360, "height": 740})
    page.emulate_media(color_scheme="dark")
    visit(page, server, index="it's marked", step="1mo", vertex=MARKUP)
    expect(page.locator("#ego circle")).to_have_count(5)
    assert page.locator("html").evaluate("page => page.scrollWidth") == 360
    page.locator("#bcc .u-over").tap(position={"x": 100, "y": 50})
    expect(page.locator("#top-window")).to_contain_text("Apr 2020")


def test_it_asks_for_the_key_and_stays_under_a_prefix(page, folder):
    with running_server(folder, "--root-path", "/a/b", env={"PAPILIO_API_KEY": KEY}) as server:
        urls = []
        page.on("request", lambda request: urls.append(request.url))
        page.goto(f"{server.url}/")
        for key in ["wrong", KEY]:
            page.get_by_label("API key", exact=True).fill(key)
            assert page.locator("#key-refused").is_visible() == (key == KEY)
            with page.expect_response("**/v1/indexes"):
                page.keyboard.press("Enter")
        expect(page.locator("#peaks .figure")).to_have_text("3")
        page.reload()
        expect(page.locator("#curl")).to_contain_text("Bearer $PAPILIO_API_KEY")
        page.get_by_role("link", name="API reference").click()
        expect(page.get_by_text("/v1/indexes").first).to_be_visible()

    assert server.url.endswith("/a/b")
    assert [url for url in urls if KEY in url or not url.startswith(f"{server.url}/")] == []
