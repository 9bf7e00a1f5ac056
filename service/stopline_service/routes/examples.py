"""The example requests in the API's description. A test sends each one."""

from typing import Any

from fastapi import Body

PLANT = {
    "time_unit": "hour",
    "production_rate": 3600,
    "defect_rate_in_control": 0.005,
    "defect_rate_out_of_control": 0.02,
    "in_control_time": {"distribution": "weibull", "mean": 16, "shape": 3},
    "false_alarm_cost": 60,
    "repair_cost": 300,
    "defect_cost": 1.5,
}
CUSUM_RULE = {"type": "cusum", "reference": 0.0108, "limit": 6}
EVERY_FOUR_HOURS = {"type": "inspection", "times": [], "repeat_every": 4}


def examples(**by_name: dict[str, Any]) -> Any:
    return Body(
        openapi_examples={
            name: {"summary": name.replace("_", " ").capitalize(), "value": value}
            for name, value in by_name.items()
        }
    )
