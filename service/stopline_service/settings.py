"""Settings. Each is a `STOPLINE_*` variable and, but for the keys, a flag of `stopline serve`."""

import os
import re
from typing import Literal, Self

from pydantic import Field, FilePath, SecretStr, field_validator, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

PATH_PREFIX = re.compile(r"(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)*")


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="STOPLINE_", env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )

    host: str = Field("127.0.0.1", description="Address to listen on; 0.0.0.0 for all.")
    port: int = Field(8000, ge=0, le=65535, description="Port to listen on.")
    root_path: str = Field("", description="Path prefix under which a proxy publishes the service.")
    api_keys: SecretStr | None = Field(None, description="API keys, separated by commas.")
    api_keys_file: FilePath | None = Field(
        None, description="File of API keys, one a line. Changes apply without a restart."
    )
    tls_cert_file: FilePath | None = Field(None, description="PEM certificate chain, for HTTPS.")
    tls_key_file: FilePath | None = Field(
        None, description="PEM private key, if it is not in the certificate file."
    )
    workers: int = Field(
        min(os.cpu_count() or 1, 2), ge=1, le=64, description="Heavy requests that run at once."
    )
    queue_size: int = Field(8, ge=0, description="Heavy requests that may wait for their turn.")
    deadline_seconds: float = Field(
        120, gt=0, description="Longest that work may run. It may wait a quarter as long to start."
    )
    worker_idle_seconds: float = Field(
        30, gt=0, description="How long without work before worker processes end."
    )
    cache_entries: int = Field(10_000, ge=0, description="Most entries in the cache; 0 for none.")
    cache_megabytes: float = Field(24, gt=0, description="Most memory that the cache may hold.")
    keep_alive_seconds: int = Field(75, ge=1, description="How long an idle connection is kept.")
    log_level: Literal["info", "warning", "error"] = Field(
        "info", description="info logs every request; warning and error only failures of ours."
    )

    @field_validator("log_level", mode="before")
    @classmethod
    def _any_case(cls, level: object) -> object:
        return level.lower() if isinstance(level, str) else level

    @field_validator("root_path")
    @classmethod
    def _plain_path(cls, path: str) -> str:
        path = f"/{path.strip('/')}".rstrip("/")
        if not PATH_PREFIX.fullmatch(path):
            raise ValueError("Must be a plain path such as /stopline.")
        return path

    @model_validator(mode="after")
    def _key_has_certificate(self) -> Self:
        if self.tls_key_file and not self.tls_cert_file:
            raise ValueError("A TLS key needs its certificate: set tls_cert_file too.")
        return self
