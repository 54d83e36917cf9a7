"""The FastAPI application that each worker runs."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp

from app.api import openapi
from app.api.hosts import RequireKnownHost
from app.api.middleware import Observe, RequireKey, UnderPrefix
from app.api.route import RELEASE, Shortcut
from app.api.sending import WARNINGS_HEADER
from app.dashboard import mount_dashboard
from app.problems import STATUSES, handle
from app.routes import ROUTES
from app.runtime.worker import Worker
from app.settings import Settings


def create_app(worker: Worker) -> ASGIApp:
    """Return the application that serves the worker's indexes."""
    settings = worker.settings

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[dict[str, Any]]:
        with worker.running():
            yield {"worker": worker}

    app = FastAPIOffline(
        title="Papilio",
        version=RELEASE,
        description=openapi.DESCRIPTION,
        openapi_tags=openapi.TAGS,
        lifespan=lifespan,
        # Routes go in as they are: `include_router` would rebuild them on FastAPI's general path.
        routes=list(ROUTES),
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None, "tryItOutEnabled": True},
        exception_handlers=dict.fromkeys((Exception, HTTPException, *STATUSES), handle),
    )
    mount_dashboard(app)

    def describe() -> dict[str, Any]:
        if app.openapi_schema is None:
            openapi.complete(FastAPI.openapi(app), keyed=settings.api_key is not None)
        return FastAPI.openapi(app)

    app.openapi = describe  # type: ignore[method-assign]
    return _wrapped(Shortcut(app), settings)


def _wrapped(app: ASGIApp, settings: Settings) -> ASGIApp:
    """Add the middleware that the settings call for, innermost first."""
    if settings.api_key:
        app = RequireKey(app, key=settings.api_key)
    if settings.cors_origins:
        app = CORSMiddleware(
            app,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "HEAD", "POST"],
            allow_headers=["Authorization", "If-None-Match", "X-Request-ID"],
            expose_headers=["ETag", "Retry-After", "X-Request-ID", WARNINGS_HEADER],
        )
    if settings.root_path:
        app = UnderPrefix(app, prefix=settings.root_path)
    if settings.checks_host:
        app = RequireKnownHost(app, allowed=settings.allowed_hosts)
    return Observe(app, access_log=settings.access_log)
