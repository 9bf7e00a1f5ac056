"""The best rule of one policy, and of all of them."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Request

import stopline
from stopline_service.routes.endpoint import JsonRoute, engine_of, remembered
from stopline_service.routes.examples import EVERY_FOUR_HOURS, PLANT, examples
from stopline_service.schemas.recommendations import (
    CompareRequest,
    CompareResponse,
    ControlRequest,
    ControlResponse,
    ScheduleRequest,
    ScheduleResponse,
)
from stopline_service.work.jobs import Job, design_job

router = APIRouter(route_class=JsonRoute, tags=["Decide"])

_CONTROL = examples(
    control_limit={"plant": PLANT},
    cusum_read_once_a_minute={"plant": {**PLANT, "units_per_reading": 60}, "policy": "cusum"},
    adaptive_rule={"plant": PLANT, "policy": "adaptive"},
)
_SCHEDULE = examples(
    schedule={"plant": PLANT, "count": 5, "start_time": "2026-03-02T06:00:00+01:00"},
    equal_intervals={"plant": PLANT, "policy": "uniform_inspection"},
)
_COMPARE = examples(
    against_a_look_every_four_hours={"plant": PLANT, "current_rule": EVERY_FOUR_HOURS}
)


@router.post("/control/optimal", response_model=ControlResponse)
async def optimal_control(fields: Annotated[ControlRequest, _CONTROL], request: Request) -> bytes:
    """The cheapest rule that stops the line on its defect counts."""
    job = design_job(fields.plant.to_core(), fields.policy, fields.variance)

    async def answer() -> bytes:
        best = await _recommendation(request, job)
        limit = getattr(best.rule, "limit", None)
        return ControlResponse(**vars(best), control_limit=limit).json_bytes()

    return await remembered(request, ("control", job), answer)


@router.post("/inspection/schedule", response_model=ScheduleResponse)
async def inspection_schedule(
    fields: Annotated[ScheduleRequest, _SCHEDULE], request: Request
) -> bytes:
    """The cheapest times at which to stop and look, for a line whose defects are not counted."""
    plant = fields.plant.to_core()
    job = design_job(plant, fields.policy)

    def write(best: stopline.Recommendation) -> bytes:
        rows = stopline.timetable(plant, best.rule, fields.count, fields.start_time)
        added = {"inspections": rows.inspections, "warnings": best.warnings + rows.warnings}
        return ScheduleResponse.model_validate(vars(best) | added).json_bytes()

    async def answer() -> bytes:
        best = await _recommendation(request, job)
        return await engine_of(request).run_quick(partial(write, best))

    # As text, because equal instants with different offsets have different answers.
    return await remembered(
        request, ("schedule", job, fields.count, str(fields.start_time)), answer
    )


@router.post("/compare", response_model=CompareResponse)
async def compare(fields: Annotated[CompareRequest, _COMPARE], request: Request) -> bytes:
    """The best rule of every policy, which one to use, and what it saves over today's rule."""
    contest = fields.to_contest()

    async def answer() -> bytes:
        comparison = contest.decide(await engine_of(request).solve_all(contest.jobs()))
        return CompareResponse.model_validate(comparison).json_bytes()

    return await remembered(request, contest, answer)


async def _recommendation(request: Request, job: Job) -> stopline.Recommendation:
    outcome = await engine_of(request).solve(job)
    if not isinstance(outcome, stopline.Recommendation):
        raise stopline.SolverError(*outcome.args)  # a copy, as the cache keeps the original
    return outcome
