"""Sparkplug B's protobuf payload: the fields that a counter needs (Sparkplug 3.0, section 6.4)."""

import zlib
from collections.abc import Iterator
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.message import DecodeError

_Field = descriptor_pb2.FieldDescriptorProto

# Each field's number and type. A type in a list is repeated. Protobuf skips the fields left out.
_MESSAGES: dict[str, dict[str, tuple[int, str | list[str]]]] = {
    "Payload": {
        "timestamp": (1, "uint64"),
        "metrics": (2, ["Metric"]),
        "seq": (3, "uint64"),
        "uuid": (4, "string"),
        "body": (5, "bytes"),
    },
    "Metric": {
        "name": (1, "string"),
        "alias": (2, "uint64"),
        "timestamp": (3, "uint64"),
        "datatype": (4, "uint32"),
        "is_historical": (5, "bool"),
        "is_null": (7, "bool"),
        "properties": (9, "Properties"),
        "int_value": (10, "uint32"),
        "long_value": (11, "uint64"),
        "float_value": (12, "float"),
        "double_value": (13, "double"),
        "boolean_value": (14, "bool"),
        "string_value": (15, "string"),
        "template_value": (18, "Template"),
    },
    "Properties": {"keys": (1, ["string"]), "values": (2, ["Property"])},
    "Property": {"int_value": (3, "uint32"), "long_value": (4, "uint64")},
    "Template": {"metrics": (2, ["Metric"])},
}
_VALUE_FIELDS = [name for name in _MESSAGES["Metric"] if name.endswith("_value")][:-1]
_SIGNED_BITS = {1: 8, 2: 16, 3: 32, 4: 64}  # by datatype
_BOOLEAN = 11
_GOOD_QUALITY = 192
_MOST_UNPACKED_BYTES = 2**26


def _payload_class() -> Any:
    file = descriptor_pb2.FileDescriptorProto(name="sparkplug.proto", syntax="proto2")
    for message_name, fields in _MESSAGES.items():
        message = file.message_type.add(name=message_name)
        for name, (number, kind) in fields.items():
            label = _Field.LABEL_REPEATED if isinstance(kind, list) else _Field.LABEL_OPTIONAL
            member = message.field.add(name=name, number=number, label=label)
            kind = kind[0] if isinstance(kind, list) else kind
            if kind in _MESSAGES:
                member.type, member.type_name = _Field.TYPE_MESSAGE, f".{kind}"
            else:
                member.type = _Field.Type.Value(f"TYPE_{kind.upper()}")
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName("Payload"))


Payload = _payload_class()


def decode(data: bytes) -> Any:
    """The payload, or None if it is not one."""
    try:
        payload = Payload.FromString(data)
        if payload.uuid != "SPBV1.0_COMPRESSED":
            return payload
        either_header = zlib.MAX_WBITS | 32  # deflate's or gzip's
        unpacked = zlib.decompressobj(either_header).decompress(payload.body, _MOST_UNPACKED_BYTES)
        return Payload.FromString(unpacked)
    except (DecodeError, zlib.error):
        return None


def rebirth_request(now: float) -> bytes:
    payload = Payload(timestamp=int(1000 * now))
    payload.metrics.add(
        name="Node Control/Rebirth",
        timestamp=payload.timestamp,
        datatype=_BOOLEAN,
        boolean_value=True,
    )
    return bytes(payload.SerializeToString())


def members(name: str, metric: Any) -> Iterator[tuple[str, Any]]:
    """The metric itself, or the members of a template, named as `template/member`."""
    if not metric.HasField("template_value"):
        yield name, metric
    for member in metric.template_value.metrics:
        yield from members(f"{name}/{member.name}", member)


def value_of(metric: Any, datatype: int) -> object:
    """From whichever field holds it: publishers differ on where a UInt32 goes."""
    field = next((name for name in _VALUE_FIELDS if metric.HasField(name)), None)
    if field is None or metric.is_null:
        return None
    value = getattr(metric, field)
    if type(value) is int and (bits := _SIGNED_BITS.get(datatype)):
        half = 1 << (bits - 1)
        return (value + half) % (2 * half) - half
    return value


def bad_quality(metric: Any) -> int | None:
    for key, value in zip(metric.properties.keys, metric.properties.values, strict=False):
        code: int = value.int_value or value.long_value
        if key in ("Quality", "quality") and code != _GOOD_QUALITY:
            return code
    return None
