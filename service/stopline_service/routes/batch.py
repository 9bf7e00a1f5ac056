"""A whole plant's lines in one call."""

import asyncio
import logging
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Annotated, Any, NamedTuple

from fastapi import APIRouter, Request

from stopline import WorkLimitError
from stopline.json_form.names import simplify
from stopline.policies import POLICIES
from stopline_service import faults
from stopline_service.problems import REFUSALS, as_problem
from stopline_service.routes.endpoint import JsonRoute, engine_of, run_quick, while_connected
from stopline_service.routes.examples import PLANT, examples
from stopline_service.schemas.batch import (
    BatchLine,
    BatchRequest,
    BatchResponse,
    BatchResult,
    read_id,
)
from stopline_service.schemas.validation import validate
from stopline_service.work.engine import Engine
from stopline_service.work.jobs import Contest, Job

router = APIRouter(route_class=JsonRoute, tags=["Decide"])

_WORK_BUDGET = 70_000  # about a minute
_EXAMPLES = examples(
    two_lines={
        "lines": [
            {"id": "press-1", "plant": PLANT},
            {"id": "press-2", "plant": {**PLANT, "repair_cost": 450}, "policies": ["cusum"]},
        ]
    }
)


# The document and not the exception, whose traceback holds all that was found wrong.
Refusal = dict[str, Any]


class _Line(NamedTuple):
    id: str | int | None
    task: Contest | Refusal


@router.post("/batch", response_model=BatchResponse)
async def batch(fields: Annotated[BatchRequest, _EXAMPLES], request: Request) -> bytes:
    """Up to 1,000 comparisons. A bad line gets its own error and does not spoil the others."""
    engine = engine_of(request)
    engine.heavy.check_room()
    lines = await run_quick(request, partial(_read_lines, fields.lines))
    return await while_connected(request, _answer(engine, lines))


def _read_lines(given: Sequence[object]) -> list[_Line]:
    lines = [_read_line(each) for each in given]
    jobs = {job for line in lines if isinstance(line.task, Contest) for job in line.task.jobs()}
    effort = sum(job.effort for job in jobs)
    if effort > _WORK_BUDGET:
        prices = ", ".join(f"{name} {policy.effort}" for name, policy in POLICIES.items())
        raise WorkLimitError(
            "lines",
            f"This is {effort:,} units of work, and the limit is {_WORK_BUDGET:,}. Send "
            f"{len(lines) * _WORK_BUDGET // effort} lines at a time, or name fewer policies. "
            f"For each distinct plant they take: {prices}; and more with wander, bursts or a "
            "planned change.",
        )
    return lines


def _read_line(given: object) -> _Line:
    try:
        line = validate(BatchLine, given)
        return _Line(line.id, line.to_contest())
    except REFUSALS as refusal:
        return _Line(_salvage_id(given), as_problem(refusal).document())


def _salvage_id(given: object) -> str | int | None:
    for key, value in given.items() if isinstance(given, dict) else ():
        if simplify(key) == "id":
            with suppress(ValueError):
                return read_id(value)
    return None


async def _answer(engine: Engine, lines: Sequence[_Line]) -> bytes:
    # The budget counts a repeated job once, so it is solved once even if the cache forgets it.
    solved: dict[Job, Any] = {}
    results = []
    async with engine.heavy.turn():
        for line in lines:
            outcome = await _outcome(engine, line.task, solved)
            results.append(BatchResult.model_validate({"id": line.id, **outcome}).json_bytes())
            await asyncio.sleep(0)  # cached lines would otherwise hold the event loop
    return b'{"results":[%b]}' % b",".join(results)


async def _outcome(
    engine: Engine, task: Contest | Refusal, solved: dict[Job, Any]
) -> dict[str, object]:
    if not isinstance(task, Contest):
        return {"result": None, "error": task}
    jobs = task.jobs()
    try:
        for job in jobs:
            if job not in solved:
                solved[job] = await engine.solve_in_turn(job)
        return {"result": task.decide([solved[job] for job in jobs]), "error": None}
    except Exception as error:
        if not isinstance(error, REFUSALS):
            logging.getLogger(__name__).error("A batch line failed: %s", faults.describe(error))
        return {"result": None, "error": as_problem(error).document()}
