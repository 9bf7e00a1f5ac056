"""The tables of lines.toml. Users keep these files, so a key is never renamed or removed."""

import os
import re
from collections.abc import Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from stopline.errors import InputError
from stopline.logs.decoding import decode
from stopline.model.plant import MAX_UNITS_PER_READING
from stopline.policies import POLICIES, PolicyName
from stopline_service.schemas.base import Lenient
from stopline_service.schemas.values import (
    LARGEST_WHOLE,
    AnyTimeUnit,
    Count,
    Positive,
    choice,
    several,
    whole,
)

# The folder of the file being read, to which its paths are relative.
FOLDER: ContextVar[Path] = ContextVar("folder")

Security = Literal["Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss"]


def existing_file(path: Path | str) -> Path:
    found = FOLDER.get() / path
    if not found.is_file():
        raise ValueError(f"There is no file {found}. Paths are relative to the lines file.")
    return found


def _matching(pattern: str, advice: str) -> AfterValidator:
    def check(text: str) -> str:
        if not re.fullmatch(pattern, text):
            raise ValueError(advice)  # without the text, which may hold a password
        return text

    return AfterValidator(check)


File = Annotated[Path, AfterValidator(existing_file)]
Values = Annotated[list[bool | int | float | str], several(100, fewest=1)]
Id = Annotated[
    str,
    BeforeValidator(lambda value: str(value) if type(value) is int else value),
    _matching(r"\w[\w.-]{0,63}", "Use up to 64 letters, digits, dots, hyphens and underscores."),
]
Topic = Annotated[
    str, _matching(r"[^+#\0]{1,1000}", "Must be one whole topic, without the wildcards + and #.")
]


class _Login(Lenient):
    misplaced: ClassVar[Mapping[str, str]] = {
        "password": "Keep it out of this file: name a variable in password_env, or a file in "
        "password_file."
    }

    username: str | None = None
    password_env: str | None = None
    password_file: Annotated[Path, AfterValidator(lambda path: FOLDER.get() / path)] | None = None
    cert_file: File | None = None
    key_file: File | None = None

    def password(self) -> str | None:
        if self.password_file:
            return decode(self.password_file.read_bytes(), None)[0].rstrip("\r\n")
        return os.environ[self.password_env] if self.password_env else None

    @model_validator(mode="after")
    def _complete_login(self) -> Self:
        if self.password_env and self.password_file:
            raise InputError("password_file", "Give this or password_env, not both.")
        if self.password_env and self.password_env not in os.environ:
            raise InputError("password_env", "Must name a variable that is set, and does not.")
        # Neither is quoted, in case it is the password itself.
        if (file := self.password_file) and not (os.access(file, os.R_OK) and file.is_file()):
            raise InputError("password_file", "Must name a readable file, and does not.")
        if (self.password_env or self.password_file) and not self.username:
            raise InputError("username", "Is required with a password.")
        if self.key_file and not self.cert_file:
            raise InputError("cert_file", "Is required with key_file.")
        return self


class Mqtt(_Login):
    host: Annotated[
        str,
        _matching(r"[\w.-]+|[\da-fA-F]*:[\da-fA-F]*:[\w:.%]*", "Give only the name or address."),
    ] = Field(description="The broker's name or address.")
    port: Annotated[int, whole(1, 65535)] | None = None
    tls: bool | None = None
    ca_file: File | None = None
    client_id: str | None = None
    prefix: Topic = "stopline"
    rebirth: bool = True

    @property
    def encrypted(self) -> bool:
        implied = bool(self.ca_file or self.cert_file or self.port == 8883)
        return implied if self.tls is None else self.tls

    @property
    def address(self) -> tuple[str, int]:
        return self.host, self.port or (8883 if self.encrypted else 1883)


class OpcUa(_Login):
    url: Annotated[
        str,
        _matching(
            r"opc\.tcp://[^@\s/]+(/[^@]*)?",
            "Write opc.tcp://host:port, without a user or password.",
        ),
    ] = Field(description="The server, as opc.tcp://host:port.")
    name: str = ""
    server_cert_file: File | None = None
    security: Annotated[Security, choice(get_args(Security))] = "Basic256Sha256"

    @model_validator(mode="after")
    def _complete_security(self) -> Self:
        files = {
            name: getattr(self, name) for name in ("cert_file", "key_file", "server_cert_file")
        }
        missing = [name for name, file in files.items() if not file]
        if missing and (any(files.values()) or "security" in self.model_fields_set):
            raise InputError(missing[0], f"Encryption needs all of {', '.join(files)}.")
        return self


# The key that names each kind of source, and the keys that go with it.
_KEYS_OF_SOURCE = {
    "topic": {"path", "where", "good_quality", "check_quality"},
    "sparkplug": {"metric"},
    "node": {"path", "server"},
}


class Tag(Lenient):
    """Where one value comes from."""

    topic: Topic | None = None
    path: str = ""
    where: dict[str, bool | int | float | str] = {}  # noqa: RUF012
    good_quality: Values | None = None
    check_quality: bool = True
    sparkplug: (
        Annotated[
            str, _matching(r"[^/+#]+(/[^/+#]+){1,2}", "Write group/node, or group/node/device.")
        ]
        | None
    ) = None
    metric: str | None = None
    node: (
        Annotated[
            str,
            _matching(
                r"(ns=\d+;|nsu=[^;]+;)?(i=\d+|[sgb]=.+)",
                "Write a node id such as ns=2;s=Total, or nsu=URI;i=7.",
            ),
        ]
        | None
    ) = None
    server: str = ""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = self.model_fields_set & set(Tag.model_fields)
        kinds = given & set(_KEYS_OF_SOURCE)
        if len(kinds) != 1:
            raise ValueError("Give one of topic (MQTT), sparkplug or node (OPC UA).")
        (kind,) = kinds
        if stray := given - kinds - _KEYS_OF_SOURCE[kind]:
            raise InputError(min(stray), f"Does not go with {kind}. Remove it.")
        if self.sparkplug and not self.metric:
            raise InputError("metric", "Is required with sparkplug: the metric's name.")
        if self.topic and self.topic.startswith("spBv1.0/"):
            raise InputError("topic", 'Is Sparkplug: write sparkplug = "group/node/device".')
        return self

    def __str__(self) -> str:
        parts = (self.topic, self.sparkplug, self.node, self.metric, self.path)
        return " ".join(filter(None, parts))


class StateTag(Tag):
    running: Values = Field(description="The values that mean production, such as [6] in PackML.")


class Line(Lenient):
    misplaced: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("database", "keep_days"), "Belongs at the top of the file, above every [table]."
    )

    id: Id = Field(description="The line's name in URLs and topics.")
    name: str | None = None
    rule: Any = None
    plant: Any = None
    policy: Annotated[PolicyName, choice(POLICIES)] | None = None
    units: Tag | None = None
    good: Tag | None = None
    defects: Tag = Field(description="The running total of defective units.")
    state: StateTag | None = None
    units_per_reading: Annotated[int, whole(1, MAX_UNITS_PER_READING)] | None = None
    rollover: Annotated[int, whole(2, LARGEST_WHOLE)] | None = None
    reject_lag_units: Count = 0
    stale_seconds: Positive | None = None
    time_unit: AnyTimeUnit | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.units is None) == (self.good is None):
            raise InputError(
                "units", "Give units if the total includes the defective ones, or else good."
            )
        if self.defects in (self.units, self.good):
            raise InputError("defects", "Is the same tag as the units. Name the reject counter.")
        return self


class Top(Lenient):
    """The tables are checked one by one, so that a mistake in one hides none in another."""

    database: Path = Path("stopline.db")
    keep_days: Positive = 90
    mqtt: Any = None
    opcua: Annotated[list[Any], several(10_000)] = []  # noqa: RUF012
    lines: Annotated[list[Any], several(100_000, fewest=1)] = Field(
        description="Add a [[lines]] table for each line."
    )
