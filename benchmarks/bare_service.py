"""The baseline for throughput: FastAPI parses the same body and returns a constant."""

from fastapi import FastAPI
from pydantic import BaseModel

from stopline_service.server import serve
from stopline_service.settings import Settings

app = FastAPI()


class InControlTime(BaseModel):
    distribution: str
    mean: float
    shape: float


class Plant(BaseModel):
    time_unit: str
    production_rate: float
    defect_rate_in_control: float
    defect_rate_out_of_control: float
    in_control_time: InControlTime
    false_alarm_cost: float
    repair_cost: float
    defect_cost: float


class Request(BaseModel):
    plant: Plant


@app.post("/control/optimal")
async def constant(body: Request) -> dict[str, float]:
    return {"control_limit": 26.4}


if __name__ == "__main__":
    serve(app, Settings())
