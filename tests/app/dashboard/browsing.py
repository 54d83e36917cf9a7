"""Steps that the browser tests share."""

from urllib.parse import parse_qsl, urlencode, urlsplit

import httpx
from playwright.sync_api import expect


def visit(page, server, **view):
    """Open a view: by loading the page the first time, and then as Back and Forward do."""
    url = f"{server.url}/?{urlencode(view)}"
    if page.url.startswith(server.url):
        move = "history.pushState(null, '', url); dispatchEvent(new PopStateEvent('popstate'))"
        page.evaluate(f"(url) => {{ {move} }}", url)
    else:
        page.goto(url)
    settle(page)


def settle(page):
    """Wait until nothing on the page stands in for a reply."""
    expect(page.locator("main[data-state]")).to_be_attached()
    awaited = ":is([aria-busy=true], .waiting, [data-state=waiting]):visible"
    expect(page.locator(awaited)).to_have_count(0)


def view_of(page):
    return dict(parse_qsl(urlsplit(page.url).query))


def ask(server, route, index="demo", **parameters):
    url = f"{server.url}/v1/indexes/{index}/{route}"
    return httpx.get(url, params=parameters, trust_env=False, timeout=600).raise_for_status().json()


def figures(page, panel):
    texts = page.locator(f"{panel} .figure").all_inner_texts()
    return [int(text.replace(",", "")) for text in texts]


def drag(page, chart, *shares):
    """Drag across a chart, between two shares of its width."""
    box = page.locator(f"{chart} .u-over").bounding_box()
    origin, target = (box["x"] + box["width"] * share for share in shares)
    page.mouse.move(origin, box["y"] + 30)
    page.mouse.down()
    page.mouse.move(target, box["y"] + 30, steps=3)
    page.mouse.up()


def spy_on_charts(page):
    """Have each plot of the pages to come leave itself on its element, for `chart` to read."""
    spy = """;uPlot = new Proxy(uPlot, {
      construct: (Plot, [options, data, frame]) => (frame.plot = new Plot(options, data, frame)),
    });"""
    page.route(
        "**/uPlot*.js",
        lambda route: route.fulfill(
            body=route.fetch().text() + "\n" + spy, content_type="text/javascript"
        ),
    )


def chart(page, metric):
    """Return what a canvas shows."""
    return page.locator(f"#{metric} .plot").evaluate(
        """({plot}) => ({
          series: plot.data.slice(1),
          span: [plot.scales.x.min, plot.scales.x.max],
          range: [plot.scales.y.min, plot.scales.y.max],
          ticks: plot.axes[0]._values,
        })"""
    )


def read_matrix(matrix):
    """Return the names of the rows and of the columns, and the pairs whose cells are filled."""
    rows, columns = (matrix.locator(f"[scope={one}]").all_inner_texts() for one in ["row", "col"])
    filled = matrix.locator(".linked").evaluate_all(
        """cells => cells.map(({ parentElement: row, cellIndex }) =>
            [row.sectionRowIndex, cellIndex - row.cells.length])"""
    )
    return rows, columns, {(rows[row], columns[column]) for row, column in filled}
