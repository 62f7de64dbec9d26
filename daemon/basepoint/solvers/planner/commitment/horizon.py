"""What a site's plan is made for. Each step is a block of time with steady outputs."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from basepoint.model.fleet import Fleet
from basepoint.model.jit import Flags, Floats
from basepoint.model.problem import Problem

SOON_S = 1e-3
"""Two times that differ by less are the same."""


class Standing(NamedTuple):
    """Where each unit stands now, as far as starting and stopping go."""

    running: Flags
    settled_s: Floats  # it stays as it is for this long; for ever if it cannot start or stop
    bound: Flags  # after that it must run: it has been told to start, or is `must_run`
    unloading: Flags

    @classmethod
    def first(cls, fleet: Fleet) -> "Standing":
        """With no history: every minimum time has passed."""
        running = np.array([not unit.initially_stopped for unit in fleet.units])
        settled_s, bound = np.full(len(running), np.inf), np.zeros_like(running)
        for index in fleet.starting_units:
            starts = fleet.units[index].starts
            assert starts
            settled_s[index] = 0.0 if running[index] else notice_s(fleet, index)
            bound[index] = starts.must_run
        return cls(running, settled_s, bound, np.zeros_like(running))


def notice_s(fleet: Fleet, index: int) -> float:
    """From the command to start until one more interval takes the unit to its minimum."""
    unit = fleet.units[index]
    climb_s = unit.min_mw / unit.ramp.up_mw_per_s if unit.ramp else 0.0
    return (unit.starts.lead_s if unit.starts else 0.0) + max(climb_s - fleet.interval_s, 0.0)


@dataclass(frozen=True, eq=False)
class SiteHorizon:
    """Arrays are indexed by step first."""

    present: Problem
    edges_s: Floats  # from now, which is the first, to the start of each step and the last's end
    demand_mw: Floats  # [step, area]
    floor_mw: Floats  # [unit]: limits after derates
    ceiling_mw: Floats  # [step, unit]; of a variable unit, what the weather allows
    manual_mw: Floats  # [step, unit]; NaN where there is no override
    prices: Mapping[str, Floats]
    standing: Standing
    margin_mw: Floats  # headroom to keep beside the reserve, for what the means and forecasts miss
    is_guessed: bool = False  # demand or weather is learned from other days, and not given
    discount_per_h: Floats | float = 0.0  # how much less later costs count, per hour of a step

    @property
    def fleet(self) -> Fleet:
        return self.present.fleet

    @property
    def ahead_s(self) -> Floats:
        return self.edges_s[:-1]

    @cached_property
    def hours(self) -> Floats:
        return np.diff(self.edges_s) / 3600

    @cached_property
    def weights(self) -> Floats:
        """What money spent in each step counts for."""
        fading = self.discount_per_h * self.hours
        weights: Floats = np.exp(fading - fading.cumsum())
        return weights

    @cached_property
    def reach_mw(self) -> tuple[Floats, Floats]:
        """How far each unit can go up, and down, between the middles of two steps."""
        units, lengths_s = self.fleet.tables.units, np.diff(self.edges_s)
        gaps_s = np.append(self.fleet.interval_s, (lengths_s[1:] + lengths_s[:-1]) / 2)[:, None]
        down_mw_per_s = np.where(self.present.windows["variable"], np.inf, units["down_mw_per_s"])
        return gaps_s * units["up_mw_per_s"], gaps_s * down_mw_per_s

    @cached_property
    def from_mw(self) -> Floats:
        """NaN for a unit that may start anywhere."""
        return np.where(self.standing.running, self.present.windows["from_mw"], 0.0)

    @cached_property
    def limits_mw(self) -> tuple[Floats, Floats]:
        """Of each unit while it runs. Where they move faster than it can, its ramp wins."""
        ceiling_mw = np.where(np.isnan(self.manual_mw), self.ceiling_mw, self.manual_mw)
        floor_mw = np.minimum(np.fmax(self.floor_mw, self.manual_mw), ceiling_mw)
        least_mw = most_mw = np.where(self.standing.running, self.from_mw, np.nan)
        for step, (up_mw, down_mw) in enumerate(zip(*self.reach_mw, strict=True)):
            least_mw, most_mw = least_mw - down_mw, most_mw + up_mw
            floor_mw[step] = np.fmin(floor_mw[step], most_mw)
            ceiling_mw[step] = np.fmax(ceiling_mw[step], least_mw)
            least_mw, most_mw = (
                np.fmax(least_mw, floor_mw[step]),
                np.fmin(most_mw, ceiling_mw[step]),
            )
        return floor_mw, ceiling_mw

    @cached_property
    def running_bounds(self) -> tuple[Flags, Flags]:
        """Where each unit must run, and where it may."""
        standing = self.standing
        settled = self.ahead_s[:, None] < standing.settled_s - SOON_S
        overridden = standing.running & ~np.isnan(self.manual_mw)
        must = np.where(settled, standing.running, standing.bound | overridden)
        return must, must | ~settled
