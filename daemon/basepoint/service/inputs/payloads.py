"""From a standard topic's data to an event. This checks form and type; the controller, the rest."""

import math
from collections.abc import Mapping
from typing import Any

from basepoint.control.events import (
    MAX_FORECAST_POINTS,
    Demand,
    Forecast,
    Override,
    Price,
    Release,
    UnitStatus,
)
from basepoint.model.errors import suggestion
from basepoint.service.inputs import site_payloads
from basepoint.service.inputs.decoding import PayloadError, shown
from basepoint.service.inputs.salvage import flags_in
from basepoint.service.inputs.stamps import PLAIN, Stamps
from basepoint.service.settings.mapping import FLAGS, OFF_WORDS, as_word

STATUS_KEYS = ("online", "reachable", "mw", "min_mw", "max_mw", *site_payloads.STATUS_KEYS)

_OVERRIDE_KEYS = ("mw", "until", "reason", "timestamp")
_HALF_AN_HOUR_S = 1801.0  # from one point of a forecast, the next is nearer here than its twin


def demand(data: Any, area: str | None, retained: bool, stamps: Stamps = PLAIN) -> Demand:
    if not isinstance(data, dict):
        return Demand(number(data, "the demand"), area, None, retained)
    return Demand(number(_required(data, "mw"), "mw"), area, stamp_in(data, stamps), retained)


def status(data: Any, unit_id: str, retained: bool, stamps: Stamps = PLAIN) -> UnitStatus:
    """Keys of a gateway's own may come along, but one of ours must be there."""
    if not isinstance(data, dict):
        raise PayloadError(
            f'found {shown(data)}; a status is an object, such as {{"online": true}}'
        )
    online = flag(data, "online") if "online" in data else None
    reachable = flag(data, "reachable") if "reachable" in data else None
    if (mw := data.get("mw")) is not None and type(mw) is not float:
        # A meter may fail together with its unit, and that is no fault of the message.
        mw = None if online is False else number(mw, "mw")
    min_mw = limit(data["min_mw"], "min_mw") if "min_mw" in data else None
    max_mw = limit(data["max_mw"], "max_mw") if "max_mw" in data else None
    if "available" in data or "energy_mwh" in data or "soc_percent" in data:
        source = stamp_in(data, stamps), retained, ""
        if fields := site_payloads.status_fields(data):
            return UnitStatus(unit_id, online, mw, min_mw, max_mw, *source, reachable, **fields)
    if online is None and mw is None and min_mw is None and max_mw is None and reachable is None:
        raise PayloadError(f"it gives none of {', '.join(STATUS_KEYS)}")
    stamp_s = stamp_in(data, stamps)
    return UnitStatus(unit_id, online, mw, min_mw, max_mw, stamp_s, retained, "", reachable)


def bad_news_in(payload: bytes, unit_id: str, retained: bool) -> UnitStatus | None:
    """That the unit is off or out of reach, if a status that cannot be read still says as much."""
    data = flags_in(payload)
    is_number = type(data) in (int, float)  # it may be an output
    flags = data if isinstance(data, dict) else {} if is_number else {"online": data}
    off: dict[str, Any] = {key: False for key in FLAGS if as_word(flags.get(key)) in OFF_WORDS}
    return UnitStatus(unit_id, retained=retained, **off).safe_part()


def price(data: Any, name: str, retained: bool, stamps: Stamps = PLAIN) -> Price:
    """An empty message, or null, returns to the fleet file's price."""
    if not isinstance(data, dict):
        is_withdrawn = data is None or data == ""
        return Price(name, None if is_withdrawn else number(data, "the price"), None, retained)
    given = _required(data, "price")
    return Price(
        name, given if given is None else number(given, "price"), stamp_in(data, stamps), retained
    )


def override(data: Any, unit_id: str, stamps: Stamps = PLAIN) -> Override | Release:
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
    until_s = None if until is None else stamps.read(until, "until")
    return Override(
        unit_id, number(_required(data, "mw"), "mw"), until_s, reason, stamp_in(data, stamps)
    )


def forecast(data: Any, scale: float = 1.0, stamps: Stamps = PLAIN) -> Forecast:
    points = _required(data, "points")
    if not isinstance(points, list):
        raise PayloadError(f"points is {shown(points)}; it must be a list")
    if len(points) > MAX_FORECAST_POINTS:
        raise PayloadError(f"it has {len(points):,} points; the limit is {MAX_FORECAST_POINTS:,}")
    read: list[tuple[float, float | Mapping[str, float]]] = []
    available_mw: site_payloads.Series = {}
    prices: site_payloads.Series = {}
    near_s = None
    for index, point in enumerate(points):
        try:
            time_s = stamps.read(_required(point, "timestamp"), near_s=near_s)
            near_s = time_s + _HALF_AN_HOUR_S
            site_payloads.add_point(available_mw, point, "available_mw", time_s, scale)
            site_payloads.add_point(prices, point, "prices", time_s, 1.0)
            if "mw" in point or not (point.get("available_mw") or point.get("prices")):
                read.append((time_s, _by_area(point, scale)))
        except PayloadError as error:
            raise PayloadError(f"points[{index}]: {error}") from None
    return Forecast(read, stamp_in(data, stamps), available_mw or None, prices or None)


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


def flag(data: Mapping[str, Any], key: str) -> bool:
    if (value := data[key]) is True or value is False:
        return value
    raise PayloadError(f"{key} is {shown(value)}; it must be true or false")


def stamp_in(data: Mapping[str, Any], stamps: Stamps) -> float | None:
    value = data.get("timestamp")
    return None if value is None else stamps.sent_at(value)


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
