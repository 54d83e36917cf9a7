"""Who is behind a window: its top vertices and their ego networks."""

from collections import Counter

from playwright.sync_api import expect

from tests.app.dashboard.browsing import ask, figures, read_matrix, settle, visit
from tests.app.dashboard.logs import MARKUP


def test_a_peak_leads_to_its_top_vertices_and_their_ego_networks(page, server):
    visit(page, server, index="demo", step="1w", by="butterflies", list="vertices")
    second = ask(server, "peaks", step="1w", inside=True, local=True)["rows"][1]
    page.locator(".marker", has_text="2").click()
    settle(page)
    window = {"start": second["start"], "end": second["end"]}
    top = ask(server, "top-vertices", **window, limit=5)["rows"]
    assert figures(page, "#top-vertices .left") == [row["butterflies"] for row in top]

    page.locator("#top-vertices .left button").last.click()
    ego = ask(server, "ego", **window, side="left", vertex=top[-1]["id"])
    for show in (lambda: None, page.reload):  # The address alone brings all of it back.
        show()
        expect(page.locator("#ego-name")).to_have_text(top[-1]["id"])
        expect(page.locator("#ego-facts dd").first).to_have_text(f"{ego['butterflies']:,}")


def test_a_name_is_found_by_any_part_in_any_case_and_its_markup_stays_text(page, server):
    visit(page, server, index="it's marked", step="1d", list="vertices")
    expect(page.locator("#top-vertices .label", has_text=MARKUP)).to_be_visible()
    page.get_by_label("Find a vertex").fill("<B>ANN")
    page.locator("#matches").get_by_role("option", name=MARKUP).click()

    expect(page.locator("#ego-name")).to_have_text(MARKUP)
    expect(page.locator("#ego-title")).to_have_text(f"Ego network of {MARKUP}")
    expect(page.locator("#ego circle")).to_have_count(5)
    expect(page.locator("#ego text.ego")).to_contain_text("<img src=x")
    expect(page.locator("main img, main b")).to_have_count(0)
    assert page.title() == "it's marked · Papilio"


def test_a_large_ego_network_is_a_matrix_of_its_closest_vertices_with_left_down(page, server):
    year = {"step": "1y", "from": "2021-01", "to": "2021-12"}
    for at, ego in enumerate(
        [{"side": "left", "vertex": "buyer 100"}, {"side": "right", "vertex": "ware 100"}]
    ):
        whole = ask(server, "ego", "market", **ego, limit=100_000)
        visit(page, server, index="market", **ego, **year)
        rows, columns, drawn = read_matrix(page.locator("#ego"))

        shared, own = Counter(edge[at] for edge in whole["edges"]), [rows, columns][at]
        assert own[0] == ego["vertex"]
        assert sorted(map(shared.get, own)) == sorted(shared.values())[-len(own) :]
        assert drawn == {(a, b) for a, b in whole["edges"] if a in rows and b in columns}
        expect(page.locator("#ego-legend")).to_contain_text(f"of {len(shared) - 1} other")
