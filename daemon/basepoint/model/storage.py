"""Stored energy: how it follows a unit's output, and how it limits the next setpoint.

    dE/dt = -decay x E - P / discharge_efficiency      while P > 0
    dE/dt = -decay x E - P x charge_efficiency         while P < 0

It is integrated exactly, so a day comes out the same at any interval.
"""

import math

from basepoint.model.fleet import Fleet
from basepoint.model.site_keys import Storage
from basepoint.model.terms import Store


def energy_after_mwh(
    storage: Storage, energy_mwh: float, from_mw: float, to_mw: float, seconds: float
) -> float:
    """After the output has gone in a straight line from one value to the other."""
    if from_mw * to_mw < 0:
        crossing_s = seconds * from_mw / (from_mw - to_mw)
        energy_mwh = energy_after_mwh(storage, energy_mwh, from_mw, 0.0, crossing_s)
        return energy_after_mwh(storage, energy_mwh, 0.0, to_mw, seconds - crossing_s)
    charging = from_mw + to_mw < 0
    drawn = storage.charge_efficiency if charging else 1 / storage.discharge_efficiency
    x = storage.decay_per_s * seconds
    # The share that is left, at the end, of a steady flow and of one that rises from nothing.
    steady = kept_share(x)
    rising = (1 - steady) / x if x > 1e-5 else 0.5 - x / 6
    mean_mw = from_mw * steady + (to_mw - from_mw) * rising
    return energy_mwh * math.exp(-x) - drawn * mean_mw * seconds / 3600


def kept_share(decay: float) -> float:
    """Of a steady flow, over a time in which stored energy falls by the factor exp(-decay)."""
    return -math.expm1(-decay) / decay if decay else 1.0


def limits_mw(fleet: Fleet, store: Store, from_mw: float) -> tuple[float, float]:
    """The least and the most output that keep the energy in its range. Zero always does."""
    storage, energy_mwh, interval_s = store.storage, store.energy_mwh, fleet.interval_s
    if not fleet.has_ramps:  # every setpoint is reached at once
        decay = storage.decay_per_s * interval_s
        idle_mwh, hours = energy_mwh * math.exp(-decay), kept_share(decay) * interval_s / 3600
        return (
            min(idle_mwh - storage.max_mwh, 0.0) / storage.charge_efficiency / hours,
            max(idle_mwh - storage.min_mwh, 0.0) * storage.discharge_efficiency / hours,
        )
    unit = fleet.units[store.unit]
    up, down = (unit.ramp.up_mw_per_s, unit.ramp.down_mw_per_s) if unit.ramp else (math.inf,) * 2
    left = math.exp(-storage.decay_per_s * (2 * interval_s + unit.max_mw / down))
    out_mwh = (energy_mwh * left - storage.min_mwh) * storage.discharge_efficiency
    in_mwh = (storage.max_mwh - energy_mwh) / storage.charge_efficiency
    return (
        -_with_way_back_mw(in_mwh, -from_mw, up, interval_s),
        _with_way_back_mw(out_mwh, from_mw, down, interval_s),
    )


def sustained_mw(fleet: Fleet, store: Store, mw: float = 0.0) -> float:
    """The most that it can give for as long as reserve must last, having been sent to `mw`.

    Where an interval is the longer time, the setpoint must be kept up for the rest of it too.
    """
    storage, sustain_s = store.storage, fleet.sustain_s
    spare_mwh = max(store.energy_mwh - storage.min_mwh, 0.0) * storage.discharge_efficiency
    rest_s = max(fleet.interval_s - sustain_s, 0.0)
    return (3600 * spare_mwh - max(mw, 0.0) * rest_s) / sustain_s


def _with_way_back_mw(room_mwh: float, from_mw: float, rate: float, interval_s: float) -> float:
    """The most output P >= 0 with max(from, P) T + P² / (2 rate) + P T <= room.

    The first term is this interval's. The others are the way back to zero: at the unit's own rate,
    and then along a path that is stretched to the slowest unit and may be issued again at any time.
    """

    def root(intervals: float, room_mws: float) -> float:
        seconds, room_mws = intervals * interval_s, max(room_mws, 0.0)
        return 2 * room_mws / (seconds + math.sqrt(seconds**2 + 2 * room_mws / rate))

    rising_mw = root(2, 3600 * room_mwh)
    return root(1, 3600 * room_mwh - from_mw * interval_s) if from_mw > rising_mw else rising_mw
