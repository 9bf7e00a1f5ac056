"""The page at `/` and its files. None needs a key: the page asks for one when the API does."""

import base64
import hashlib
import json
import re
from importlib.util import find_spec
from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse

import stopline
from stopline_service.problems import ProblemError
from stopline_service.routes.examples import EVERY_FOUR_HOURS, PLANT

router = APIRouter(include_in_schema=False)

_FOLDER = Path(__file__).parent.parent / "page"
# Stated here, since Windows' registry often has .js as text/plain, which browsers will not run.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_FILES = {
    path.relative_to(_FOLDER).as_posix(): path
    for path in _FOLDER.rglob("*")
    if path.suffix in _MEDIA_TYPES
}
_NO_SNIFFING = {"X-Content-Type-Options": "nosniff"}
_WEEK_SECONDS = 7 * 24 * 3600


@router.api_route("/", methods=["GET", "HEAD"])
def page(request: Request) -> Response:
    example = json.dumps({"plant": PLANT, "current_rule": EVERY_FOUR_HOURS})
    html = (_FOLDER / "index.html").read_text("utf-8").replace("{{example}}", example)
    return html_page(request, html.replace("{{version}}", stopline.__version__))


def html_page(request: Request, html: str) -> Response:
    response = _revalidated(request, html.encode(), "text/html")
    response.headers["Content-Security-Policy"] = _security_policy(html)
    response.headers["Referrer-Policy"] = "no-referrer"
    return response


@router.api_route("/page/{name:path}", methods=["GET", "HEAD"])
def page_file(name: str, request: Request) -> Response:
    if name == "plotly.min.js":
        return _chart_library()
    if name not in _FILES:
        raise ProblemError("not_found", "The page has no such file. Open / for the page.")
    path = _FILES[name]
    return _revalidated(request, path.read_bytes(), _MEDIA_TYPES[path.suffix])


def _revalidated(request: Request, content: bytes, media_type: str) -> Response:
    """Browsers ask again each time, so that an upgrade never mixes old files with new."""
    tag = f'"{hashlib.sha256(content).hexdigest()[:20]}"'
    headers = {"ETag": tag, "Cache-Control": "no-cache", **_NO_SNIFFING}
    if tag in request.headers.get("If-None-Match", ""):
        return Response(status_code=304, headers=headers)
    return Response(content, headers=headers, media_type=media_type)


def _chart_library() -> Response:
    """Streamed from plotly's wheel. Importing plotly, or holding the file, would cost memory."""
    spec = find_spec("plotly")
    path = spec and spec.origin and Path(spec.origin).parent / "package_data" / "plotly.min.js"
    if not path or not path.is_file():
        raise ProblemError("not_found", "The charts need the plotly package. Install it.")
    headers = {"Cache-Control": f"public, max-age={_WEEK_SECONDS}", **_NO_SNIFFING}
    return FileResponse(path, headers=headers, media_type=_MEDIA_TYPES[".js"])


def _security_policy(html: str) -> str:
    inline = (
        f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
        for script in re.findall(r"<script>(.*?)</script>", html, re.DOTALL)
    )
    return (
        f"default-src 'none'; script-src 'self' {' '.join(inline)}; connect-src 'self'; "
        "style-src 'self' 'unsafe-inline'; "  # plotly writes its own styles
        "img-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'self'"
    )
