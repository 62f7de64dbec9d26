"""A metric's value in its own type, to and from Python's."""

import math
import struct
from typing import NamedTuple

from basepoint.service.inputs.decoding import PayloadError, shown
from basepoint.service.inputs.sparkplug.codec import Metric

Value = bool | int | float | str

FLOAT, DOUBLE, BOOLEAN = 9, 10, 11
UINT32, UINT64 = 7, 8

_NAMES = (
    "Unknown", "Int8", "Int16", "Int32", "Int64", "UInt8", "UInt16", "UInt32", "UInt64", "Float",
    "Double", "Boolean", "String", "DateTime", "Text", "UUID", "DataSet", "Bytes", "File",
    "Template",
)  # fmt: skip
_BITS = {1: 8, 2: 16, 3: 32, 4: 64, 5: 8, 6: 16, UINT32: 32, UINT64: 64}
_SIGNED = (1, 2, 3, 4)
_TEXT = (12, 14)
_GOOD = 192
_FLOAT_MAX = 3.4028234e38


class Declared(NamedTuple):
    """A metric as its birth has it."""

    name: str
    alias: int | None
    datatype: int
    field: str | None  # the one that its value came in; clients differ on a UInt32's


def type_name(datatype: int) -> str:
    return _NAMES[datatype] if datatype < len(_NAMES) else f"type {datatype}"


def datatype_named(name: str) -> int:
    return _NAMES.index(name) if name in _NAMES else 0


def read(metric: Metric, datatype: int) -> Value:
    """`datatype` is the birth's. Raises `PayloadError` if there is no value to be used."""
    if metric.HasField("properties") and (quality := _quality(metric)) != _GOOD:
        raise PayloadError(f"its quality is {quality}; good is {_GOOD}")
    if metric.datatype not in (0, datatype):
        raise PayloadError(
            f"it is {type_name(metric.datatype)}, and was born {type_name(datatype)}"
        )
    if datatype not in (*_BITS, *_TEXT, FLOAT, DOUBLE, BOOLEAN):
        raise PayloadError(f"it is a {type_name(datatype)}; it must be a number, a flag or text")
    if metric.is_null or (field := metric.WhichOneof("value")) is None:
        raise PayloadError("it is null")
    if datatype in _BITS and field in ("int_value", "long_value"):
        return _whole(getattr(metric, field), datatype, 32 if field == "int_value" else 64)
    if field != _field_for(datatype):
        raise PayloadError(f"it is a {type_name(datatype)}, but comes in {field}")
    value = getattr(metric, field)
    if datatype in _TEXT:
        return str(value.decode(errors="replace"))
    if not math.isfinite(value):
        raise PayloadError(f"it is {value}; it must be a finite number")
    return _shortest(value) if datatype == FLOAT else value


def is_wide(metric: Metric, datatype: int) -> bool | None:
    """Whether a negative Int8 or Int16 fills 32 bits; None if this metric does not show it."""
    if datatype not in (1, 2) or metric.int_value < 2 ** (_BITS[datatype] - 1):
        return None
    if metric.int_value < 2 ** _BITS[datatype]:
        return False
    return True if metric.int_value >= 2**32 - 2 ** (_BITS[datatype] - 1) else None


def write(metric: Metric, declared: Declared, value: Value, wide: bool | None) -> None:
    """Fill a command's metric. Raises `PayloadError` if the value does not fit its type."""
    datatype = declared.datatype
    if datatype in _TEXT:
        metric.string_value = _as_text(value).encode()
    elif datatype == BOOLEAN and type(value) is bool:
        metric.boolean_value = value
    elif isinstance(value, str) or datatype not in (*_BITS, FLOAT, DOUBLE):
        raise PayloadError(f"{shown(value)} cannot be sent as a {type_name(datatype)}")
    elif datatype in _BITS:
        is_long = datatype == UINT32 and declared.field == "long_value"
        field = "long_value" if is_long else _field_for(datatype)
        setattr(metric, field, _integer(round(value), datatype, wide))
    elif datatype == FLOAT and abs(value) > _FLOAT_MAX:
        raise PayloadError(f"{value:g} does not fit a Float")
    else:
        setattr(metric, _field_for(datatype), float(value))
    # The specification would leave the type out, but clients cannot read a command without it.
    metric.datatype = datatype
    if declared.alias is None:
        metric.name = declared.name.encode()
    else:
        metric.alias = declared.alias


def _whole(raw: int, datatype: int, field_bits: int) -> int:
    """A negative one may be extended to its field's width, or not. No other bit may be lost."""
    bits = min(_BITS[datatype], field_bits)
    if datatype in _SIGNED:
        for width in (bits, max(bits, 32), field_bits):
            if -(2 ** (bits - 1)) <= raw - 2**width < 0:
                return int(raw - 2**width)
    if raw >= 2**bits:
        raise PayloadError(f"it is {raw:,}, which does not fit its {type_name(datatype)}")
    return raw


def _integer(whole: int, datatype: int, wide: bool | None) -> int:
    bits = _BITS[datatype]
    least = -(2 ** (bits - 1)) if datatype in _SIGNED else 0
    if not least <= whole < least + 2**bits:
        span = f"{least:,} to {least + 2**bits - 1:,}"
        raise PayloadError(f"{whole:,} does not fit its {type_name(datatype)}, {span}; see scale")
    if whole < 0 and bits < 32 and wide is None:
        raise PayloadError(
            f"clients differ on a negative {type_name(datatype)}, and this one has sent none to go "
            "by; set sparkplug.negative_integers, or make the metric an Int32"
        )
    return int(whole % 2 ** (max(bits, 32) if wide else bits))


def _field_for(datatype: int) -> str:
    if datatype in _BITS:
        return "long_value" if _BITS[datatype] == 64 else "int_value"
    fields = {FLOAT: "float_value", DOUBLE: "double_value", BOOLEAN: "boolean_value"}
    return fields.get(datatype, "string_value")


def _quality(metric: Metric) -> int:
    for key, value in zip(metric.properties.keys, metric.properties.values, strict=False):
        if key == b"Quality" and not value.is_null:
            return int(value.int_value or value.long_value)
    return _GOOD


def _shortest(value: float) -> float:
    """812.4 as a Float comes back as 812.4000244. This is the number that was meant."""
    for digits in (6, 7, 8):
        short = float(f"{value:.{digits}g}")
        if abs(short) <= _FLOAT_MAX and struct.unpack("f", struct.pack("f", short))[0] == value:
            return short
    return value


def _as_text(value: Value) -> str:
    if isinstance(value, float):
        return f"{value:z.6f}".rstrip("0").rstrip(".")
    return str(value).lower() if isinstance(value, bool) else str(value)
