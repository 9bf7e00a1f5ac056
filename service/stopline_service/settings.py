"""Settings. Each is a `STOPLINE_*` variable and, but for the keys, a flag of `stopline serve`."""

import os
import re
from typing import Literal, Self

from pydantic import Field, FilePath, SecretStr, field_validator, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

PATH_PREFIX = re.compile(r"(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)*")
_ORIGIN = re.compile(r"\*|[a-z][a-z0-9+.-]*://([a-z0-9._-]+|\[[0-9a-f:]+\])(:\d+)?")
_DEFAULT_PORT = re.compile(r"^(http://.*):80$|^(https://.*):443$")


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
    cors_origins: str = Field(
        "", description="Origins whose web pages may call the service, separated by commas."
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
        30, gt=0, description="How long without work before spare worker processes end."
    )
    warm_workers: int = Field(1, ge=0, le=64, description="Worker processes kept ready when idle.")
    upload_megabytes: float = Field(
        2500, ge=100, le=1e6, description="Most memory that all uploads in flight may take."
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

    @field_validator("cors_origins")
    @classmethod
    def _as_browsers_send_them(cls, text: str) -> str:
        origins = [each.rstrip("/") for each in text.lower().replace(",", " ").split()]
        for origin in origins:
            if not _ORIGIN.fullmatch(origin):
                raise ValueError(
                    "Each must be a scheme, a host and perhaps a port, such as "
                    f"https://mes.example:8443, or * for all; not {origin!r}."
                )
        return ",".join(_DEFAULT_PORT.sub(r"\1\2", origin) for origin in origins)

    @model_validator(mode="after")
    def _key_has_certificate(self) -> Self:
        if self.tls_key_file and not self.tls_cert_file:
            raise ValueError("A TLS key needs its certificate: set tls_cert_file too.")
        return self
