"""The alarms that a schedule calls for."""

from itertools import compress

import numpy as np

from basepoint.control.alarms import Alarm, Kind, listed, megawatts
from basepoint.model.fields import BALANCE_TOLERANCE_MW
from basepoint.model.jit import Flags
from basepoint.model.problem import Problem
from basepoint.model.reasons import reasons
from basepoint.model.schedule import Schedule
from basepoint.model.window import Limit

_BINDING = {
    Limit.OFFLINE: "offline",
    Limit.STOPPED: "stopped",
    Limit.UNLOADING: "unloading",
    Limit.ENERGY: "energy",
    Limit.MANUAL: "manual",
    Limit.RAMP_UP: "ramp_up",
    Limit.RAMP_DOWN: "ramp_down",
    Limit.ZONE: "zone",
    Limit.MAX: "max",
    Limit.MIN: "min",
    Limit.HELD: "held",
}


def imbalance(schedule: Schedule, kind: Kind) -> Alarm | None:
    """A shortfall or a surplus. With areas or islands there can be both at once."""
    sign = -1.0 if kind is Kind.SHORTFALL else 1.0
    by_part_mw = [sign * mw for mw in schedule.assessment.balances_mw.tolist()]
    parts = [index for index, mw in enumerate(by_part_mw) if mw > BALANCE_TOLERANCE_MW]
    if not parts:
        return None
    total_mw = round(sum(by_part_mw[index] for index in parts), 6)
    what = f"generation is {megawatts(total_mw)} MW {'short of' if sign < 0 else 'above'} demand"
    where, places, members = _extent(schedule.problem, parts)
    limits, units = _binding_units(schedule, members, kind)
    if full := _full_ties(schedule, places):
        limits.append(f"ties at their limit: {listed(full)}")
    why = "; ".join(limits) or "no unit or tie can change it"
    return Alarm(kind, f"{what} in {where}" if where else what, why, total_mw, tuple(units))


def _extent(problem: Problem, parts: list[int]) -> tuple[str, set[str], Flags]:
    """Of these areas or islands: their name, where a tie may end in them, and their units."""
    fleet = problem.fleet
    if fleet.network is None:
        names = [fleet.area_ids[index] for index in parts if fleet.area_ids]
        return listed(names), set(names), np.isin(fleet.tables.units["area"], parts)
    layout, topology = problem.grid.layout, problem.grid.topology
    names = [layout.bus_ids[bus] for bus in topology.first_bus[parts].tolist()]
    where = f"the island{'s' * (len(parts) > 1)} of bus {listed(names)}"
    inside = np.isin(topology.island, parts)
    buses = set(compress(layout.bus_ids, inside))
    return where * (topology.island_count > 1), buses, inside[layout.unit_bus]


def _binding_units(schedule: Schedule, members: Flags, kind: Kind) -> tuple[list[str], list[str]]:
    fleet = schedule.problem.fleet
    codes = reasons(schedule.problem, schedule.dispatch)
    codes[~members] = Limit.FREE
    by_limit: dict[int, list[str]] = {}
    for unit_id, code in zip(fleet.unit_ids, codes.tolist(), strict=True):
        by_limit.setdefault(code, []).append(unit_id)
    if kind is Kind.SURPLUS:
        by_limit.pop(Limit.OFFLINE, None)
        by_limit.pop(Limit.STOPPED, None)
    binding = [limit for limit in _BINDING if limit in by_limit]
    phrases = [f"{_BINDING[limit]}: {listed(by_limit[limit])}" for limit in binding]
    return phrases, [unit_id for limit in binding for unit_id in by_limit[limit]]


def _full_ties(schedule: Schedule, places: set[str]) -> list[str]:
    flows = zip(schedule.problem.fleet.ties, schedule.dispatch.flow_mw.tolist(), strict=True)
    return [
        f"{tie.from_area}-{tie.to_area}"
        for tie, mw in flows
        if places & {tie.from_area, tie.to_area}
        and abs(mw) >= tie.limit_toward(mw) - BALANCE_TOLERANCE_MW
    ]


def reserve_short(schedule: Schedule) -> Alarm | None:
    reserve = schedule.problem.fleet.reserve
    if reserve is None or not (short_mw := round(schedule.reserve_shortfall_mw, 6)):
        return None
    held_mw = megawatts(schedule.assessment.headroom_up_mw)
    why = (
        f"demand comes first, which leaves {held_mw} MW of the "
        f"{reserve.mw:g} MW required within {reserve.within_s:g} s"
    )
    return Alarm(Kind.RESERVE_SHORT, f"reserve is {megawatts(short_mw)} MW short", why, short_mw)


def deadline_missed(schedule: Schedule) -> Alarm | None:
    if not schedule.dispatch.timed_out:
        return None
    gap = "no bound" if schedule.gap is None else f"a gap of {schedule.gap:.2g}"
    why = f"{schedule.method} stopped after {schedule.solve_ms:.0f} ms with {gap}"
    return Alarm(Kind.DEADLINE_MISSED, "the schedule is the best found by the deadline", why)
