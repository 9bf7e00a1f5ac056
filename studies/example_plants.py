"""The plants in examples/plants."""

import json
import re
from pathlib import Path

from stopline import Plant

ROOT = Path(__file__).parents[1]


def example_plants() -> dict[str, Plant]:
    paths = sorted((ROOT / "examples" / "plants").glob("*.json"), key=lambda path: path.stem)
    return {path.stem: Plant(**json.loads(path.read_text())["plant"]) for path in paths}


def write_table(name: str, rows: list[list[str]]) -> None:
    """Between the marks of that name, in whichever page of the docs has them."""
    lines = [f"| {' | '.join(row)} |" for row in (rows[0], ["---"] * len(rows[0]), *rows[1:])]
    marked = "\n".join([f"<!-- {name} -->", *lines, f"<!-- end {name} -->"])
    pattern = re.compile(f"<!-- {name} -->.*<!-- end {name} -->", re.DOTALL)
    (path,) = (page for page in (ROOT / "docs").rglob("*.md") if pattern.search(page.read_text()))
    path.write_text(pattern.sub(marked, path.read_text()))
