import asyncio

import httpx
import pytest
from fastapi import FastAPI

from app.dashboard import mount_dashboard


def get(path, headers=None):
    app = FastAPI()
    mount_dashboard(app)
    client = httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://localhost")
    return asyncio.run(client.get(path, headers=headers))


def test_the_page_may_load_only_its_own_files():
    policy = get("/").headers["content-security-policy"]
    directives = dict(directive.split(" ", 1) for directive in policy.split("; "))
    assert directives["default-src"] == "'none'"
    assert set(directives.values()) == {"'none'", "'self'", "'script'"}


@pytest.mark.parametrize("path", ["/", "/assets/main.js", "/assets/uPlot.iife.js"])
def test_an_unchanged_file_is_not_sent_again(path):
    tag = get(path).raise_for_status().headers["etag"]
    assert get(path, headers={"If-None-Match": tag}).status_code == 304
    assert get(path, headers={"If-None-Match": '"older"'}).status_code == 200


@pytest.mark.parametrize("name", ["absent.js", "__init__.py", "..%2F__init__.py"])
def test_no_other_file_is_served(name):
    assert get(f"/assets/{name}").status_code == 404
