"""From the bytes of a message to JSON data, within limits on its size and depth."""

import reprlib
from typing import Any

import orjson

from basepoint.model.errors import InputError

MAX_BYTES = 64 * 1024
MAX_LARGE_BYTES = 2 * 1024 * 1024  # a forecast, or a gateway's message with many tags
MAX_DEPTH = 32

_BOM = b"\xef\xbb\xbf"


class PayloadError(InputError):
    """A message that cannot be read."""


def decode(payload: bytes, max_bytes: int = MAX_BYTES) -> Any:
    """The payload's JSON. What is not JSON, and does not look as if it should be, is text."""
    if len(payload) > max_bytes:
        raise PayloadError(f"it has {len(payload):,} bytes; the limit is {max_bytes:,}")
    try:
        data = orjson.loads(payload)
    except orjson.JSONDecodeError as error:
        if (bare := _bare(payload)) != payload:
            return decode(bare, max_bytes)
        return _text(payload, error)
    if len(payload) > 2 * MAX_DEPTH and payload.count(b"[") + payload.count(b"{") > MAX_DEPTH:
        _check_depth(data)
    return data


def shown(value: Any) -> str:
    """A value for a message, short however large it is."""
    if value is None or isinstance(value, bool):
        return orjson.dumps(value).decode()
    return "empty" if value == "" else reprlib.repr(value)


def _bare(payload: bytes) -> bytes:
    """Without a byte-order mark, or the NUL that ends a string in C."""
    return (payload.lstrip(_BOM) if payload.startswith(_BOM) else payload).rstrip(b"\0")


def _text(payload: bytes, error: orjson.JSONDecodeError) -> str:
    try:
        text = payload.decode().strip()
    except UnicodeDecodeError:
        raise PayloadError("it is not UTF-8") from None
    if not text.startswith(("{", "[")):
        return text
    if "depth" in error.msg:
        raise _too_deep()
    raise PayloadError(f"it is not JSON: at {shown(text[error.pos :][:20])}: {error.msg}")


def _check_depth(data: Any) -> None:
    level = [data]
    for _ in range(MAX_DEPTH):
        inner = (each.values() if isinstance(each, dict) else each for each in _nests(level))
        level = [value for values in inner for value in values]
    if _nests(level):
        raise _too_deep()


def _nests(values: list[Any]) -> list[Any]:
    return [value for value in values if isinstance(value, dict | list)]


def _too_deep() -> PayloadError:
    return PayloadError(f"it is nested too deeply; the limit is {MAX_DEPTH} levels")
