"""What a load balancer or a monitoring system asks. These need no key."""

from typing import Literal

import prometheus_client
from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from pydantic import Field

from stopline import __version__
from stopline_service.routes.endpoint import engine_of
from stopline_service.schemas.base import Reply

router = APIRouter(tags=["Operate"])


class Status(Reply):
    status: Literal["ok"] = Field(description="Always ok.")
    version: str = Field(description="The version of Stopline.")


@router.head("/health", include_in_schema=False)  # as some load balancers ask
@router.get("/health")
async def health() -> Status:
    """The process is alive."""
    return Status(status="ok", version=__version__)


@router.head("/ready", include_in_schema=False)
@router.get("/ready")
async def ready(request: Request) -> Status:
    """Work can be run. Fails while worker processes cannot start; a busy service is ready."""
    await engine_of(request).pool.check()
    return await health()


@router.get("/metrics", response_class=PlainTextResponse)
async def metrics(request: Request) -> Response:
    """Counters and timings, in the Prometheus text format."""
    text = prometheus_client.generate_latest(request.app.state.metrics.registry)
    return Response(text, media_type="text/plain; version=0.0.4; charset=utf-8")
