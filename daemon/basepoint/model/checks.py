"""From plain data to a `Fleet`, or to a list of everything that is wrong with it.

A part checks itself in `parts.py` and `curves.py`. The checks here concern several parts at once.
They read the plain data, so that they still run when one of the parts is broken.
"""

import reprlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from basepoint.model import fields, network_checks
from basepoint.model.errors import FleetError, InputError, suggestion
from basepoint.model.fleet import FORMAT, Fleet
from basepoint.model.network_checks import entries_at
from basepoint.model.site_checks import site_problems

Data = Mapping[str, Any]
Path = Sequence[str | int]

_ONE_OF = {"buses": "bus", "branches": "branch"} | {
    f"{kind}s": kind for kind in ("unit", "area", "tie", "constraint")
}
_EXPECTED = {
    "float_parsing": "a number, with a point for decimals and no unit",
    "float_type": "a number",
    "finite_number": "a finite number",
    "string_type": "text",
    "tuple_type": "a list",
    "model_type": "a mapping of keys to values",
    "dict_type": "a mapping of names to values",
    "bool_parsing": "true or false",
    "bool_type": "true or false",
}


def parse_fleet(data: object, source: str = "fleet") -> Fleet:
    """Validate a fleet. Each line of a `FleetError` starts with `source`, the file's name."""
    if not isinstance(data, Mapping):
        found = "nothing" if data is None else reprlib.repr(data)
        raise FleetError(f"{source}: found {found}; a fleet is a mapping with a name and units")
    problems = list(_too_large(data))
    if not problems:
        data = network_checks.with_areas_of_buses(data)
        problems = [*_repeated_ids(data), *_located(data, network_checks.faults(data))]
        if data.get("network") is None:
            problems += [*_units_outside_areas(data), *_misshapen_losses(data)]
        try:
            fleet = Fleet.model_validate(data)
        except ValidationError as error:
            causes = [each for each in error.errors() if not _is_an_echo(each)]
            problems[:0] = [_explain(data, each) for each in causes]
        else:
            problems += _too_intricate(fleet)
            problems += site_problems(fleet)
            if not problems:
                return fleet
    raise FleetError(*(f"{source}: {problem}" for problem in problems))


def check_is_a_fleet(fleet: object) -> None:
    if not isinstance(fleet, Fleet):
        raise InputError(f"the fleet is {reprlib.repr(fleet)}; give what load_fleet makes of it")


def changed(fleet: Fleet, **keys: Any) -> Fleet:
    """The fleet with some of its top-level keys replaced, validated again."""
    return parse_fleet(fleet.to_dict() | keys, fleet.name)


def _too_large(data: Data) -> Iterator[str]:
    limits = {"units": fields.MAX_UNITS, "areas": fields.MAX_AREAS, "ties": fields.MAX_TIES}
    for key, limit in limits.items():
        if (count := len(entries_at(data, key))) > limit:
            yield f"{key}: there are {count:,}; the limit is {limit:,}"
    yield from _located(data, network_checks.too_large(data))


def _located(data: Data, faults: Iterator[network_checks.Fault]) -> Iterator[str]:
    return (f"{_place(data, path)}: {cause}" for path, cause in faults)


def _too_intricate(fleet: Fleet) -> Iterator[str]:
    if not fleet.units:
        yield "units: the list is empty; a fleet needs at least one unit"
    if len(fleet.area_ids) > fields.MAX_AREAS:
        yield f"areas: there are {len(fleet.area_ids):,}; the limit is {fields.MAX_AREAS}"
    curves = (
        curve.segments(unit.min_mw, unit.max_mw)
        for unit in fleet.units
        for curve in (unit.cost, *(unit.buys or {}).values())
    )
    count = sum(segment.valve_points for curve in curves for segment in curve)
    if count > fields.MAX_VALVE_POINTS:
        yield f"units: they have {count:,} valve points; the limit is {fields.MAX_VALVE_POINTS:,}"


def _repeated_ids(data: Data) -> Iterator[str]:
    for kind in ("unit", "area"):
        ids = Counter(str(entry["id"]) for entry in entries_at(data, f"{kind}s") if "id" in entry)
        for name, count in ids.items():
            if count > 1:
                yield f"{kind} {_printable(name)}: id: duplicate; {count} {kind}s have this id"


def _has_areas(data: Data) -> bool:
    in_areas = any(unit.get("area") is not None for unit in entries_at(data, "units"))
    return in_areas or bool(entries_at(data, "areas") or entries_at(data, "ties"))


def _units_outside_areas(data: Data) -> Iterator[str]:
    if _has_areas(data):
        for index, unit in enumerate(entries_at(data, "units")):
            if unit and unit.get("area") is None:
                place = _place(data, ("units", index, "area"))
                yield f"{place}: missing; in a fleet with areas or ties, every unit needs one"


def _misshapen_losses(data: Data) -> Iterator[str]:
    units = entries_at(data, "units")
    if not _has_areas(data):
        yield from _misshapen("losses", data.get("losses"), len(units))
    elif data.get("losses") is not None:
        yield "losses: a fleet with areas gives them by area, as areas: [{id: A1, losses: ...}]"
    for index, area in enumerate(entries_at(data, "areas")):
        count = sum(str(unit.get("area")) == str(area.get("id")) for unit in units)
        yield from _misshapen(_place(data, ("areas", index, "losses")), area.get("losses"), count)


def _misshapen(place: str, losses: object, units: int) -> Iterator[str]:
    if not isinstance(losses, Mapping):
        return
    lists = {key: losses.get(key) or None for key in ("linear", "quadratic")}
    if isinstance(matrix := lists["quadratic"], list | tuple) and len(matrix) == units:
        lists |= {f"quadratic[{index}]": row for index, row in enumerate(matrix)}
    for key, values in lists.items():
        if isinstance(values, list | tuple) and len(values) != units:
            yield f"{place}.{key}: has {len(values)} entries; it needs {units}, one for each unit"


def _is_an_echo(error: ErrorDetails) -> bool:
    """Pydantic calls a list too short when all its entries are bad, and has reported those."""
    return error["type"] == "too_short" and len(error["input"]) >= error["ctx"]["min_length"]


def _explain(data: Data, error: ErrorDetails) -> str:
    path, kind, found = error["loc"], error["type"], reprlib.repr(error["input"])
    if kind == "extra_forbidden":
        reason = f"unknown key; {suggestion(str(path[-1]), _keys_at(path[:-1]))}"
    elif kind == "missing":
        reason = "missing"
    elif kind == "value_error":
        reason = str(error["ctx"]["error"])
    elif path == ("format",):
        reason = f"found {found}; this release reads format {FORMAT}"
    else:
        wanted = error["msg"].replace("Input should", "it must").replace("Tuple should", "it must")
        wanted = f"it must be {_EXPECTED[kind]}" if kind in _EXPECTED else wanted
        reason = f"found {'nothing' if error['input'] is None else found}; {wanted}"
    return f"{_place(data, path)}: {reason.replace(' after validation', '')}"


def _place(data: Data, path: Path) -> str:
    """`unit G3: cost.fuels[1].linear` for the path units, 2, cost, fuels, 1, linear."""
    owner = ""
    if len(path) > 2 and path[0] == "network" and isinstance(path[2], int) and path[1] in _ONE_OF:
        data, path = data["network"], path[1:]
    if len(path) > 1 and path[0] in _ONE_OF and isinstance(path[1], int):
        entries = data.get(str(path[0]))
        entry = entries[path[1]] if isinstance(entries, list | tuple) else None
        name = entry.get("id") if isinstance(entry, Mapping) else None
        label = _printable(str(name)) if name not in (None, "") else f"number {path[1] + 1}"
        owner, path = f"{_ONE_OF[str(path[0])]} {label}", path[2:]
    steps = (f"[{step}]" if isinstance(step, int) else f".{_printable(step)}" for step in path)
    return ": ".join(filter(None, [owner, "".join(steps).removeprefix(".")]))


def _printable(text: str) -> str:
    plain = text.isprintable() and len(text) <= fields.MAX_NAME_LENGTH
    return text if plain else reprlib.repr(text)


def _keys_at(path: Path) -> list[str]:
    model: type[BaseModel] = Fleet
    for step in path:
        if step in model.model_fields:  # and not a place in a list, or a name of the user's
            model = next(_models_in(model.model_fields[str(step)].annotation))
    return [field.alias or name for name, field in model.model_fields.items()]


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
