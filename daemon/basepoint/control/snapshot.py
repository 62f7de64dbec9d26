"""The controller's state as JSON data. Units and areas go by name, so the fleet may change.

Journals keep these for ever: add keys as optional, and change the meaning of none.
"""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, model_validator

from basepoint.control.clock import Moment
from basepoint.control.events import Override
from basepoint.control.inputs.demand import Demands, Reading
from basepoint.control.inputs.restrictions import UNKNOWN_SOURCE, Restricted, Restriction
from basepoint.control.inputs.retained import Change, RetainedInputs
from basepoint.control.inputs.units import UNKNOWN_AGE, Units
from basepoint.control.paths.following import Following
from basepoint.control.paths.path import Path
from basepoint.control.paths.progress import Progress
from basepoint.control.site.saved import SavedSite
from basepoint.control.stored import GridReports, Stored, validated
from basepoint.model.jit import Flags, Floats

_Count = Annotated[int, Field(ge=0, lt=2**62)]
Fact = tuple[str, str, float]
"""What it is, of which unit, branch, bus or price, and its value."""


def save(
    progress: Progress,
    demands: Demands,
    units: Units,
    following: Following,
    now: Moment,
    clock: str,
) -> dict[str, Any]:
    ids, path = units.fleet.unit_ids, progress.path

    def names(flags: Flags) -> list[str]:
        return [ids[index] for index in flags.nonzero()[0].tolist()]

    def known(values: Floats) -> dict[str, float]:
        given = names(is_given := np.isfinite(values))
        return dict(zip(given, values[is_given].tolist(), strict=True)) if given else {}

    offset_us = progress.stamp_us(now) - now.monotonic_us
    placed, in_doubt = ~np.isnan(path.mw), units.offline_in > progress.confirmed
    return {
        "format": 1,
        "clock": {"id": clock, "monotonic_us": now.monotonic_us, "offset_us": offset_us},
        "sequence": progress.sequence,
        "confirmed": progress.confirmed,
        "earlier_us": [list(times_us) for times_us in progress.earlier],
        "path": {
            "sequence": path.sequence,
            "start_us": path.start_us,
            "issued_us": path.issued_us,
            "reach_us": path.reach_us,
            "valid_us": path.valid_us,
            "units": names(placed),
            "from_mw": path.from_mw[placed].tolist(),
            "mw": path.mw[placed].tolist(),
            "flow_mw": path.flow_mw.tolist(),
        },
        "demand": {area: reading._asdict() for area, reading in demands.readings.items()},
        "changed_at_s": units.changed_at_s,
        "offline": names(~units.online),
        "unreachable": names(~units.reachable),
        "restrictions": [list(each) for each in units.restrictions],
        "tripped": names(units.tripped),
        "offline_in": dict(zip(names(in_doubt), units.offline_in[in_doubt].tolist(), strict=True)),
        "not_following": names(following.astray),
        "min_mw": known(units.floor_mw),
        "max_mw": known(units.ceiling_mw),
        "measured_mw": known(units.measured_mw),
        "measured_at_s": known(units.measured_at_s),
        "timestamps_s": [[*key, stamp] for key, stamp in units.timestamps_s.items()],
        "overrides": [override._asdict() for override in units.overrides.values()],
    }


class _Clock(Stored):
    id: str
    monotonic_us: int
    offset_us: int


class _Path(Stored):
    sequence: _Count
    start_us: int
    issued_us: int
    reach_us: _Count
    valid_us: _Count = 0
    units: list[str]
    from_mw: list[float]
    mw: list[float]
    flow_mw: list[float] = Field(default_factory=list)

    @model_validator(mode="after")
    def _has_both_ends_of_each_unit(self) -> "_Path":
        if not len(self.units) == len(self.from_mw) == len(self.mw):
            raise ValueError("units, from_mw and mw differ in length")
        return self


class _Snapshot(Stored):
    format: Literal[1]
    clock: _Clock
    sequence: _Count
    confirmed: _Count
    earlier_us: list[tuple[int, int]] = Field(default_factory=list)
    path: _Path
    demand: dict[str, Reading]
    changed_at_s: float = 0.0
    offline: list[str]
    unreachable: list[str] = Field(default_factory=list)
    restrictions: list[tuple[str, Restricted, str, float, float | None]] | None = None
    tripped: list[str]
    offline_in: dict[str, _Count] = Field(default_factory=dict)
    not_following: list[str]
    min_mw: dict[str, float]
    max_mw: dict[str, float]
    measured_mw: dict[str, float]
    measured_at_s: dict[str, float]
    timestamps_s: list[tuple[str, str, float]]
    overrides: list[Override]


class _Retained(Stored):
    retained: dict[str, tuple[int, _Count, float, bool, int | None, list[int]]] = Field(
        default_factory=dict
    )


class _Demand(Stored):
    clock: _Clock
    demand: dict[str, Reading]


class _Site(Stored):
    clock: _Clock
    site: SavedSite = SavedSite()


class _Standing(Stored):
    offline: list[str]
    unreachable: list[str] = Field(default_factory=list)
    min_mw: dict[str, float]
    max_mw: dict[str, float]
    overrides: list[Override]
    grid: GridReports = GridReports()
    site: SavedSite = SavedSite()


def load(
    data: object, demands: Demands, units: Units, following: Following, now: Moment, clock: str
) -> Progress:
    """Fill new, empty state from a snapshot."""
    saved = validated(_Snapshot, data)
    shift_us = _shift_us(saved.clock, now, clock)
    for area, reading in saved.demand.items():
        if area in demands.areas:
            demands.readings[area] = reading._replace(at_s=reading.at_s + shift_us / 1e6)
    _load_units(saved, units, following, shift_us / 1e6)
    old = saved.path
    powers_mw = np.array(old.from_mw), np.array(old.mw), np.array(old.flow_mw)
    path = Path(old.sequence, old.start_us + shift_us, old.issued_us, old.reach_us, *powers_mw)
    path = path._replace(valid_us=old.valid_us).rearranged(old.units, units.fleet.unit_ids)
    progress = Progress(path, saved.clock.offset_us - shift_us)
    progress.sequence, progress.confirmed = saved.sequence, saved.confirmed
    progress.earlier.extend((issued, start + shift_us) for issued, start in saved.earlier_us)
    return progress


def save_retained(retained: RetainedInputs) -> dict[str, list[Any]]:
    return {topic: change.as_row() for topic, change in retained.changes.items()}


def load_retained(data: object) -> dict[str, Change]:
    return {topic: Change(*row) for topic, row in validated(_Retained, data).retained.items()}


def load_demand(data: object) -> dict[str, tuple[float, float]]:
    """By area: its MW, and how old that was in seconds."""
    saved = validated(_Demand, data)
    now_s = saved.clock.monotonic_us / 1e6
    return {area: (each.mw, now_s - each.at_s) for area, each in saved.demand.items()}


def load_standing(data: object) -> set[Fact]:
    """What holds until an input changes it, and so may never be said again. It has no times."""
    saved = validated(_Standing, data)
    values: dict[str, Mapping[str, float]] = {
        "offline": dict.fromkeys(saved.offline, True),
        "unreachable": dict.fromkeys(saved.unreachable, True),
        "min_mw": saved.min_mw,
        "max_mw": saved.max_mw,
        "override": {pin.unit: pin.mw for pin in saved.overrides},
        "until_s": {pin.unit: pin.until_s for pin in saved.overrides if pin.until_s},
        "price": {name: quote.price for name, quote in saved.site.prices.items()},
        "available": {name: each.available for name, each in saved.site.machines.items()},
        **{f"grid.{field}": said for field, said in saved.grid},
    }
    return {(what, name, value) for what, said in values.items() for name, value in said.items()}


def load_site(data: object, now: Moment, clock: str) -> tuple[SavedSite, float]:
    """With the seconds from its monotonic clock to this one."""
    saved = validated(_Site, data)
    return saved.site, _shift_us(saved.clock, now, clock) / 1e6


def _shift_us(saved: _Clock, now: Moment, clock: str) -> int:
    """From the monotonic clock of the snapshot to this one.

    If they are the same clock, a step of the wall clock in between changes nothing. If not, the
    wall clock is all there is, and one that has gone back counts as no time passed.
    """
    if clock and clock == saved.id and now.monotonic_us >= saved.monotonic_us:
        return 0
    elapsed_us = max(now.wall_us - (saved.monotonic_us + saved.offset_us), 0)
    return now.monotonic_us - elapsed_us - saved.monotonic_us


def _restrictions(saved: _Snapshot) -> list[tuple[str, Restricted, str, float, float | None]]:
    """An early snapshot says only what holds, and not which source said it."""
    if saved.restrictions is not None:
        return saved.restrictions
    held: dict[Restricted, dict[str, float]] = {
        "online": dict.fromkeys(saved.offline, 0.0),
        "min_mw": saved.min_mw,
        "max_mw": saved.max_mw,
    }
    return [
        (unit_id, field, UNKNOWN_SOURCE, mw, None)
        for field, by_unit in held.items()
        for unit_id, mw in by_unit.items()
    ]


def _load_units(saved: _Snapshot, units: Units, following: Following, shift_s: float) -> None:
    ids, index = units.fleet.unit_ids, units.fleet.unit_index

    def flags(names: list[str]) -> Flags:
        named = set(names)
        return np.array([unit_id in named for unit_id in ids])

    def column(values: dict[str, float]) -> Floats:
        return np.array([values.get(unit_id, math.nan) for unit_id in ids])

    units.online, units.tripped = ~flags(saved.offline), flags(saved.tripped)
    units.reachable = ~flags(saved.unreachable)
    for unit_id, field, source, mw, after_s in _restrictions(saved):
        if unit_id in index:
            units.restrictions.restore(unit_id, field, source, Restriction(mw, after_s))
    units.offline_in[:] = [saved.offline_in.get(unit_id, 0) for unit_id in ids]
    units.floor_mw, units.ceiling_mw = column(saved.min_mw), column(saved.max_mw)
    units.measured_mw = column(saved.measured_mw)
    units.measured_at_s = column(saved.measured_at_s) + shift_s
    units.measured_at_s[np.isnan(units.measured_at_s) & ~np.isnan(units.measured_mw)] = UNKNOWN_AGE
    units.measuring, units.changed_at_s = bool(saved.measured_mw), saved.changed_at_s
    units.timestamps_s = {(u, channel): s for u, channel, s in saved.timestamps_s if u in index}
    units.overrides = {pin.unit: pin for pin in saved.overrides if pin.unit in index}
    following.astray = flags(saved.not_following) & ~np.isnan(units.measured_mw)
