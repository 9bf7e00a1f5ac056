"""Plants that many tests share."""

import json
from pathlib import Path

from stopline.lifetimes import lifetime
from stopline.plant import Plant

# Computed by a slow, separate solver. Costs hold to 1e-6 and the other figures to 1e-3.
REFERENCE = {
    case["name"]: case
    for case in json.loads((Path(__file__).parent / "reference_plants.json").read_text())
}


def plant_json(name="paper-erlang-4", **changes):
    """A reference plant as a request holds it."""
    return {**REFERENCE[name]["plant"], **changes}


def from_json(fields):
    return Plant(**{**fields, "in_control_time": lifetime(**fields["in_control_time"])})


def plant(name="paper-erlang-4", **changes):
    """A reference plant, with `changes` in the form that a request holds them."""
    return from_json(plant_json(name, **changes))
