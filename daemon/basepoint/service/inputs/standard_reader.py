"""Reading the fleet's standard input topics."""

from basepoint.control.events import Event, Forecast
from basepoint.service.inputs import grid_payloads, payloads
from basepoint.service.inputs.decoding import MAX_LARGE_BYTES, PayloadError, decode
from basepoint.service.inputs.reading import Reading
from basepoint.service.inputs.salvage import flags_in
from basepoint.service.inputs.stamps import Stamps
from basepoint.service.mqtt.link import Message

_MOST_LOADS_BYTES = 4 * MAX_LARGE_BYTES


def read_standard(levels: list[str], message: Message, stamps: Stamps) -> Reading | None:
    """`levels` are those of the topic below the fleet's root. None if it is no input's."""
    topic, payload, is_retained = message.topic, message.payload, message.retained
    event: Event
    try:
        match levels:
            case ["units", unit_id, "status" as kind]:
                event = payloads.status(decode(payload), unit_id, is_retained, stamps)
            case ["demand" as kind, *area] if len(area) <= 1:
                name = area[0] if area else None
                event = payloads.demand(decode(payload), name, is_retained, stamps)
            case ["units", unit_id, "override" as kind]:
                event = payloads.override(decode(payload), unit_id, stamps)
            case ["forecast" as kind]:
                data = decode(payload, MAX_LARGE_BYTES)
                event = Forecast([]) if data == "" else payloads.forecast(data, stamps=stamps)
            case ["prices" as kind, name]:
                event = payloads.price(decode(payload), name, is_retained, stamps)
            case ["branches" as kind, name, "status"]:
                event = grid_payloads.branch(decode(payload), name, stamps)
            case ["constraints" as kind, name, "status"]:
                event = grid_payloads.constraint(decode(payload), name, stamps)
            case ["buses" as kind]:
                event = grid_payloads.loads(decode(payload, _MOST_LOADS_BYTES), stamps)
            case _:
                return None
    except PayloadError as error:
        if kind == "status":
            saved = payloads.bad_news_in(payload, unit_id, is_retained)
            return Reading(kind, topic, saved, str(error), None, _keys_in(payload), unit_id)
        if kind == "branches":
            opening = grid_payloads.opening_in(payload, levels[1], stamps)
            return Reading(kind, topic, opening, str(error))
        return Reading(kind, topic, None, str(error), unit=unit_id if kind == "override" else None)
    return Reading(kind, topic, event)


def is_output(levels: list[str]) -> bool:
    """Whether a daemon publishes there. A mapping on a wide filter must not read that back."""
    match levels:
        case ["schedule" | "daemon" | "alarms" | "plan" | "handover"]:
            return True
        case ["units", _, "setpoint" | "command"] | ["units", _, "override", "result"]:
            return True
    return False


def _keys_in(payload: bytes) -> list[str]:
    data = flags_in(payload)
    return [key for key in payloads.STATUS_KEYS if isinstance(data, dict) and key in data]
