"""The page at `/` and its files."""

from fastapi import APIRouter

router = APIRouter(include_in_schema=False)
