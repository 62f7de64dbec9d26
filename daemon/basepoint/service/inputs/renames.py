"""A unit is known by its id, so one that is renamed is a new one. That must not end its trip."""

from collections.abc import Sequence
from typing import NamedTuple

from basepoint.control.alarms import listed
from basepoint.control.controller import Controller
from basepoint.model.fleet import Fleet
from basepoint.service.documents import Document
from basepoint.service.runtime.logs import log


class Changes(NamedTuple):
    added: list[str]
    removed: list[str]
    were_off: list[str]  # of those removed
    alike: Sequence[str] = ()  # those added that have the limits of one that was off


def of_reload(controller: Controller, new: Fleet) -> Changes:
    """Before the controller is given the new fleet."""
    old, online = controller.fleet, controller.units.online
    added = [unit for unit in new.units if unit.id not in old.unit_index]
    removed = [unit for unit in old.units if unit.id not in new.unit_index]
    were_off = [unit for unit in removed if not online[old.unit_index[unit.id]]]
    limits = {(unit.min_mw, unit.max_mw) for unit in were_off}
    alike = [unit for unit in added if (unit.min_mw, unit.max_mw) in limits]
    return Changes(*([unit.id for unit in some] for some in (added, removed, were_off, alike)))


def follow_schedule(controller: Controller, schedule: Document | None) -> None:
    """The last schedule may be of another fleet file, as after a restart."""
    if schedule is not None:
        old, new = schedule["units"], controller.fleet.unit_index
        removed = [each for each in old if each not in new]
        were_off = [each for each in removed if old[each].get("limited_by") == "offline"]
        keep_trips(
            controller, Changes([each for each in new if each not in old], removed, were_off)
        )


def keep_trips(controller: Controller, changes: Changes) -> None:
    """Once the retained statuses of the new units are in."""
    added, removed, were_off, alike = changes
    if not (added and removed):
        return
    units = controller.units
    successors = added if were_off and len(added) == len(removed) == 1 else alike
    silent = [each for each in successors if each not in units.reported]
    for unit_id in silent:
        units.presume_off(controller.fleet.unit_index[unit_id])
    log.warning(
        "units have left and others have come; one that is renamed starts afresh",
        added=listed(added),
        removed=listed(removed),
        offline=listed(were_off),
        off_until_their_status_comes=listed(silent),
    )
