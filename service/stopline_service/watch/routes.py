"""The routes that `stopline watch` adds to the API."""

import asyncio
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response
from fastapi import Path as InPath
from pydantic import TypeAdapter

from stopline_service.access import require_key
from stopline_service.problems import ProblemError
from stopline_service.routes.endpoint import JsonRoute
from stopline_service.routes.examples import examples
from stopline_service.routes.page import html_page
from stopline_service.watch import exports
from stopline_service.watch.schemas import EventRequest, LineAlarm, LineStatus
from stopline_service.watch.watcher import Watcher

_reading = APIRouter(
    tags=["Watch"],
    dependencies=[Depends(require_key)],
    responses={"4XX": {"description": "A key is needed, or there is no such line."}},
)
_reporting = APIRouter(tags=["Watch"], route_class=JsonRoute)
_showing = APIRouter(include_in_schema=False)
ROUTERS = (_reading, _reporting, _showing)

LineId = Annotated[str, InPath(alias="id", description="The line's id in the lines file.")]

_STATUSES, _ALARMS = TypeAdapter(list[LineStatus]), TypeAdapter(list[LineAlarm])
_FRESH = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
_CSV: dict[str, Any] = {
    "response_class": Response,
    "responses": {200: {"content": {"text/csv": {}}}},
}
_EXAMPLES = examples(a_repair={"event": "repaired", "by": "night shift", "note": "New punch."})
_ID_PARAMETER = {"name": "id", "in": "path", "required": True, "schema": {"type": "string"}}


def _watcher(request: Request) -> Watcher:
    watcher: Watcher = request.app.state.watcher
    return watcher


def _json(body: bytes) -> Response:
    return Response(body, headers=_FRESH, media_type="application/json")


def _csv(body: bytes) -> Response:
    return Response(body, headers=_FRESH, media_type="text/csv")


@_reading.get("/lines", response_model=list[LineStatus])
def lines(request: Request) -> Response:
    """Every line, in the order of the lines file."""
    return _json(_STATUSES.dump_json(_watcher(request).statuses(), ensure_ascii=True))


@_reading.get("/lines/{id}", response_model=LineStatus)
def line(line_id: LineId, request: Request) -> Response:
    """Whether to run or stop, and whether that can be trusted."""
    return _json(_watcher(request).status(line_id).json_bytes())


@_reading.get("/lines/{id}/alarms", response_model=list[LineAlarm])
def line_alarms(line_id: LineId, request: Request) -> Response:
    """Every call to stop, oldest first, with the event that closed it."""
    with _watcher(request).history(line_id) as (history, _):
        closing = {report.alarm: report for report in history.reports(line_id)}
        alarms = [LineAlarm.of(alarm, closing.get(alarm.id)) for alarm in history.alarms(line_id)]
    return _json(_ALARMS.dump_json(alarms, ensure_ascii=True))


@_reading.get("/lines/{id}/counts.csv", **_CSV)
def line_counts(line_id: LineId, request: Request) -> Response:
    """What the line made in production, for /estimate/defect-rates and /replay."""
    with _watcher(request).history(line_id) as (history, unfinished):
        return _csv(exports.counts_csv(history.periods(line_id), unfinished.period))


@_reading.get("/lines/{id}/runs.csv", **_CSV)
def line_runs(line_id: LineId, request: Request) -> Response:
    """How long each run stayed in control, for /estimate/in-control-time."""
    unit = _watcher(request).status(line_id).time_unit
    with _watcher(request).history(line_id) as (history, unfinished):
        return _csv(exports.runs_csv(history.reports(line_id), unfinished.run_seconds, unit))


@_reporting.post("/lines/{id}/events", openapi_extra={"parameters": [_ID_PARAMETER]})
async def report_event(fields: Annotated[EventRequest, _EXAMPLES], request: Request) -> LineStatus:
    """Say what a stop found, which closes the open alarm. A repair or change needs no alarm."""
    if _is_from_a_strange_page(request):
        message = "A page of another site must send an API key, or be among the cors_origins."
        raise ProblemError("unauthorized", message)
    return await asyncio.to_thread(_watcher(request).report, request.path_params["id"], fields)


@_showing.api_route("/board", methods=["GET", "HEAD"])
def board(request: Request) -> Response:
    return html_page(request, (Path(__file__).parent / "board.html").read_text("utf-8"))


def _is_from_a_strange_page(request: Request) -> bool:
    """Any web page can make a browser post here, though not with a key."""
    headers, allowed = request.headers, request.app.state.settings.cors_origins.split(",")
    if headers.get("sec-fetch-site") != "cross-site" or {"*", headers.get("origin")} & set(allowed):
        return False
    return "x-api-key" not in headers and "authorization" not in headers
