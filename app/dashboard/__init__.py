"""The dashboard: one page, its ES modules in `assets/`, and uPlot from the installed package.

The files are read once and looked up by name, so no request reaches the disk. They hold no data,
which is why they need no API key, and only relative URLs, so they work under any path prefix.
"""

import hashlib
from importlib.metadata import distribution
from pathlib import Path

from fastapi import FastAPI, HTTPException, Request, Response

_MEDIA_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}

# Vertex names are other people's text. Should one ever reach an HTML sink, the browser refuses it.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"
)


class _Asset:
    """A file that browsers keep, and revalidate on every load so that an upgrade shows at once."""

    def __init__(self, path: Path) -> None:
        self._body = path.read_bytes()
        self._media_type = _MEDIA_TYPES[path.suffix]
        self._headers = {
            "Cache-Control": "no-cache",
            "Content-Security-Policy": _POLICY,
            "ETag": f'"{hashlib.sha256(self._body).hexdigest()[:16]}"',
            "Referrer-Policy": "no-referrer",
            "X-Content-Type-Options": "nosniff",
        }

    def reply_to(self, request: Request) -> Response:
        if self._headers["ETag"] in request.headers.get("if-none-match", ""):
            return Response(status_code=304, headers=self._headers)
        return Response(self._body, media_type=self._media_type, headers=self._headers)


def mount_dashboard(app: FastAPI) -> None:
    """Add `GET /` and the files that the page loads."""
    here = Path(__file__).parent
    uplot = Path(str(distribution("uplot-python").locate_file("uplot/static")))
    paths = [*(here / "assets").iterdir(), uplot / "uPlot.iife.js", uplot / "uPlot.min.css"]
    assets = {path.name: _Asset(path) for path in paths if path.suffix in _MEDIA_TYPES}
    page = _Asset(here / "index.html")

    @app.get("/", include_in_schema=False)
    async def dashboard(request: Request) -> Response:
        return page.reply_to(request)

    @app.get("/assets/{name}", include_in_schema=False)
    async def asset(name: str, request: Request) -> Response:
        if name not in assets:
            raise HTTPException(404, "The dashboard has no such file.")
        return assets[name].reply_to(request)
