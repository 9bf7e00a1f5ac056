"""A replay from an upload to its reply. It runs in a worker, as the rule may be in a long body."""

import re
from dataclasses import replace
from typing import Any

from stopline.errors import InputError
from stopline.json_form.names import gather_fields, simplify
from stopline.logs import DefectRateOptions
from stopline.logs.decoding import decode
from stopline.logs.opening import open_log
from stopline.running.replay import Replay, replay_document
from stopline_service.problems import ProblemError
from stopline_service.schemas.replay import ReplayFields, ReplayResponse
from stopline_service.schemas.rules import core_rule
from stopline_service.schemas.validation import validate

Fields = list[tuple[str, Any]]

_BOUNDARY = re.compile(rb"(--[^\r\n]{1,100})\r\ncontent-", re.I)
_NAME = re.compile(rb';\s*name="?([^";\r]{0,100})', re.I)
_MOST_PARTS = 50
_LOG_NAMES = ("file", "log", "rows")


def replay_upload(body: bytes, options: DefectRateOptions, query: Fields) -> bytes | Fields:
    """The reply, or the faulty fields and what is wrong with each."""
    try:
        return ReplayResponse.model_validate(replay_body(body, options, query)).json_bytes()
    except ProblemError as problem:
        return list(problem.errors)


def replay_body(body: bytes, options: DefectRateOptions, query: Fields) -> Replay:
    body, form = _split_form(body)
    in_form = {name: text for name, text in form if not _is_own(name)}
    options, ignored = options.with_fields(in_form)
    document = open_log(body, options.encoding)
    given = [*query, *form, *document.options.items()]
    own = gather_fields([(simplify(name), value) for name, value in given if _is_own(name)])
    fields = validate(ReplayFields, own)
    others = {name: value for name, value in document.options.items() if not _is_own(name)}
    found = replay_document(
        core_rule("rule", fields.rule),
        replace(document, options=others),
        options,
        fields.plant.to_core() if fields.plant else None,
    )
    return replace(found, warnings=(*ignored, *found.warnings))


def _is_own(name: str) -> bool:
    return simplify(name) in ReplayFields.model_fields


def _split_form(body: bytes) -> tuple[bytes, Fields]:
    """The log and the other fields of a browser's form or `curl -F`. Any other body is the log."""
    if not (boundary := _BOUNDARY.match(body)):
        return body, []
    logs, fields = [], []
    for part in body[boundary.end(1) :].split(b"\r\n" + boundary[1], _MOST_PARTS)[:-1]:
        head, _, content = part.partition(b"\r\n\r\n")
        name = found[1].decode(errors="replace") if (found := _NAME.search(head)) else ""
        if not _is_own(name) and (b"filename" in head or simplify(name) in _LOG_NAMES):
            logs.append(content)
        elif content.strip():
            fields.append((name, decode(content, None)[0]))
    if len(logs) != 1:
        message = f"The form must hold one log, as a file or a field named file; not {len(logs)}."
        raise InputError("body", message)
    return logs[0], fields
