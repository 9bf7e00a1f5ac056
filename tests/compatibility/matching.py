"""Whether a program written against a recorded reply would still work with today's.

Fields and warnings may be added, and prose reworded. A number is held as tightly as its method
allows: see `_tolerance`.
"""

import math
from datetime import datetime

_FORMULA = 1e-6
_OPTIMUM = 1e-3  # where a flat minimum or maximum lies
_GRID_COST = 0.005  # the CUSUM and the adaptive rule are priced on grids
_GRID_DETAIL = 0.05
_FITTED_RATES = 0.02
_SIMULATED = 0.03  # over four standard errors of the difference between two runs of 4,000 cycles
_FORM_ONLY = math.inf

_ON_GRIDS = ("cusum", "adaptive")
_COSTS = {"cost_rate", "avoidable_cost_rate"}
_FREE_TEXT = {"message", "summary", "detail", "version"}
_RELEASED = {
    "policy": {"never", "uniform_inspection", "inspection", "control", "cusum", "adaptive"},
    "type": {"never", "inspection", "control", "cusum", "adaptive", "about:blank"},
    "action": {"run", "stop"},
}


def differences(request, recorded, reply):
    """Each way in which `reply` breaks with `recorded`, as text."""
    body = request.get("json", {})
    method = request["url"].split("?")[0].strip("/")
    priced_on_grid = body.get("current_rule", {}).get("type") in _ON_GRIDS

    def compare(old, new, path, designed):
        place, key = ".".join(map(str, path)), path[-1] if path else None
        if _kind(old) != _kind(new):
            # A trace's stop may or may not be there, and a field that was null may gain a value.
            if not (old is None and method.startswith("estimate")) and "trace" not in path[:-1]:
                yield f"{place}: was {old!r}, is {new!r}"
        elif key == "state":
            if any(isinstance(value, dict | list) for value in new.values()):
                yield f"{place}: is no longer flat"
        elif key == "warnings":
            lost = {each["code"] for each in old} - {each["code"] for each in new}
            yield from (f"{place}: lost {code}" for code in lost)
        elif isinstance(old, dict):
            designed = designed or old.get("policy") in _ON_GRIDS
            for name, value in old.items():
                if name in new:
                    yield from compare(value, new[name], (*path, name), designed)
                else:
                    yield f"{place}.{name}: is gone"
        elif isinstance(old, list):
            if len(old) != len(new) and tolerance(path, designed) != _FORM_ONLY:
                yield f"{place}: had {len(old)} items, has {len(new)}"
            for at, pair in enumerate(zip(old, new, strict=False)):
                yield from compare(*pair, (*path, at), designed)
        elif not _same(old, new, key, tolerance(path, designed)):
            yield f"{place}: was {old!r}, is {new!r}"

    def tolerance(path, designed):
        return _tolerance(method, set(path), designed, priced_on_grid)

    return [*compare(recorded, reply, (), False), *_new_names(reply)]


def _tolerance(method, names, designed_on_grid, priced_on_grid):
    if method == "monitor":
        return 1e-9
    if method == "simulate":
        if names & {"cycles", "seed"}:
            return 0
        return _SIMULATED if names & {"cost_rate", "cycle_time"} else _FORM_ONLY
    if method.startswith("estimate"):
        if "file" in names:
            return 0
        if names & {"defect_rate_in_control", "defect_rate_out_of_control", "production_rate"}:
            return _FITTED_RATES
        return _OPTIMUM if method.endswith("time") else _GRID_DETAIL
    if designed_on_grid:  # many rules cost nearly the same, so any of them may be the answer
        return _GRID_COST if names & _COSTS else _FORM_ONLY
    if "current" in names and priced_on_grid:
        if "saving_rate" in names:  # a small difference of two such costs
            return _FORM_ONLY
        return _GRID_COST if names & _COSTS else _GRID_DETAIL
    return _FORMULA if names & _COSTS else _OPTIMUM


def _kind(value):
    return "number" if type(value) in (int, float) else type(value)


def _same(old, new, key, tolerance):
    if _kind(old) == "number":
        if isinstance(old, int) and not isinstance(new, int):
            return False
        return tolerance == _FORM_ONLY or math.isclose(old, new, rel_tol=tolerance, abs_tol=1e-9)
    if key == "at" and old:
        then, now = datetime.fromisoformat(old), datetime.fromisoformat(new)
        return then.utcoffset() == now.utcoffset() and abs((then - now).total_seconds()) < 60
    return key in _FREE_TEXT or old == new


def _new_names(value, key=None):
    """Generated clients hold the released enumerations, even for a field that was added since."""
    if isinstance(value, dict):
        for name, each in value.items():
            yield from _new_names(each, name)
    elif isinstance(value, list):
        for each in value:
            yield from _new_names(each, key)
    elif isinstance(value, str) and value not in _RELEASED.get(key, {value}):
        yield f"{key}: the release had no {value!r}"
