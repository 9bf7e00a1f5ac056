"""From the wire to JSON values, whatever the Content-Type claims."""

import asyncio
import json
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from starlette.requests import Request

from stopline.errors import InputError
from stopline.json_form.names import gather_fields
from stopline.logs.decoding import decode
from stopline_service.compression import Expander
from stopline_service.problems import ProblemError, faulty

MAX_JSON_BYTES = 2**20
_UPLOAD_SECONDS = 120

_DECODER = json.JSONDecoder(object_pairs_hook=gather_fields, strict=False)
_LIKELY_CAUSES = {
    r"^\s*$": "It is empty.",
    r"^\s*(System\.|@\{|\[object )": "An object was sent unconverted: convert it to JSON first.",
    r"^\s*['{\s]*\w+:": "Its double quotes are missing, as when a Windows shell strips them: "
    "put the JSON in a file and send that.",
    r"^\s*\{\s*u?'|^\s*'": "JSON needs double quotes, not single ones.",
    r"^[\w.%-]+=|^--": "It is a form: send the fields as one JSON object.",
    r":\s*-?\d+,\d": "A number has a decimal comma: write 1.5, not 1,5.",
    r",\s*[}\]]": "Remove the comma before a closing bracket.",
    r"```": "Remove the Markdown fence around it.",
    r"(^|\s)(//|/\*|#)": "JSON has no comments: remove them.",
    r"[“”]": "Replace the curly quotes with straight ones.",
}


async def read_body(request: Request, limit: int) -> bytes:
    chunks: list[bytes] = []
    await receive_body(request, limit, chunks.append)
    return b"".join(chunks)


async def receive_body(request: Request, limit: int, write: Callable[[bytes], None]) -> None:
    """Writes the body, expanded if it is gzip. `limit` holds both before and after that."""
    expander = Expander(request.headers.get("content-encoding", ""))
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and int(declared) > limit:
        raise _too_large(limit)
    sent = expanded = 0
    try:
        async with asyncio.timeout(_UPLOAD_SECONDS):
            async for chunk in request.stream():
                if (sent := sent + len(chunk)) > limit:
                    raise _too_large(limit)
                for piece in expander.expand(chunk):
                    if (expanded := expanded + len(piece)) > limit:
                        raise _too_large(limit, " once expanded")
                    write(piece)
                    if expander.is_gzip:  # one chunk may expand a thousandfold
                        await asyncio.sleep(0)
    except TimeoutError:
        message = f"It did not arrive within {_UPLOAD_SECONDS} seconds. Check Content-Length."
        raise faulty("request_timeout", ("body", message)) from None
    write(expander.finish())


def parse_json(body: bytes, content_type: str) -> Any:
    text = _text(body, content_type)
    try:
        value = _DECODER.decode(text)
        # Clients that encode a string that is already JSON send it quoted.
        if isinstance(value, str) and value.lstrip().startswith("{"):
            text = value
            value = _DECODER.decode(text)
    except json.JSONDecodeError as error:
        raise _malformed(_explain(text, error)) from None
    except RecursionError:
        raise _malformed("It is nested far deeper than any request. Check the client.") from None
    except ValueError:
        raise _malformed("It holds a number with thousands of digits. Check the client.") from None
    return value


def _text(body: bytes, content_type: str) -> str:
    # Valid UTF-8 outranks the label, which many clients set without looking.
    if b"\0" not in body:
        with suppress(UnicodeDecodeError):
            return body.decode("utf-8-sig")
    declared = re.search(r"charset=\W*(?!utf|us-|iso-8859-1\b)([\w-]+)", content_type.lower())
    try:
        return decode(body, declared[1] if declared else None)[0]
    except InputError as error:
        if error.field == "encoding":
            raise _malformed("Its charset is not known. Send it as UTF-8.") from None
        raise _malformed("Must be JSON text, and this is a binary file.") from None


def _explain(text: str, error: json.JSONDecodeError) -> str:
    nearby = text[max(error.pos - 40, 0) : error.pos + 40]
    causes = (cause for pattern, cause in _LIKELY_CAUSES.items() if re.search(pattern, nearby))
    place = f"{error.msg.removesuffix(' at')} at line {error.lineno}, column {error.colno}"
    return f"Must be JSON ({place}). {next(causes, 'See /docs for an example.')}"


def _malformed(message: str) -> ProblemError:
    return faulty("malformed_body", ("body", message))


def _too_large(limit: int, when: str = "") -> ProblemError:
    message = f"Must be at most {limit:,} bytes{when}. Split it over several requests."
    return faulty("body_too_large", ("body", message))
