"""A rule run over a plant's own log."""

import json
from functools import partial
from typing import Annotated, Any, get_args

from fastapi import APIRouter, Query, Request

from stopline_service.problems import faulty
from stopline_service.routes.endpoint import UploadRoute, run_on_upload
from stopline_service.routes.estimates import COUNTS, log_body
from stopline_service.routes.examples import CUSUM_RULE, PLANT
from stopline_service.schemas.replay import ReplayFields, ReplayQuery, ReplayResponse
from stopline_service.schemas.rules import AnyRule
from stopline_service.work.replaying import replay_upload

router = APIRouter(route_class=UploadRoute, tags=["Run"])


def _body() -> dict[str, Any]:
    """That of the estimate routes, with a rule and a plant beside the log."""
    extra = log_body(COUNTS)
    content = extra["requestBody"]["content"]
    rules = [{"$ref": f"#/components/schemas/{each.__name__}"} for each in get_args(AnyRule)]
    schema = content["application/json"]["schema"]
    schema["required"].append("rule")
    schema["properties"] |= {
        "rule": {"oneOf": rules},
        "plant": {"$ref": "#/components/schemas/Plant"},
    }
    plant = PLANT | {"units_per_reading": COUNTS[0]["units"]}
    content["application/json"]["examples"] = {
        "rows": {"value": {"rule": CUSUM_RULE, "rows": COUNTS}},
        "with_a_plant": {"value": {"rule": CUSUM_RULE, "plant": plant, "rows": COUNTS}},
    }
    del content["text/csv"]["examples"]  # which would need a rule in the query
    form = {
        "file": content["application/octet-stream"]["schema"],
        "rule": {"type": "string", "description": f"JSON, such as {json.dumps(CUSUM_RULE)}."},
        "plant": {"type": "string", "description": "JSON. It may be left out."},
    }
    content["multipart/form-data"] = {
        "schema": {"type": "object", "required": ["file", "rule"], "properties": form}
    }
    return extra


@router.post("/replay", response_model=ReplayResponse, openapi_extra=_body())
async def replay(fields: Annotated[ReplayQuery, Query()], request: Request) -> bytes:
    """Where a rule would have stopped the line, on any log that /estimate/defect-rates reads.

    The log goes on after a stop as it was recorded, and the rule restarts as after a repair.
    """
    query = [(name, text) for name, text in fields if text and name in ReplayFields.model_fields]
    work = partial(replay_upload, options=fields.to_core(), query=query)
    reply = await run_on_upload(request, work)
    if isinstance(reply, list):
        raise faulty("invalid_input", *reply)
    return reply
