"""Checks on a decision: a simulated line, and one input varied."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Request

import stopline
from stopline.analysis.sweeps import PAPER_POLICIES, check_sweep, check_work
from stopline.policies import in_order
from stopline_service.routes.endpoint import JsonRoute, engine_of, remembered
from stopline_service.routes.examples import CUSUM_RULE, PLANT, examples
from stopline_service.schemas.rules import core_rule
from stopline_service.schemas.simulation import SimulateRequest, SimulateResponse
from stopline_service.schemas.sweeps import SweepRequest, SweepResponse

router = APIRouter(route_class=JsonRoute, tags=["Check"])

_SIMULATE = examples(
    a_cusum={"plant": PLANT, "rule": CUSUM_RULE, "cycles": 2000, "seed": 1},
    with_a_tenth_more_defects={
        "plant": {**PLANT, "defect_rate_in_control": 0.0055},
        "rule": CUSUM_RULE,
        "cycles": 2000,
    },
)
_SWEEP = examples(
    how_regular_the_wear_is={
        "plant": PLANT,
        "vary": "in_control_time.cv",
        "values": [0.01, 0.03, 0.1, 0.3, 1],
    }
)


@router.post("/simulate", response_model=SimulateResponse)
async def simulate(fields: Annotated[SimulateRequest, _SIMULATE], request: Request) -> bytes:
    """Run any rule on any plant, with random defects and shifts."""
    plant, rule = fields.plant.to_core(), core_rule("rule", fields.rule)
    cycles, seed, trace = fields.cycles, fields.seed, fields.trace

    async def answer() -> bytes:
        call = partial(stopline.simulate, plant, rule, cycles=cycles, seed=seed, trace=trace)
        return SimulateResponse.model_validate(
            await engine_of(request).run_heavy(call)
        ).json_bytes()

    return await remembered(request, ("simulate", plant, rule, cycles, seed, trace), answer)


@router.post("/sweep", response_model=SweepResponse)
async def sweep(fields: Annotated[SweepRequest, _SWEEP], request: Request) -> bytes:
    """Each policy's cost as one input varies, and the values at which the cheapest changes."""
    policies = tuple(in_order(fields.policies or PAPER_POLICIES))
    question = (fields.plant.to_core(), fields.vary, tuple(fields.values))
    rules = tuple(core_rule(f"rules.{at}", rule) for at, rule in enumerate(fields.rules or ()))
    engine = engine_of(request)

    def check() -> None:
        check_work(check_sweep(*question, rules), policies, rules)

    async def answer() -> bytes:
        await engine.run_quick(check)
        call = partial(stopline.sweep, *question, policies, fields.variance, rules, engine.deadline)
        return SweepResponse.model_validate(await engine.run_heavy(call)).json_bytes()

    key = ("sweep", question, policies, fields.variance, rules)
    return await remembered(request, key, answer)
