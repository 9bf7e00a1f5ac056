"""The plants in examples/plants."""

import json
from pathlib import Path

from stopline import Plant, lifetime

ROOT = Path(__file__).parents[1]


def example_plants() -> dict[str, Plant]:
    plants = {}
    for path in sorted((ROOT / "examples" / "plants").glob("*.json"), key=lambda path: path.stem):
        fields = json.loads(path.read_text())["plant"]
        fields["in_control_time"] = lifetime(**fields["in_control_time"])
        plants[path.stem] = Plant(**fields)
    return plants
