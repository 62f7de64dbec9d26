"""Sparkplug B's payloads, to and from bytes.

The messages are declared here by their field numbers, with only the fields that a host needs.
Protobuf skips the others unread, so a template or a data set costs nothing.
"""

import zlib
from typing import Any, TypeAlias

from basepoint.model.errors import BasepointError
from basepoint.model.extras import needs_extra
from basepoint.service.inputs.decoding import MAX_LARGE_BYTES, PayloadError

try:
    from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
    from google.protobuf.message import DecodeError
except ImportError:
    raise BasepointError(needs_extra("Sparkplug", "sparkplug")) from None

Payload: TypeAlias = Any
Metric: TypeAlias = Any

MAX_EXPANDED_BYTES = 4 * 1024 * 1024
MAX_METRICS = 100_000

_COMPRESSED = b"SPBV1.0_COMPRESSED"
_ZLIB_OR_GZIP = 32 + zlib.MAX_WBITS
_VALUES = "int_value long_value float_value double_value boolean_value string_value"
# Text is declared as bytes: one name that is not UTF-8 must not lose a whole message.
_MESSAGES = {
    "PropertyValue": "is_null=2:bool int_value=3:uint32 long_value=4:uint64",
    "PropertySet": "keys=1:bytes* values=2:PropertyValue*",
    "Metric": "name=1:bytes alias=2:uint64 timestamp=3:uint64 datatype=4:uint32 "
    "is_historical=5:bool is_null=7:bool properties=9:PropertySet int_value=10:uint32 "
    "long_value=11:uint64 float_value=12:float double_value=13:double boolean_value=14:bool "
    "string_value=15:bytes",
    "Payload": "timestamp=1:uint64 metrics=2:Metric* seq=3:uint64 uuid=4:bytes body=5:bytes",
    "Outline": "metrics=2:bytes*",  # to count them by, in a small part of the memory
}


def _classes(*names: str) -> list[Any]:
    kinds = descriptor_pb2.FieldDescriptorProto
    file = descriptor_pb2.FileDescriptorProto(name="host.proto", package="host", syntax="proto2")
    for message_name, fields in _MESSAGES.items():
        message = file.message_type.add(name=message_name)
        for declaration in fields.split():
            name, number, kind = declaration.replace("=", ":").rstrip("*").split(":")
            label = kinds.LABEL_REPEATED if declaration.endswith("*") else kinds.LABEL_OPTIONAL
            field = message.field.add(name=name, number=int(number), label=label)
            if kind in _MESSAGES:
                field.type, field.type_name = kinds.TYPE_MESSAGE, f".host.{kind}"
            else:
                field.type = getattr(kinds, f"TYPE_{kind.upper()}")
            if message_name == "Metric" and name in _VALUES.split():
                field.oneof_index = 0
        if message_name == "Metric":
            message.oneof_decl.add(name="value")
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return [message_factory.GetMessageClass(pool.FindMessageTypeByName(f"host.{x}")) for x in names]


new_payload, _Outline = _classes("Payload", "Outline")


def decode(data: bytes) -> Payload:
    """Raises `PayloadError`, with the cause."""
    if len(data) > MAX_LARGE_BYTES:
        raise PayloadError(f"it has {len(data):,} bytes; the limit is {MAX_LARGE_BYTES:,}")
    payload = _parsed(data)
    if payload.uuid == _COMPRESSED:
        payload = _parsed(_expanded(payload.body))
    return payload


def name_of(metric: Metric) -> str:
    name: bytes = metric.name
    return name.decode(errors="replace")


def _parsed(data: bytes) -> Payload:
    try:
        count = len(_Outline.FromString(data).metrics) if len(data) > 2 * MAX_METRICS else 0
        if count > MAX_METRICS:
            raise PayloadError(f"it has {count:,} metrics; the limit is {MAX_METRICS:,}")
        return new_payload.FromString(data)
    except DecodeError:
        hint = "; it looks like JSON" if data.lstrip()[:1] == b"{" else ""
        raise PayloadError(f"it is not a Sparkplug B payload{hint}") from None


def _expanded(body: bytes) -> bytes:
    expander = zlib.decompressobj(_ZLIB_OR_GZIP)
    try:
        data = expander.decompress(body, MAX_EXPANDED_BYTES + 1)
    except zlib.error:
        raise PayloadError("it is marked as compressed, but is neither gzip nor zlib") from None
    if len(data) > MAX_EXPANDED_BYTES:
        raise PayloadError(f"it expands to more than {MAX_EXPANDED_BYTES:,} bytes")
    if not expander.eof:
        raise PayloadError("its compressed body is cut short")
    return data
