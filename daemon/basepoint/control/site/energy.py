"""What each store holds: its last fresh reading, carried on along the published paths."""

import math
from collections import deque
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from basepoint.control.alarms import Alarm, Kind, listed
from basepoint.control.clock import Moment
from basepoint.control.events import Cause, Refusal, UnitStatus
from basepoint.control.paths.path import Path
from basepoint.model.fleet import Fleet
from basepoint.model.storage import energy_after_mwh

_PATHS = 256  # kept so that a reading which comes late can be brought up to date
_CREDIBLE = (-0.1, 2.0)  # shares of the capacity; beyond them a reading has another unit or sign
_OUT_OF_RANGE = 0.01  # of the capacity
_ROUNDING_S = 1e-5


class Level(NamedTuple):
    """Times are on the monotonic clock."""

    mwh: float
    at_s: float
    read_s: float | None = None  # of the last fresh reading
    known: bool = True  # False while it is only the file's initial_mwh


class StoredEnergy:
    def __init__(self, fleet: Fleet, max_age_s: float, now_s: float) -> None:
        self.stores = {i: s for i in fleet.storage_units if (s := fleet.units[i].storage)}
        self.levels = {i: Level(s.first_mwh, now_s, known=False) for i, s in self.stores.items()}
        self._fleet, self._max_age_s = fleet, max_age_s
        self._paths: deque[Path] = deque(maxlen=_PATHS)

    def read(self, index: int, status: UnitStatus) -> float | Refusal | None:
        """The energy that a status gives, if it gives one."""
        storage = self.stores.get(index)
        if storage is None or (status.energy_mwh is None and status.soc_percent is None):
            return None
        mwh = status.energy_mwh
        if mwh is None:
            mwh = storage.full_mwh * (status.soc_percent or 0.0) / 100
        if not _CREDIBLE[0] <= mwh / storage.full_mwh <= _CREDIBLE[1]:
            why = f"{mwh:g} MWh cannot be the energy of a store of {storage.full_mwh:g} MWh"
            return Refusal(Cause.IMPLAUSIBLE if math.isfinite(mwh) else Cause.INVALID, why)
        return float(mwh)

    def take(self, index: int, mwh: float, status: UnitStatus, now: Moment) -> bool:
        """Returns whether the energy is far from what was thought.

        A reading that is old, or of unknown age, is better only than the file's value.
        """
        level, at_s = self.levels[index], now.monotonic_of(status.timestamp_s)
        thought_mwh = self.mwh(index, now.monotonic_s)
        undated = status.retained and status.timestamp_s is None
        if not undated and now.monotonic_s - at_s <= self._max_age_s:
            if level.read_s is None or at_s >= level.read_s:
                self.levels[index] = Level(mwh, at_s, at_s)
        elif not level.known:
            self.levels[index] = Level(mwh, now.monotonic_s, known=False)
        surprise_mwh = abs(self.mwh(index, now.monotonic_s) - thought_mwh)
        return surprise_mwh > _OUT_OF_RANGE * self.stores[index].full_mwh

    def staleness(self, status: UnitStatus, now: Moment) -> Refusal | None:
        """What the broker has kept may well be old. From a live meter, that is a fault."""
        age_s = now.monotonic_s - now.monotonic_of(status.timestamp_s)
        if status.retained or age_s <= self._max_age_s:
            return None
        why = f"its energy is stamped {age_s:.0f} s ago; the limit is {self._max_age_s:g}"
        return Refusal(Cause.STALE, why)

    def settled(self) -> dict[int, Level]:
        """The levels, at no time before the present path began: they then need no earlier path."""
        start_s = self._paths[-1].start_us / 1e6 if self._paths else -math.inf
        return {
            index: level._replace(mwh=self.mwh(index, start_s), at_s=start_s)
            if level.at_s < start_s
            else level
            for index, level in self.levels.items()
        }

    def restore(self, levels: Mapping[int, Level], path: Path) -> None:
        self.levels |= levels
        self._paths = deque([path] if path.sequence else [], maxlen=_PATHS)

    def follow(self, path: Path, published_mwh: Mapping[int, float] | None = None) -> None:
        """Go on along this path. Another's schedule says what it began with, if no meter does."""
        start_s = path.start_us / 1e6
        while self._paths and self._paths[-1].start_us > path.start_us:
            self._paths.pop()
        for index, level in self.levels.items():
            is_read = level.read_s is not None and start_s - level.read_s <= self._max_age_s
            if published_mwh and index in published_mwh and not is_read:
                self.levels[index] = Level(published_mwh[index], start_s)
            elif level.at_s <= start_s:
                self.levels[index] = Level(self.mwh(index, start_s), start_s, level.read_s)
        self._paths.append(path)

    def mwh(self, index: int, at_s: float) -> float:
        storage, level = self.stores[index], self.levels[index]
        mwh = level.mwh
        for from_mw, to_mw, seconds in self._stretches(index, level.at_s, at_s):
            mwh = energy_after_mwh(storage, mwh, from_mw, to_mw, seconds)
        # Whatever a path says, no store is emptier than empty or fuller than full.
        return min(max(mwh, min(level.mwh, 0.0)), max(level.mwh, storage.full_mwh))

    def _stretches(self, index: int, first_s: float, last_s: float) -> Iterator[tuple[float, ...]]:
        """The straight parts of the unit's output between two times: from, to, and how long."""
        parts, end_s = [], last_s
        for path in reversed(self._paths):
            if end_s <= first_s:
                break
            for (a_s, a_mw), (b_s, b_mw) in reversed([*pairwise(self._corners(index, path))]):
                begin_s, finish_s = max(a_s, first_s), min(b_s, end_s)
                if begin_s < finish_s:
                    rate = (b_mw - a_mw) / (b_s - a_s)
                    ends_mw = (a_mw + rate * (s - a_s) for s in (begin_s, finish_s))
                    parts.append((*ends_mw, finish_s - begin_s))
            end_s = min(end_s, path.start_us / 1e6)
        parts.append((0.0, 0.0, max(end_s - first_s, 0.0)))
        return reversed(parts)

    def _corners(self, index: int, path: Path) -> list[tuple[float, float]]:
        """Times and outputs. Once a setpoint has expired, the plant takes storage to zero."""
        start_s, from_mw, mw = path.start_us / 1e6, path.from_mw.item(index), path.mw.item(index)
        if math.isnan(mw):
            return [(start_s, 0.0), (math.inf, 0.0)]
        rest_s = path.expiry_s + self._way_back_s(index, mw)
        moving = [(start_s, from_mw), (start_s + path.reach_us / 1e6, mw), (path.expiry_s, mw)]
        return [*moving, (rest_s, 0.0), (math.inf, 0.0)]

    def _way_back_s(self, index: int, mw: float) -> float:
        row = self._fleet.tables.units[index]
        return abs(mw) / float(row["down_mw_per_s" if mw > 0 else "up_mw_per_s"])

    def unaided_mw(self, index: int, path: Path, at_s: float) -> float | None:
        """Where a store with a ramp is, if it has been left to find its own way to zero."""
        mw, late_s = float(path.mw[index]), at_s - path.expiry_s
        if not (late_s > _ROUNDING_S and abs(mw) > 0 and self._fleet.units[index].ramp):
            return None
        way_s = self._way_back_s(index, mw)
        return mw * (1 - late_s / way_s) if late_s < way_s else 0.0

    def side(self, index: int, at_s: float) -> int:
        """-1 if the energy is below its range, and 1 if it is above."""
        storage, mwh = self.stores[index], self.mwh(index, at_s)
        allowed_mwh = _OUT_OF_RANGE * storage.full_mwh
        return (mwh > storage.max_mwh + allowed_mwh) - (mwh < storage.min_mwh - allowed_mwh)

    def alarm(self, at_s: float) -> Alarm | None:
        outside = {
            self._fleet.unit_ids[index]: (
                f"above {storage.max_mwh:g}" if side > 0 else f"below {storage.min_mwh:g}"
            )
            for index, storage in self.stores.items()
            if (side := self.side(index, at_s))
        }
        if not outside:
            return None
        what = f"the energy of {listed(list(outside))} is outside its range"
        sides = listed([f"{name} is {side} MWh" for name, side in outside.items()])
        why = f"{sides}; setpoints now lead only back into the range"
        return Alarm(Kind.ENERGY_OUT_OF_RANGE, what, why, units=tuple(outside))
