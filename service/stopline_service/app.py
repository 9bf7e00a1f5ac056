"""The service, put together."""

from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import AbstractAsyncContextManager, asynccontextmanager, nullcontext
from functools import cache
from typing import NoReturn

from fastapi import APIRouter, FastAPI, Request
from fastapi.responses import JSONResponse
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware

from stopline import __version__
from stopline.json_form.names import suggest
from stopline_service import openapi
from stopline_service.access import ApiKeys
from stopline_service.gateway import Gateway
from stopline_service.metrics import Metrics
from stopline_service.openapi_3_0 import as_3_0
from stopline_service.problems import ProblemError
from stopline_service.request_log import RequestLog
from stopline_service.routes import (
    batch,
    estimates,
    monitoring,
    operations,
    page,
    recommendations,
    replay,
    what_if,
)
from stopline_service.settings import Settings
from stopline_service.work.engine import Engine

_ROUTERS = (recommendations, batch, what_if, estimates, monitoring, replay, operations, page)
_DESCRIPTION = """\
When to stop a high-speed production line: the cheapest control limit or inspection schedule for a
plant's rates and costs.

Every computation is a POST without side effects, so a retry is always safe. Times and rates are in
the plant's `time_unit` of running time, and money is in any one currency. A field that does not
apply is null, never missing. Errors are RFC 9457 problems that name the field and the fix.
"""


def create_app(
    settings: Settings | None = None,
    routers: Sequence[APIRouter] = (),
    lifespan: Callable[[FastAPI], AbstractAsyncContextManager[object]] = nullcontext,
) -> FastAPI:
    """`routers` are served beside the API, and `lifespan` runs within the service's own.

    A route is behind the keys if it is a `JsonRoute`, or depends on `access.require_key`.
    """
    settings = settings or Settings()
    metrics = Metrics()
    engine = Engine(settings, metrics)
    log = RequestLog(metrics.log_lines_dropped.inc)

    @asynccontextmanager
    async def running(app: FastAPI) -> AsyncIterator[None]:
        log.start()
        engine.pool.top_up()
        try:
            async with lifespan(app):
                yield
        finally:
            await engine.close()
            log.close()

    app = FastAPIOffline(
        title="Stopline",
        version=__version__,
        description=_DESCRIPTION,
        redoc_url=None,
        lifespan=running,
        redirect_slashes=False,
        swagger_ui_parameters={"validatorUrl": None, "tryItOutEnabled": True},
    )
    app.state.api_keys = ApiKeys(settings)
    app.state.engine = engine
    app.state.metrics = metrics
    app.state.settings = settings
    # One flat list, ahead of the docs: included routers are matched twice for each request.
    every_router = (*routers, *(module.router for module in _ROUTERS))
    routes = [route for router in every_router for route in router.routes]
    app.router.routes[:0] = routes
    app.openapi = cache(lambda: openapi.describe(app))  # type: ignore[method-assign]

    @app.get("/openapi-3.0.json", include_in_schema=False)
    async def older_openapi(request: Request) -> JSONResponse:
        prefix = request.scope["root_path"]
        servers = {"servers": [{"url": prefix}]} if prefix else {}
        return JSONResponse(as_3_0(app.openapi()) | servers)

    paths = [getattr(route, "path", "") for route in routes]
    paths = [path for path in paths if "{" not in path]
    paths += ["/docs", "/openapi.json", "/openapi-3.0.json"]

    @app.exception_handler(HTTPException)
    async def no_such_route(request: Request, error: HTTPException) -> NoReturn:
        if error.status_code == 405:
            allowed = (error.headers or {}).get("Allow", "GET")
            detail = f"This route takes {allowed}. See /docs for an example."
            raise ProblemError("method_not_allowed", detail, headers={"Allow": allowed})
        hint = suggest(request.scope["path"], paths, "The routes are")
        raise ProblemError("not_found", f"There is no such route. {hint}")

    app.add_middleware(Gateway, frozenset(paths), settings, metrics, log)
    if settings.cors_origins:  # outside the gateway, so that a page can read a refusal too
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins.split(","),
            allow_methods=("GET", "HEAD", "POST"),
            allow_headers=("*",),
            expose_headers=("Retry-After", "X-Request-ID"),
        )
    return app
