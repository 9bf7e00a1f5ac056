"""Records what a release answers, accepts and exports.

    git worktree add ../release 9c172c3
    python -m tests.compatibility.record ../release

Run it to add cases. Change a recorded value only to correct a wrong answer, and say why in the
commit. Recording again undoes such corrections, so read the diff.
"""

import json
import os
import sys
from pathlib import Path

from tests.compatibility import cases, surface
from tests.servers import serving

RECORDED = Path(__file__).parent / "recorded"
_PROSE = ("message", "summary", "detail")
_LONGEST_TRACE = 3


def main(checkout):
    roots = [str(checkout / "core"), str(checkout / "service")]
    sys.path[:0] = roots
    os.environ["PYTHONPATH"] = os.pathsep.join(roots)
    import stopline

    if not Path(stopline.__file__).is_relative_to(checkout):
        sys.exit(f"{checkout} is not a checkout of Stopline.")
    exchanges = {}
    with serving() as server:

        def ask(name, request):
            response = server.client.request(**request)
            exchanges[name] = {
                "request": request,
                "status": response.status_code,
                "media_type": response.headers["content-type"],
                "reply": _without_prose(response.json()),
            }
            return response.json()

        cases.record_all(ask)
        _write("api", surface.api(server.client.get("/openapi.json").json()))
        metrics = surface.metric_names(server.client.get("/metrics").text)
    _write("exchanges", exchanges)
    _write(
        "exports",
        {
            f"{package}.{name}": export
            for package in surface.PACKAGES
            for name, export in surface.exports(package).items()
        },
    )
    _write(
        "operation",
        {
            "settings": surface.settings(),
            "flags": {command: surface.flags(command) for command in ("", "serve", "openapi")},
            "error_statuses": surface.error_statuses(),
            "metrics": metrics,
        },
    )


def _without_prose(value, key=None):
    """Words may change, and so may the random path of a trace."""
    if isinstance(value, list):
        return [_without_prose(each) for each in value]
    if not isinstance(value, dict):
        return "…" if key in _PROSE and isinstance(value, str) else value
    if key == "trace":
        return {k: v[:_LONGEST_TRACE] if isinstance(v, list) else v for k, v in value.items()}
    return {name: _without_prose(each, name) for name, each in value.items()}


def _write(name, entries):
    """One entry a line, so that a diff shows which changed."""
    lines = (json.dumps({key: each}, ensure_ascii=False)[1:-1] for key, each in entries.items())
    (RECORDED / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve())
