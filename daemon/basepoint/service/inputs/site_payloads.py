"""What a hybrid site adds to the standard payloads. As there, this checks only form and type."""

from collections.abc import Mapping
from typing import Any

from basepoint.service.inputs.decoding import PayloadError, shown
from basepoint.service.settings.mapping import OFF_WORDS, as_word

STATUS_KEYS = ("available", "energy_mwh", "soc_percent")

Series = dict[str, list[tuple[float, float]]]


def status_fields(data: Mapping[str, Any]) -> dict[str, Any]:
    """Another fleet's gateway may have these names for keys of its own, so a flaw is only noted."""
    fields: dict[str, Any] = {}
    for key in STATUS_KEYS:
        if (value := data.get(key)) is None:
            continue
        if key == "available" and type(value) is not bool:
            fields["flaw"] = f"available is {shown(value)}; it must be true or false"
            fields[key] = False if as_word(value) in OFF_WORDS else None
        elif key != "available" and type(value) not in (int, float):
            fields["flaw"] = f"{key} is {shown(value)}; it must be a finite number"
        else:
            fields[key] = value
    return fields


def add_point(
    series: Series, point: Mapping[str, Any], key: str, at_s: float, scale: float
) -> None:
    """Add a forecast's point to the series of each name under one of its keys."""
    if (values := point.get(key)) is None:
        return
    if not isinstance(values, dict):
        raise PayloadError(f'{key} is {shown(values)}; it must be an object, such as {{"NAME": 2}}')
    for name, value in values.items():
        if type(value) not in (int, float):
            raise PayloadError(f"{key} of {shown(name)} is {shown(value)}; it must be a number")
        series.setdefault(name, []).append((at_s, scale * value))
