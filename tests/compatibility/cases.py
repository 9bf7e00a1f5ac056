"""The requests that are recorded: every route, every type of rule, and every kind of refusal."""

import json
from pathlib import Path

from tests.compatibility.samples import COUNTS, RUN_TABLE, STOP_LOG, TOTALS

PRESS = {
    "time_unit": "hour",
    "production_rate": 3600,
    "defect_rate_in_control": 0.005,
    "defect_rate_out_of_control": 0.02,
    "in_control_time": {"distribution": "weibull", "mean": 16, "shape": 3},
    "false_alarm_cost": 60,
    "repair_cost": 300,
    "defect_cost": 1.5,
}
CANS = {
    "production_rate": 120000,
    "defect_rate_in_control": 0.002,
    "defect_rate_out_of_control": 0.01,
    "in_control_time": {"distribution": "weibull", "mean": 72, "shape": 2},
    "false_alarm_cost": 100,
    "repair_cost": 1000,
    "defect_cost": 0.3,
    "units_per_reading": 2000,
    "false_alarm_duration": 0.1,
    "repair_duration": 0.5,
    "downtime_cost": 3000,
}
_LIFETIMES = (
    {"distribution": "exponential", "mean": 16},
    {"distribution": "deterministic", "mean": 16},
    {"distribution": "erlang", "mean": 16, "shape": 4},
    {"distribution": "gamma", "mean": 16, "cv": 0.4},
    {"distribution": "lognormal", "mean": 16, "shape": 0.5},
    {"distribution": "weibull", "scale": 18, "cv": 0.5},
)
_PAPER_POLICIES = ["never", "uniform_inspection", "inspection", "control"]
_CUSUM = {"type": "cusum", "reference": 0.0108, "limit": 6}
_LOOSELY_TYPED = {
    "TimeUnit": "Hours",
    "productionRate": "3600",
    "DefectRateInControl": "0.5%",
    "defect_rate_out_of_control": "20000 ppm",
    "InControlTime": {"Distribution": "Weibull", "Mean": 16, "Shape": 3, "cv": None},
    "false_alarm_cost": 60,
    "repair_cost": 300,
    "defect_cost": 1.5,
    "downtime_cost": "",
}


def post(path, **body):
    return {"method": "POST", "url": path, "json": body}


def upload(path, text):
    return {"method": "POST", "url": path, "content": text}


def get(path):
    return {"method": "GET", "url": path}


def record_all(ask):
    """`ask(name, request)` sends a request, records it, and gives the reply's body."""
    _recommendations(ask)
    _estimates(ask)
    _refusals(ask)
    stored = json.loads((Path(__file__).parents[1] / "contract/stored_rules.json").read_text())
    for number, each in enumerate(stored):
        _saved_rule(ask, f"{each['rule']['type']} {number}", each["rule"])


def _recommendations(ask):
    control, schedule = "/control/optimal", "/inspection/schedule"
    ask("health", get("/health"))
    ask("ready", get("/ready"))
    ask("control", post(control, plant=PRESS))
    ask("control as published", post(control, plant=PRESS, variance="published"))
    ask("control, loosely typed", post(f"{control}/", Plant=_LOOSELY_TYPED))
    ask("control where no stop pays", post(control, plant=PRESS | {"defect_cost": 0.001}))
    ask("cusum", post(control, plant=PRESS | {"units_per_reading": 60}, policy="cusum"))
    ask("adaptive", post(control, plant=PRESS | {"units_per_reading": 900}, policy="adaptive"))
    ask("schedule", post(schedule, plant=PRESS, count=3, start_time="2026-03-02T06:00:00+01:00"))
    ask("equal intervals", post(schedule, plant=CANS, policy="uniform_inspection"))
    ask("compare the press", post("/compare", plant=PRESS))
    ask("compare the can line", post("/compare", plant=CANS, current_rule=_CUSUM))
    for life in _LIFETIMES:
        plant = PRESS | {"in_control_time": life}
        request = post("/compare", plant=plant, policies=_PAPER_POLICIES)
        ask(f"compare on {life['distribution']}", request)
    lines = [
        {"id": "press", "plant": PRESS, "policies": "control"},
        {"id": 2, "plant": PRESS | {"repair_cost": -1}},
    ]
    ask("batch", post("/batch", lines=lines))
    ask("sweep", post("/sweep", plant=PRESS, vary="in_control_time.cv", values=[0.01, 0.3]))
    ask("simulate", post("/simulate", plant=PRESS, rule=_CUSUM, cycles=4000, seed=1, trace=True))


def _estimates(ask):
    lifetimes, rates = "/estimate/in-control-time", "/estimate/defect-rates"
    hours = (14.2, 19.5, 8.1, 16.8, 22.4, 12.9, 17.3, 10.6, 25.0, 15.4, 18.8, 13.7)
    rows = [{"hours": each, "shifted": at != 5} for at, each in enumerate(hours)]
    ask("runs as JSON", post(lifetimes, rows=rows))
    options = "duration_column=Standzeit&duration_unit=minute&censored_column=geplant"
    ask("runs with named columns", upload(f"{lifetimes}?{options}", RUN_TABLE))
    ask("a log of stops", upload(f"{lifetimes}?running_hours=0-24", STOP_LOG))
    ask("counts", upload(rates, COUNTS))
    ask("running totals", upload(f"{rates}?time_unit=minute&cumulative=true", TOTALS))


def _refusals(ask):
    ask("not JSON", upload("/compare", "{plant: 1}"))
    ask("no such route", get("/no-such-route"))
    ask("wrong method", get("/compare"))
    ask("no plant", post("/compare"))
    ask("misspelt field", post("/compare", plant=PRESS | {"repair_duraton": 1}))
    ask("percent for a fraction", post("/compare", plant=PRESS | {"defect_rate_in_control": 5}))
    ask("unknown rule", post("/monitor", rule={"type": "no-such-rule"}))
    ask("damaged state", post("/monitor", rule=_CUSUM, state={"version": 1}))
    ask("too many cycles", post("/simulate", plant=PRESS, rule=_CUSUM, cycles=10**12))
    ask("empty log", upload("/estimate/defect-rates", ""))
    ask("unknown parameter", upload("/estimate/defect-rates?no_such=1", COUNTS[:80]))


def _saved_rule(ask, name, rule):
    """Priced, simulated, and run through a cycle, each call with the state of the one before."""
    ask(f"price {name}", post("/compare", plant=PRESS, policies=["never"], current_rule=rule))
    ask(f"simulate {name}", post("/simulate", plant=PRESS, rule=rule, cycles=4000))

    def monitor(step, counts, **fields):
        readings = [{"units": u, "defects": d, "duration": 1.0} for u, d in counts]
        request = post("/monitor", rule=rule, readings=readings, **fields)
        return ask(f"monitor {name}, {step}", request)["state"]

    state = monitor("start", [(3600, 17), (3600, 22), (300, 5)])
    state = monitor("on to a stop", [(300, 2), *[(900, 19)] * 11], state=state)
    state = monitor("while stopped", [(900, 4)], state=state)
    state = monitor("false alarm", [(300, 5)], state=state, event="false_alarm")
    monitor("repaired", [(300, 4)], state=state, event="repaired", plant=PRESS)
    state = monitor("totals", [(5_000_000, 7000), (5_000_300, 7005)], cumulative=True)
    monitor("totals reset", [(5_000_600, 7008), (200, 3)], state=state, cumulative=True)
