"""The dashboard: one page, its ES modules in `assets/`, and uPlot from the installed package.

The files are read once and looked up by name, so no request reaches the disk. They hold no data,
which is why they need no API key, and only relative URLs, so they work under any path prefix.
"""

from importlib.metadata import distribution
from pathlib import Path

from fastapi import FastAPI, HTTPException, Request, Response

from app.api.sending import revalidated

_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
# Vertex names are other people's text. Should one ever reach an HTML sink, the browser refuses it.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


def mount_dashboard(app: FastAPI) -> None:
    """Add `GET /` and the files that the page loads."""
    here = Path(__file__).parent
    uplot = Path(str(distribution("uplot-python").locate_file("uplot/static")))
    paths = [*(here / "assets").iterdir(), uplot / "uPlot.iife.js", uplot / "uPlot.min.css"]
    assets = {path.name: path.read_bytes() for path in paths if path.suffix in _MEDIA_TYPES}
    page = (here / "index.html").read_bytes()

    @app.get("/", include_in_schema=False)
    async def dashboard(request: Request) -> Response:
        return revalidated(request.scope, page, "text/html", _HEADERS)

    @app.get("/assets/{name}", include_in_schema=False)
    async def asset(name: str, request: Request) -> Response:
        if name not in assets:
            raise HTTPException(404, "The dashboard has no such file.")
        return revalidated(request.scope, assets[name], _MEDIA_TYPES[Path(name).suffix], _HEADERS)
