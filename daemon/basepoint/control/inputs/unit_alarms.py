"""The alarms for units that are off or out of reach, with the sources that say so."""

import numpy as np

from basepoint.control.alarms import Alarm, Kind, listed
from basepoint.control.inputs.restrictions import UNKNOWN_SOURCE, Restricted
from basepoint.control.inputs.units import Units
from basepoint.model.jit import Flags


def tripped(units: Units) -> Alarm | None:
    if not (ids := _ids(units, ~(units.online | units.stopped))):
        return None
    what = f"{listed(ids)} {'has' if len(ids) == 1 else 'have'} tripped"
    sources = _sources(units, ids, "online")
    why = f"reported off by {sources}; a unit is off while any source says so"
    return Alarm(Kind.UNIT_TRIPPED, what, why, units=ids)


def unreachable(units: Units) -> Alarm | None:
    if not (ids := _ids(units, units.online & ~units.reachable)):
        return None
    what = f"{listed(ids)} cannot be reached, and {'is' if len(ids) == 1 else 'are'} held"
    why = f"reported by {_sources(units, ids, 'reachable')}; the other units work around it"
    return Alarm(Kind.UNIT_UNREACHABLE, what, why, units=ids)


def source_name(channel: str) -> str:
    """A channel is empty for the standard topic, or else a topic and then what it gives."""
    if channel == UNKNOWN_SOURCE:
        return "an earlier report"
    return channel.rpartition(" ")[0][:200] or "the status topic"


def _ids(units: Units, which: Flags) -> tuple[str, ...]:
    return tuple(units.fleet.unit_ids[index] for index in np.flatnonzero(which).tolist())


def _sources(units: Units, ids: tuple[str, ...], field: Restricted) -> str:
    channels = (channel for unit_id in ids for channel in units.restrictions.of(unit_id, field))
    return listed(list(dict.fromkeys(map(source_name, channels))))
