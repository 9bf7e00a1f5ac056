"""A plant's figures from its own logs."""

from fastapi import APIRouter

from stopline_service.routes.endpoint import UploadRoute

# An endpoint is `(fields: Annotated[Options, Query()], request: Request) -> SomeReply`, where
# Options is a `Lenient` model, and it calls `run_on_upload(request, partial(read, options=...))`.
router = APIRouter(route_class=UploadRoute, tags=["Estimate"])
