"""A unit is known by its id, so one that is renamed is a new one. That must not end its trip."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from basepoint.control.alarms import listed
from basepoint.control.controller import Controller
from basepoint.model.fleet import Fleet
from basepoint.model.parts import Unit
from basepoint.service.documents import Document
from basepoint.service.runtime.logs import log

_OFF = ("offline", "stopped")


class Changes(NamedTuple):
    """Ids, in the order of their fleets."""

    added: list[str]
    removed: list[str]
    were_off: list[str]  # of those removed
    successors: list[str]  # those added that may be one of these under another name


def of_reload(controller: Controller, new: Fleet) -> Changes:
    """Before the controller is given the new fleet."""
    old, online = controller.fleet, controller.units.online
    added = [unit for unit in new.units if unit.id not in old.unit_index]
    removed = [unit for unit in old.units if unit.id not in new.unit_index]
    heirs = dict(zip(_ids(removed), added, strict=True)) if len(added) == len(removed) else {}
    were_off = [unit for unit in removed if not online[old.unit_index[unit.id]]]
    successors = {each.id for gone in were_off for each in _likeliest(gone, added, heirs)}
    in_order = [each for each in _ids(added) if each in successors]
    return Changes(_ids(added), _ids(removed), _ids(were_off), in_order)


def of_restart(fleet: Fleet, schedule: Document) -> Changes:
    """The last schedule may be of another fleet file. It has the units' order, but no more."""
    old = schedule["units"]
    added = [each for each in fleet.unit_ids if each not in old]
    removed = [each for each in old if each not in fleet.unit_index]
    were_off = [each for each in removed if old[each].get("limited_by") in _OFF]
    successors = added if were_off else []
    if len(added) == len(removed):
        heirs = dict(zip(removed, added, strict=True))
        successors = [heirs[each] for each in were_off]
    return Changes(added, removed, were_off, successors)


def follow_schedule(controller: Controller, schedule: Document | None) -> None:
    if schedule is not None:
        keep_trips(controller, of_restart(controller.fleet, schedule))


def keep_trips(controller: Controller, changes: Changes) -> None:
    """Once the retained statuses of the new units are in."""
    if not (changes.added and changes.removed):
        return
    silent = [each for each in changes.successors if each not in controller.units.reported]
    for unit_id in silent:
        controller.units.presume_off(controller.fleet.unit_index[unit_id])
    log.warning(
        "units have left and others have come; one that is renamed starts afresh",
        added=listed(changes.added),
        removed=listed(changes.removed),
        offline=listed(changes.were_off),
        off_until_their_status_comes=listed(silent),
    )


def _likeliest(gone: Unit, added: Sequence[Unit], heirs: Mapping[str, Unit]) -> Sequence[Unit]:
    """Its twins, or else those with its limits. An heir is the new unit in an old one's place."""
    heir = heirs.get(gone.id)
    if heir is not None and _is_twin(heir, gone):
        return [heir]
    alike = [unit for unit in added if (unit.min_mw, unit.max_mw) == (gone.min_mw, gone.max_mw)]
    if twins := [unit for unit in alike if _is_twin(unit, gone)]:
        return twins
    return alike if heir is None else [heir, *alike]


def _is_twin(one: Unit, other: Unit) -> bool:
    return (one.min_mw, one.max_mw, one.cost) == (other.min_mw, other.max_mw, other.cost)


def _ids(units: Sequence[Unit]) -> list[str]:
    return [unit.id for unit in units]
