"""A plant's figures from its own logs."""

from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request

from stopline.logs import estimate_defect_rates, estimate_in_control_time
from stopline.logs.limits import MAX_BYTES, MAX_ROWS
from stopline_service.routes.endpoint import UploadRoute, run_on_upload
from stopline_service.schemas.estimates import DefectRatesResponse, InControlTimeResponse
from stopline_service.schemas.log_options import DefectRateQuery, InControlTimeQuery

router = APIRouter(route_class=UploadRoute, tags=["Estimate"])

_HOURS = (14.2, 19.5, 8.1, 16.8, 22.4, 12.9, 17.3, 10.6, 25.0, 15.4, 18.8, 13.7)
_RUNS = [{"hours": hours, "shifted": at != 5} for at, hours in enumerate(_HOURS)]
_DEFECTS = (17, 21, 15, 19, 18, 70, 75, 16, 20, 18, 68, 19)
COUNTS = [
    {"time": f"2026-03-02 {6 + at:02d}:00", "units": 3600, "defects": defects}
    for at, defects in enumerate(_DEFECTS)
]


def log_body(rows: list[dict[str, Any]]) -> dict[str, Any]:
    """The body's part of the API description, which FastAPI cannot tell from the signature."""
    lines = [list(rows[0]), *(list(row.values()) for row in rows)]
    text = "".join(",".join(str(cell).lower() for cell in line) + "\n" for line in lines)
    row_list = {
        "type": "array",
        "items": {"type": "object", "additionalProperties": True},
        "description": "An object for each row, whose keys are the column names.",
    }
    content = {
        "application/json": {
            "schema": {"type": "object", "required": ["rows"], "properties": {"rows": row_list}},
            "examples": {"rows": {"value": {"rows": rows}}},
        },
        "text/csv": {"schema": {"type": "string"}, "examples": {"file": {"value": text}}},
        "application/octet-stream": {
            "schema": {"type": "string", "contentMediaType": "application/octet-stream"}
        },
    }
    description = (
        f"A CSV, TSV or XLSX file, or JSON rows, of up to {MAX_BYTES:,} bytes and {MAX_ROWS:,} "
        "rows. The format is told from the content, not from the Content-Type."
    )
    return {"requestBody": {"required": True, "description": description, "content": content}}


@router.post("/estimate/in-control-time", openapi_extra=log_body(_RUNS))
async def in_control_time(
    fields: Annotated[InControlTimeQuery, Query()], request: Request
) -> InControlTimeResponse:
    """The in-control time, fitted to run lengths, to checks, or to a log of stops.

    Common column names are recognised, so most files need no parameter.
    """
    read = partial(estimate_in_control_time, options=fields.to_core())
    return InControlTimeResponse.from_core(await run_on_upload(request, read))


@router.post("/estimate/defect-rates", openapi_extra=log_body(COUNTS))
async def defect_rates(
    fields: Annotated[DefectRateQuery, Query()], request: Request
) -> DefectRatesResponse:
    """A plant that lacks only its costs, from counts, running totals or pass/fail.

    Common column names are recognised, so most files need no parameter.
    """
    read = partial(estimate_defect_rates, options=fields.to_core())
    return DefectRatesResponse.from_core(await run_on_upload(request, read))
