import subprocess
import sys

import pytest

import stopline
from tests.plants import plant

# A released name is never taken away.
RELEASED = """
    AdaptiveRule Comparison ControlRule CusumRule Decision InputError InspectionRule NeverRule
    Lifetime Notice
    Performance Plant Reading Recommendation Rule Simulation SolverError Sweep Threshold Timetable
    WorkLimitError __version__ compare lifetime monitor price recommend simulate sweep timetable
"""


def test_released_names_are_still_exported():
    assert set(RELEASED.split()) <= set(stopline.__all__) <= set(dir(stopline))


def test_the_library_loads_no_web_code():
    script = "import sys, stopline, stopline.estimation, stopline.logs; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "stopline.policies" in loaded
    assert not {"fastapi", "starlette", "pydantic", "uvicorn", "stopline_service"} & set(loaded)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("production_rate", 0),
        ("production_rate", float("nan")),
        ("production_rate", 1e-3),
        ("repair_cost", -1),
        ("repair_cost", True),
        ("false_alarm_cost", 0),
        ("defect_cost", float("inf")),
        ("defect_rate_out_of_control", 0.2),
        ("units_per_reading", 2.5),
        ("time_unit", "week"),
    ],
)
def test_a_plant_checks_itself(field, value):
    with pytest.raises(stopline.InputError) as refusal:
        plant(**{field: value})
    assert refusal.value.field == field
