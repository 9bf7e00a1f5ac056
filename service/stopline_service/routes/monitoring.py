"""A rule applied to live counts."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Request

import stopline
from stopline_service.routes.endpoint import JsonRoute, run_quick
from stopline_service.routes.examples import CUSUM_RULE, EVERY_FOUR_HOURS, examples
from stopline_service.schemas.monitoring import MonitorRequest, MonitorResponse
from stopline_service.schemas.rules import core_rule

router = APIRouter(route_class=JsonRoute, tags=["Run"])

# So few take a few milliseconds, and should not wait behind a solve.
_FEW_READINGS = 1000

_EXAMPLES = examples(
    counts_that_rise={
        "rule": CUSUM_RULE,
        "readings": [{"units": 300, "defects": defects} for defects in (1, 2, 7, 8)],
    },
    an_hour_of_running={
        "rule": EVERY_FOUR_HOURS,
        "readings": [{"units": 3600, "defects": 17, "duration": 1}],
    },
)


@router.post("/monitor")
async def monitor(
    fields: Annotated[MonitorRequest, _EXAMPLES], request: Request
) -> MonitorResponse:
    """Whether to run or stop, given new readings and the state that the last call returned."""
    if len(fields.readings) <= _FEW_READINGS:
        return _decide(fields)
    return await run_quick(request, partial(_decide, fields))


def _decide(fields: MonitorRequest) -> MonitorResponse:
    plant = None if fields.plant is None else fields.plant.to_core()
    decision = stopline.monitor(
        core_rule("rule", fields.rule),
        [
            stopline.Reading(each.units, each.defects, each.duration, each.timestamp)
            for each in fields.readings
        ],
        state=fields.state,
        event=fields.event,
        cumulative=fields.cumulative,
        plant=plant,
        rollover=fields.rollover,
        reject_lag_units=fields.reject_lag_units,
    )
    return MonitorResponse.model_validate(decision)
