"""How a computing route is called.

FastAPI describes each route from its signature, `(fields: Model, request: Request) -> Reply`.
The classes here do the calling, since its own way trusts the Content-Type and parses the body
before it checks the key.
"""

import asyncio
from collections.abc import Callable, Coroutine, Hashable
from typing import Any, TypeVar, get_type_hints

from fastapi import Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel
from starlette.requests import ClientDisconnect

from stopline.json_form.names import gather_fields
from stopline_service.bodies import MAX_JSON_BYTES, parse_json, read_body, receive_body
from stopline_service.schemas.validation import validate
from stopline_service.work.engine import Engine

Result = TypeVar("Result")

# A body up to this size is read in milliseconds, on the event loop. The longest rule fits.
_SHORT_BODY = 2**16


class JsonRoute(APIRoute):
    """Takes its fields from a JSON body. The endpoint returns a `Reply`, or one as bytes."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        model = next(iter(get_type_hints(self.endpoint).values()))

        async def handle(request: Request) -> Response:
            request.app.state.api_keys.check(request.headers)
            reply = await self.reply_to(request, model)
            body = reply if isinstance(reply, bytes) else reply.json_bytes()
            return Response(body, media_type="application/json")

        return handle

    async def reply_to(self, request: Request, model: type[BaseModel]) -> Any:
        body = await read_body(request, MAX_JSON_BYTES)
        content_type = request.headers.get("content-type", "")
        request.state.verbatim = f"{self.path} {content_type}\n".encode() + body
        if reply := engine_of(request).recall(request.state.verbatim):
            return reply

        def read() -> BaseModel:
            return validate(model, parse_json(body, content_type))

        fields = read() if len(body) <= _SHORT_BODY else await run_quick(request, read)
        return await self.endpoint(fields, request)


class UploadRoute(JsonRoute):
    """Takes its fields from the query, and leaves the body to `run_on_upload`."""

    async def reply_to(self, request: Request, model: type[BaseModel]) -> Any:
        fields = validate(model, gather_fields(request.query_params.multi_items()))
        return await self.endpoint(fields, request)


def engine_of(request: Request) -> Engine:
    engine: Engine = request.app.state.engine
    return engine


async def run_quick(request: Request, call: Callable[[], Result]) -> Result:
    return await while_connected(request, engine_of(request).run_quick(call))


async def run_on_upload(request: Request, read: Callable[[bytes], Result]) -> Result:
    """`read` goes to a worker process, so it must pickle, and should import no web code."""
    engine = engine_of(request)
    engine.heavy.check_room()
    with engine.uploads.receive() as upload:
        await receive_body(request, engine.uploads.largest, upload.write)
        return await while_connected(request, engine.run_on_upload(read, upload))


async def remembered(
    request: Request, key: Hashable, answer: Callable[[], Coroutine[Any, Any, bytes]]
) -> bytes:
    """The reply from the cache, where a repeated request need not even write it again."""
    engine = engine_of(request)
    reply: bytes | None = engine.recall(key)
    if reply is None:
        return await while_connected(request, engine.answer_once(key, answer))
    # Asked twice, so it is probably polled: next time, the same bytes need not even be read.
    engine.cache.put(request.state.verbatim, reply)
    return reply


async def while_connected(request: Request, work: Coroutine[Any, Any, Result]) -> Result:
    """Cancel `work` if the client goes away. The body must have been read."""
    task = asyncio.create_task(work)
    hang_up = asyncio.ensure_future(request.receive())
    try:
        await asyncio.wait((task, hang_up), return_when=asyncio.FIRST_COMPLETED)
    finally:
        hang_up.cancel()
        abandoned = task.cancel()
    if abandoned:
        raise ClientDisconnect
    return task.result()
