"""Several indexes on one chart."""

import httpx
from playwright.sync_api import expect

from tests.app.dashboard.browsing import ask, chart, settle, spy_on_charts, view_of, visit
from tests.app.dashboard.logs import MARKUP

MONTHS = {"step": "1mo", "start": "2021-01", "end": "2021-12"}


def curves(page, metric):
    """Return each line's values, from the series of its partial and of its whole windows."""
    series = chart(page, metric)["series"]
    return [
        [partial if whole is None else whole for partial, whole in zip(*pair, strict=True)]
        for pair in zip(series[2::4], series[3::4], strict=True)
    ]


def colours(page):
    return page.locator("#bcc .plot").evaluate(
        "({plot}) => plot.series.filter((_, at) => at && at % 4 === 0).map((one) => one.stroke())"
    )


def test_two_segments_get_a_line_each_also_around_a_vertex(page, server):
    def expect_trends(**ego):
        settle(page)
        trends = [ask(server, "trend", store, **MONTHS, **ego)["rows"] for store in stores]
        for metric in ["bcc", "butterflies", "edges"]:
            wanted = [[row[metric] for row in rows] for rows in trends]
            assert curves(page, metric) == wanted
            assert wanted[0] != wanted[1]

    indexes = httpx.get(f"{server.url}/v1/indexes", trust_env=False).json()["indexes"]
    names = {index["segment"]["value"]: index["name"] for index in indexes if index["segment"]}
    stores = [names["north"], names[MARKUP]]
    spy_on_charts(page)
    visit(page, server, index=stores[0], **MONTHS)
    page.get_by_role("button", name="Compare").click()
    chosen = page.locator("#legend [aria-pressed=true]")
    expect(chosen).to_have_text(["north", MARKUP])
    expect_trends()
    first, second = colours(page)
    assert first != second

    page.get_by_label("Find a vertex").fill("<img")
    page.locator("#matches [role=option]").click()
    expect_trends(side="left", vertex=MARKUP)

    chosen.first.click()
    settle(page)
    assert colours(page) == [second]
    page.locator("#legend").get_by_role("button", name="ticks").click()
    expect(page.locator("#trend[data-state=error] > .notice")).to_contain_text("calendar")
    page.get_by_role("button", name="Compare").click()
    expect(page.locator("#peaks")).to_be_visible()
    assert "compare" not in view_of(page)
