"""From the bytes of a message to an event. This checks form and type; the controller, the rest."""

import math
import reprlib
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import orjson

from basepoint.control.events import (
    MAX_FORECAST_POINTS,
    Demand,
    Forecast,
    Override,
    Release,
    UnitStatus,
)
from basepoint.model.errors import InputError, suggestion

MAX_BYTES = 64 * 1024
MAX_LARGE_BYTES = 2 * 1024 * 1024  # a forecast, or a gateway's message with many tags
MAX_DEPTH = 32

_MILLISECONDS_FROM = 1e11  # as seconds this is the year 5138, and as milliseconds 1973
_STATUS_KEYS = ("online", "mw", "min_mw", "max_mw")
_OVERRIDE_KEYS = ("mw", "until", "reason", "timestamp")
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
        if payload.startswith(_BOM):
            return decode(payload.lstrip(_BOM), max_bytes)
        return _text(payload, error)
    if len(payload) > 2 * MAX_DEPTH and payload.count(b"[") + payload.count(b"{") > MAX_DEPTH:
        _check_depth(data)
    return data


def demand(data: Any, area: str | None, retained: bool) -> Demand:
    if not isinstance(data, dict):
        return Demand(number(data, "the demand"), area, None, retained)
    return Demand(number(_required(data, "mw"), "mw"), area, _stamp(data), retained)


def status(data: Any, unit_id: str, retained: bool) -> UnitStatus:
    """Keys of a gateway's own may come along, but one of ours must be there."""
    if not isinstance(data, dict):
        raise PayloadError(
            f'found {shown(data)}; a status is an object, such as {{"online": true}}'
        )
    online, mw = data.get("online"), data.get("mw")
    if online is not True and online is not False and "online" in data:
        raise PayloadError(f"online is {shown(online)}; it must be true or false")
    if mw is not None and type(mw) is not float:
        # A meter may fail together with its unit, and the trip must still count.
        mw = None if online is False else number(mw, "mw")
    min_mw = limit(data["min_mw"], "min_mw") if "min_mw" in data else None
    max_mw = limit(data["max_mw"], "max_mw") if "max_mw" in data else None
    if online is None and mw is None and min_mw is None and max_mw is None:
        raise PayloadError(f"it gives none of {', '.join(_STATUS_KEYS)}")
    return UnitStatus(unit_id, online, mw, min_mw, max_mw, _stamp(data), retained)


def override(data: Any, unit_id: str) -> Override | Release:
    """An unknown key is refused: a misspelt `until` would pin the unit for ever."""
    if data is None or data == "" or data == {}:
        return Release(unit_id)
    if not isinstance(data, dict):
        raise PayloadError(f'found {shown(data)}; an override is an object, such as {{"mw": 300}}')
    for key in data.keys() - _OVERRIDE_KEYS:
        raise PayloadError(f"unknown key {shown(key)}; {suggestion(key[:40], _OVERRIDE_KEYS)}")
    reason, until = data.get("reason") or "", data.get("until")
    if not isinstance(reason, str):
        raise PayloadError(f"reason is {shown(reason)}; it must be text")
    until_s = None if until is None else timestamp(until, "until")
    return Override(unit_id, number(_required(data, "mw"), "mw"), until_s, reason, _stamp(data))


def forecast(data: Any, scale: float = 1.0) -> Forecast:
    points = _required(data, "points")
    if not isinstance(points, list):
        raise PayloadError(f"points is {shown(points)}; it must be a list")
    if len(points) > MAX_FORECAST_POINTS:
        raise PayloadError(f"it has {len(points):,} points; the limit is {MAX_FORECAST_POINTS:,}")
    read = []
    for index, point in enumerate(points):
        try:
            read.append((timestamp(_required(point, "timestamp")), _by_area(point, scale)))
        except PayloadError as error:
            raise PayloadError(f"points[{index}]: {error}") from None
    return Forecast(read, _stamp(data))


def number(value: Any, name: str) -> float:
    """A JSON number. Text is not one, however it reads, and neither is true or false."""
    if type(value) is float or type(value) is int:
        return float(value)
    raise PayloadError(f"{name} is {shown(value)}; it must be a finite number")


def limit(value: Any, name: str) -> float:
    """Null lifts a derate, which the controller takes as an infinite one."""
    if value is None:
        return -math.inf if name == "min_mw" else math.inf
    return number(value, name)


def timestamp(value: Any, name: str = "the timestamp") -> float:
    """Seconds since the epoch, from RFC 3339 or from epoch seconds or milliseconds."""
    if type(value) is float or type(value) is int:
        return value / 1000 if value >= _MILLISECONDS_FROM else float(value)
    try:
        if value.replace(".", "", 1).isdecimal():
            return timestamp(float(value))
        moment = datetime.fromisoformat(value.upper())
    except (AttributeError, ValueError):
        raise PayloadError(
            f"{name} is {shown(value)}; it must be RFC 3339, or epoch seconds or milliseconds"
        ) from None
    if moment.tzinfo is None:
        raise PayloadError(f"{name} is {shown(value)}, with no time zone; add Z or an offset")
    return moment.timestamp()


def shown(value: Any) -> str:
    """A value for a message, short however large it is."""
    if value is None or isinstance(value, bool):
        return orjson.dumps(value).decode()
    return "empty" if value == "" else reprlib.repr(value)


def _stamp(data: Mapping[str, Any]) -> float | None:
    value = data.get("timestamp")
    return None if value is None else timestamp(value)


def _required(data: Any, key: str) -> Any:
    if not isinstance(data, dict):
        raise PayloadError(f"found {shown(data)}; it must be an object with {key}")
    if key not in data:
        raise PayloadError(f"it has no {key}, only {shown(list(data))}")
    return data[key]


def _by_area(point: Any, scale: float) -> float | dict[str, float]:
    mw = _required(point, "mw")
    if isinstance(mw, dict):
        return {area: scale * number(each, f"mw of {shown(area)}") for area, each in mw.items()}
    return scale * number(mw, "mw")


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
