"""MATPOWER cases: the generators and their costs."""

import math
from enum import IntEnum

from basepoint.formats.importers.draft import Draft, Entry, ImportOptions, tidy
from basepoint.formats.importers.matlab import NEEDS_RUNNING, Script
from basepoint.formats.importers.matpower_network import add_network
from basepoint.model.errors import InputError

_BUS_TYPE, _BUS_LOAD = 1, 2
_ISOLATED = 4
_PIECEWISE, _POLYNOMIAL = 1, 2
_TERMS = ("constant", "linear", "quadratic", "cubic")


class Gen(IntEnum):
    """Columns of mpc.gen."""

    BUS = 0
    STATUS = 7
    PMAX = 8
    PMIN = 9
    RAMP_AGC = 16
    RAMP_10 = 17
    RAMP_30 = 18


_RAMP_MINUTES = {Gen.RAMP_AGC: 1, Gen.RAMP_10: 10, Gen.RAMP_30: 30}


def import_matpower(text: str, source: str, options: ImportOptions) -> Draft:
    script = Script(text, source)
    generators, costs = _matrices(script)
    buses = _buses(script)
    dead = {bus[0] for bus in buses if bus[_BUS_TYPE] == _ISOLATED}
    total_mw = sum(bus[_BUS_LOAD] for bus in buses if bus[0] not in dead)
    load_mw = total_mw if 0 < total_mw < math.inf else None
    draft = Draft("MATPOWER case")
    problems = []
    for number, (row, cost) in enumerate(zip(generators, costs, strict=False), start=1):
        unit_id = f"G{number}"
        if not row[Gen.STATUS] > 0:
            draft.remark(unit_id, "left out: out of service")
            continue
        if row[Gen.BUS] in dead:
            draft.remark(unit_id, "left out: at a bus that is out of service")
            continue
        try:
            draft.units.append(_unit(draft, unit_id, row, cost, load_mw))
        except InputError as error:
            problems.append(f"{source}: unit {unit_id} (row {number}): {error}")
    if problems:
        raise InputError("\n".join(problems))
    if len(costs) > len(generators):
        draft.notes.append("left out: the rows of mpc.gencost that are for reactive power")
    if options.network:
        rows = {f"G{number}": row for number, row in enumerate(generators, start=1)}
        add_network(draft, script, rows, options)
        return draft
    draft.notes.append("left out: the network with its losses and areas, start-up costs, and Pg")
    draft.notes.append("ids: G1 is the first row of mpc.gen, and so on")
    if load_mw is not None:
        draft.notes.append(f"the load of the case is {load_mw:.10g} MW")
    return draft


def _matrices(script: Script) -> tuple[list[list[float]], list[list[float]]]:
    source = script.source
    if script.calls_for_its_case():
        raise InputError(f"{source}: mpc {NEEDS_RUNNING}")
    if not script.has("gen"):
        raise InputError(f"{source}: there is no mpc.gen matrix, so this is not a MATPOWER case")
    if not script.has("gencost") or not (costs := script.matrix("gencost")):
        raise InputError(f"{source}: the case has no generator costs (mpc.gencost) to dispatch by")
    generators = script.matrix("gen")
    for number, row in enumerate(generators, start=1):
        needed = max(len(generators[0]), Gen.PMIN + 1)
        if len(row) != needed:
            cause = f"it has {len(row)} columns, and needs {needed}"
            raise InputError(f"{source}: mpc.gen, row {number}: {cause}")
    if len(costs) not in (len(generators), 2 * len(generators)):
        raise InputError(
            f"{source}: mpc.gencost has {len(costs)} rows for {len(generators)} generators; it "
            "needs one for each, or two with reactive costs"
        )
    return generators, costs


def _buses(script: Script) -> list[list[float]]:
    """The fleet can do without them, so a bus matrix that cannot be read is no error."""
    try:
        buses = script.matrix("bus") if script.has("bus") else []
    except InputError:
        return []
    return buses if all(len(bus) > _BUS_LOAD for bus in buses) else []


def _unit(
    draft: Draft, unit_id: str, row: list[float], cost: list[float], load_mw: float | None
) -> Entry:
    min_mw, max_mw = row[Gen.PMIN], row[Gen.PMAX]
    if max_mw < min_mw:
        raise InputError(f"it is in service with Pmax {max_mw:g} below Pmin {min_mw:g}")
    if math.isinf(min_mw) or math.isinf(max_mw):
        if load_mw is None:
            raise InputError("a limit is infinite, and the case gives no load to bound it by")
        min_mw = -tidy(load_mw) if math.isinf(min_mw) else min_mw
        max_mw = tidy(load_mw) if math.isinf(max_mw) else max_mw
        draft.remark(unit_id, "assumed: an infinite limit is as large as the load of the case")
    if min_mw < 0 and max_mw <= 0:
        draft.remark(unit_id, "kept with negative output: a dispatchable load")
    unit: Entry = {"id": unit_id, "min_mw": min_mw, "max_mw": max_mw}
    unit["cost"] = _cost(draft, unit, cost)
    for column, minutes in _RAMP_MINUTES.items():
        if column < len(row) and 0 < row[column] < math.inf:
            rate = tidy(row[column] / minutes)
            draft.remark(unit_id, f"assumed: {column.name} is the ramp rate, up and down")
            return unit | {"ramp": {"up": rate, "down": rate, "per": "minute"}}
    return unit


def _cost(draft: Draft, unit: Entry, row: list[float]) -> Entry:
    if len(row) < 4 or row[0] not in (_PIECEWISE, _POLYNOMIAL):
        raise InputError("its mpc.gencost row must start with the model 1 or 2, then three numbers")
    model, _, _, count, *values = row
    needed = count * (2 if model == _PIECEWISE else 1)
    if not (count.is_integer() and (model == _PIECEWISE) <= needed <= len(values)):
        raise InputError(
            f"its mpc.gencost row has n = {count:g}, and {len(values)} values after it"
        )
    values = values[: int(needed)]
    if model == _PIECEWISE:
        points = list(zip(values[::2], values[1::2], strict=True))
        return draft.offer_curve(unit["id"], points, unit["min_mw"], unit["max_mw"])
    rising = values[::-1]
    if any(rising[len(_TERMS) :]):
        degree = max(power for power, value in enumerate(rising) if value)
        raise InputError(f"its cost is a polynomial of degree {degree}; the highest is 3, cubic")
    return dict(zip(_TERMS, rising, strict=False))
