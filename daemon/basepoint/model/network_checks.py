"""What is wrong between the parts of a network, the constraints and the rest of a fleet.

Like those of `checks.py`, these read the plain data, so that they still run when a part is broken.
A fault is a path into that data, and its cause.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from itertools import islice
from typing import Any

from basepoint.model import network_keys
from basepoint.model.errors import suggestion

Data = Mapping[str, Any]
Path = tuple[str | int, ...]
Fault = tuple[Path, str]

_BUSES, _BRANCHES = ("network", "buses"), ("network", "branches")
_MOST_SUGGESTIONS = 20  # each takes a pass over every name


def entries_at(data: object, *keys: str | int) -> list[Data]:
    """The list under these keys, with an empty mapping in place of each entry that is not one."""
    for key in keys:
        data = data.get(key) if isinstance(data, Mapping) else None
    if not isinstance(data, list | tuple):
        return []
    return [entry if isinstance(entry, Mapping) else {} for entry in data]


def too_large(data: Data) -> Iterator[Fault]:
    limits = {
        _BUSES: network_keys.MAX_BUSES,
        _BRANCHES: network_keys.MAX_BRANCHES,
        ("constraints",): network_keys.MAX_CONSTRAINTS,
    }
    for path, limit in limits.items():
        if (count := len(entries_at(data, *path))) > limit:
            yield path, f"there are {count:,}; the limit is {limit:,}"


def with_areas_of_buses(data: Data) -> Data:
    """The data, in which a unit that names no area has that of its bus."""
    areas = {str(bus.get("id")): bus.get("area") for bus in entries_at(data, *_BUSES)}
    units = entries_at(data, "units")
    if not (units and all(units)) or all(area is None for area in areas.values()):
        return data
    bare = [unit.get("area") is None for unit in units]
    placed = [
        {**unit, "area": areas.get(str(unit.get("bus")))} if is_bare else unit
        for unit, is_bare in zip(units, bare, strict=True)
    ]
    return {**data, "units": placed}


def faults(data: Data) -> Iterator[Fault]:
    for path in (_BUSES, _BRANCHES, ("constraints",), ("ties",)):
        yield from _repeated_ids(data, path)
    yield from _unknown(_weighed(data, "units"), _ids(data, "units"), "unit")
    yield from _unknown(_weighed(data, "ties"), _ids(data, "ties"), "tie with the id")
    if data.get("network") is None:
        units = enumerate(entries_at(data, "units"))
        for index in islice((index for index, unit in units if unit.get("bus") is not None), 1):
            yield ("units", index, "bus"), "the fleet has no network"
    elif entries_at(data, *_BUSES):
        yield from _unknown(_buses_named(data), _ids(data, *_BUSES), "bus")
        yield from _unknown(_outages_named(data), _ids(data, *_BRANCHES), "branch")
        yield from _misplaced_units(data)
        yield from _unshared_demand(data)
        yield from _misplaced_losses(data)


def _ids(data: Data, *path: str) -> dict[str, None]:
    given = (entry.get("id") for entry in entries_at(data, *path))
    return dict.fromkeys(str(name) for name in given if name is not None)


def _repeated_ids(data: Data, path: Path) -> Iterator[Fault]:
    ids = [entry.get("id") for entry in entries_at(data, *path)]
    counts = Counter(str(name) for name in ids if name is not None)
    for index, name in enumerate(ids):
        if name is not None and (count := counts.pop(str(name), 0)) > 1:
            yield (*path, index, "id"), f"duplicate; {count} {path[-1]} have this id"


def _unknown(
    named: Iterator[tuple[Path, object]], known: Collection[str], kind: str
) -> Iterator[Fault]:
    missing = ((path, str(name)) for path, name in named if str(name) not in known)
    for count, (path, name) in enumerate(missing):
        advice = f"; {suggestion(name, known)}" if known and count < _MOST_SUGGESTIONS else ""
        yield path, f"there is no {kind} {name!r:.130}{advice}"


def _weighed(data: Data, key: str) -> Iterator[tuple[Path, object]]:
    for index, constraint in enumerate(entries_at(data, "constraints")):
        if isinstance(weights := constraint.get(key), Mapping):
            yield from ((("constraints", index, key), name) for name in weights)


def _buses_named(data: Data) -> Iterator[tuple[Path, object]]:
    ends = ("from", "to")
    for path, keys in ((("units",), ("bus",)), (("ties",), ends), (_BRANCHES, ends)):
        for index, entry in enumerate(entries_at(data, *path)):
            for key in keys:
                if entry.get(key) is not None:
                    yield (*path, index, key), entry[key]


def _outages_named(data: Data) -> Iterator[tuple[Path, object]]:
    if isinstance(outages := data["network"].get("outages"), list | tuple):
        yield from ((("network", "outages"), name) for name in outages)


def _misplaced_units(data: Data) -> Iterator[Fault]:
    areas = {str(bus.get("id")): bus.get("area") for bus in entries_at(data, *_BUSES)}
    for index, unit in enumerate(entries_at(data, "units")):
        bus, area = unit.get("bus"), unit.get("area")
        if unit and bus is None:
            yield ("units", index, "bus"), "missing; in a fleet with a network, every unit has one"
        elif area is not None and str(bus) in areas and str(areas[str(bus)]) != str(area):
            where = "no area" if areas[str(bus)] is None else repr(str(areas[str(bus)]))
            yield ("units", index, "area"), f"found {str(area)!r}, but its bus is in {where}"


def _unshared_demand(data: Data) -> Iterator[Fault]:
    buses = entries_at(data, *_BUSES)
    has_areas = any(bus.get("area") is not None for bus in buses)
    loads_mw: dict[str, list[float]] = defaultdict(list)
    for index, bus in enumerate(buses):
        if bus and has_areas and bus.get("area") is None:
            yield (*_BUSES, index, "area"), "missing; if one bus has an area, every bus needs one"
        loads_mw[str(bus.get("area"))].append(_number(bus.get("load_mw")))
    for area, loads in loads_mw.items():
        if not can_share(sum(loads), sum(map(abs, loads))):
            whose = f" of area {area}" if has_areas else ""
            yield _BUSES, f"the load_mw{whose} add up to {sum(loads):g}; shares need a sum above 0"
    for index, entry in enumerate(entries_at(data, "areas")):
        if entry and str(entry.get("id")) not in loads_mw:
            yield ("areas", index, "id"), "no bus is in this area"


def _number(value: Any) -> float:
    """0 for anything else, which has an error of its own."""
    try:
        return float(value) if math.isfinite(float(value)) else 0.0
    except (TypeError, ValueError, OverflowError):
        return 0.0


def can_share(net_mw: float, gross_mw: float) -> bool:
    """Whether loads with these sums can be weights. If all are 0, the buses share alike."""
    return not gross_mw or net_mw > 1e-6 * gross_mw


def _misplaced_losses(data: Data) -> Iterator[Fault]:
    advice = "a fleet with a network has no loss formula; give network.losses: power_flow"
    if data.get("losses") is not None:
        yield ("losses",), advice
    for index, area in enumerate(entries_at(data, "areas")):
        if area.get("losses") is not None:
            yield ("areas", index, "losses"), advice
    if data["network"].get("losses") == "power_flow":
        if not any(_number(branch.get("r_pu")) for branch in entries_at(data, *_BRANCHES)):
            yield ("network", "losses"), "a power flow needs resistances, and no branch has r_pu"
        if not any(bus.get("voltage_pu") for bus in entries_at(data, *_BUSES)):
            yield ("network", "losses"), "a power flow needs a bus with voltage_pu, and none has it"
