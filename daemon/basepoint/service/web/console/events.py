"""The recent alarms and events, from the journal, each as a line for an operator."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from basepoint.control.alarms import listed, megawatts
from basepoint.service.journal.reader import Happening, Journal
from basepoint.service.web.console.figures import CRITICAL, Json

MOST_LINES = 100

_MOST_EVENTS = 20_000
_MOST_CHARACTERS = 400
_BURST_S = 2.0
_OF_A_UNIT = {
    "trip": ("warning", "Tripped"),
    "return": ("", "Back online"),
    "unreachable": ("warning", "Unreachable"),
    "reachable": ("", "Reachable again"),
    "started": ("", "Started"),
    "stopped": ("", "Stopped"),
    "release": ("", "Override released"),
}
_OF_THE_DAEMON = {
    "start": "Daemon started",
    "stop": "Daemon stopped",
    "leader": "Became the leader",
    "standby": "Became the standby",
}


@dataclass
class _Burst:
    """One event, or the same one for many units at once."""

    newest: Happening
    units: list[str]


def event_figures(journal: Journal) -> list[Json]:
    """Newest first. Prices are left out: a feed of them would bury the rest."""
    bursts = islice(_bursts(journal.latest_happenings(_MOST_EVENTS, "price")), MOST_LINES)
    lines = ((burst.newest.at_s, *_described(burst)) for burst in bursts)
    return [
        {"at_s": at_s, "tone": tone, "title": title, "text": text[:_MOST_CHARACTERS]}
        for at_s, tone, title, text in lines
    ]


def _bursts(happenings: Iterable[Happening]) -> Iterator[_Burst]:
    burst = None
    for each in happenings:
        unit_id = str(each.detail.get("unit", ""))
        is_alike = burst and each.kind == burst.newest.kind and each.kind in _OF_A_UNIT
        if burst and is_alike and burst.newest.at_s - each.at_s < _BURST_S:
            burst.units.append(unit_id)
            continue
        if burst:
            yield burst
        burst = _Burst(each, [unit_id])
    if burst:
        yield burst


def _described(burst: _Burst) -> tuple[str, str, str]:
    """A tone, a title and a text. A kind from a later release is shown as it is recorded."""
    (_, kind, detail), units = burst.newest, listed([*dict.fromkeys(reversed(burst.units))])
    alarm = _words(detail.get("alarm"))
    if kind in _OF_A_UNIT:
        return *_OF_A_UNIT[kind], units
    if kind in _OF_THE_DAEMON:
        return "", _OF_THE_DAEMON[kind], str(detail.get("why") or detail.get("version", ""))
    match kind, detail:
        case "alarm_raised", _:
            text = " — ".join(filter(None, (detail.get("what"), detail.get("why"))))
            return "critical" if detail.get("alarm") in CRITICAL else "warning", alarm, text
        case "alarm_cleared", _:
            return "", "Alarm cleared", alarm
        case "override", {"mw": float(mw) | int(mw)}:
            reason = f": {detail['reason']}" if detail.get("reason") else ""
            return "notice", "Override", f"{units} at {megawatts(mw)} MW{reason}"
        case "command", {"run": run}:
            return "", "Told to start" if run else "Told to stop", units
        case "reload", _:
            changes = (
                f"{key} {listed(detail[key])}" for key in ("added", "removed") if key in detail
            )
            return "notice", "Fleet reloaded", "; ".join(changes)
        case "branch", {"closed": closed}:
            return "notice", "Branch closed" if closed else "Branch opened", str(detail["branch"])
    facts = (_fact(key, value) for key, value in detail.items() if key != kind)
    return "notice", _words(kind), " ".join([str(detail.get(kind, "")), ", ".join(facts)]).strip()


def _fact(key: str, value: Any) -> str:
    return (
        f"{key} {'none' if value is None else megawatts(value) if type(value) is float else value}"
    )


def _words(name: object) -> str:
    return str(name).replace("_", " ").capitalize()
