"""The problem one interval after a schedule, for a study that has no controller.

Every unit has done as it was told. Nothing here starts or stops one.
"""

import reprlib
from collections.abc import Iterable

import numpy as np

from basepoint.model.errors import InputError, suggestion
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Flags
from basepoint.model.problem import Demand, Problem, Weights, demand_by_area
from basepoint.model.schedule import Schedule
from basepoint.model.site_windows import site_windows
from basepoint.model.storage import energy_after_mwh
from basepoint.model.terms import Terms, first_terms
from basepoint.model.window import Limit, next_windows


def problem_after(
    previous: Schedule | None,
    fleet: Fleet,
    demand: Demand,
    offline: Iterable[str] | None,
    emission_weight: float | None,
    wall_s: float,
) -> Problem:
    """`offline` is all the units that are out. One that is back ramps up from 0 MW."""
    out = _flags(fleet, () if offline is None else offline)
    stopped = np.array([unit.initially_stopped for unit in fleet.units])
    from_mw = fleet.tables.units["initial_mw"]
    if previous is not None:
        places = _places(previous, fleet)
        before, windows = previous.problem.fleet, previous.problem.windows[places]
        from_mw = previous.dispatch.mw[places]
        # A replay may have stopped others. Taking `initially_stopped` away starts a unit.
        had_the_key = np.array([unit.initially_stopped for unit in before.units])[places]
        stopped |= (windows["low_reason"] == Limit.STOPPED) & ~had_the_key
        stopped &= ~windows["online"]
    if fleet.has_grid:
        _ = fleet.grid  # prepared now, outside any deadline, and for every priced copy
    if fleet.is_site:
        fleet = fleet.priced(_terms(fleet, previous, wall_s))
        windows = site_windows(fleet, from_mw, online=~(out | stopped), stopped=stopped & ~out)
    else:
        windows = next_windows(fleet.tables, from_mw, online=~out)
    weights = Weights.of(fleet, emission_weight)
    return Problem(fleet, demand_by_area(fleet, demand), windows, weights)


def end_of(previous: object) -> float:
    """When its interval is over."""
    if not isinstance(previous, Schedule):
        found = reprlib.repr(previous)
        raise InputError(f"previous is {found}; it must be a Schedule, from solve or replay")
    return previous.issued_at_s + previous.problem.fleet.interval_s


def _flags(fleet: Fleet, offline: Iterable[str]) -> Flags:
    if hasattr(offline, "keys") and not hasattr(offline, "dtype"):
        raise InputError("offline is a mapping; it must be a list of the ids that are out")
    flags = np.zeros(len(fleet.units), np.bool_)
    is_a_list = isinstance(offline, Iterable) and not isinstance(offline, str)
    for unit_id in map(str, offline if is_a_list else [offline]):
        if unit_id not in fleet.unit_index:
            hint = suggestion(unit_id, fleet.unit_ids)
            raise InputError(f"offline: {fleet.name} has no unit {unit_id[:128]!r}; {hint}")
        flags[fleet.unit_index[unit_id]] = True
    return flags


def _places(previous: Schedule, fleet: Fleet) -> list[int]:
    """Where the schedule has each of the fleet's units. Their costs and limits may have changed."""
    before = previous.problem.fleet
    if before.name != fleet.name:
        raise InputError(f"previous is a schedule of {before.name}, and this fleet is {fleet.name}")
    if odd := before.unit_index.keys() ^ fleet.unit_index.keys():
        raise InputError(
            f"previous has other units than this fleet: only one of them has {min(odd)!r}; "
            "to leave a unit out, name it in offline"
        )
    return [before.unit_index[unit_id] for unit_id in fleet.unit_ids]


def _terms(fleet: Fleet, previous: Schedule | None, wall_s: float) -> Terms:
    terms = first_terms(fleet.units, fleet.prices_at(wall_s))
    left_mwh = _energy_left_mwh(previous) if previous else {}
    stores = (
        store._replace(energy_mwh=left_mwh.get(fleet.unit_ids[store.unit], store.energy_mwh))
        for store in terms.stores
    )
    return terms._replace(stores=tuple(stores))


def _energy_left_mwh(schedule: Schedule) -> dict[str, float]:
    """In each store, after the move and the rest of the interval."""
    fleet, reach_s, left_mwh = schedule.problem.fleet, schedule.reach_us / 1e6, {}
    for unit, storage, mwh, *_ in fleet.terms.stores:
        from_mw, mw = float(schedule.from_mw[unit]), float(schedule.dispatch.mw[unit])
        mwh = energy_after_mwh(storage, mwh, from_mw, mw, reach_s)
        mwh = energy_after_mwh(storage, mwh, mw, mw, fleet.interval_s - reach_s)
        left_mwh[fleet.unit_ids[unit]] = min(max(mwh, 0.0), storage.full_mwh)
    return left_mwh
