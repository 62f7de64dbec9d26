"""The reserve's row. A unit holds min(ceiling - output, reach): flat up to a *knee*, then falling.

Where the knee is inside the window, a variable takes what the output drains from the reserve. The
row that ties it to the output is added only once the reserve is short without it.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from basepoint.model import evaluate
from basepoint.model.jit import Flags, Table, entry
from basepoint.model.problem import Problem
from basepoint.solvers.network.goal import Aim, Goal
from basepoint.solvers.network.program import NUDGE, Kind, Program
from basepoint.solvers.network.tableau import NONE

_SHORT_MW = 1e-8
_REWARD = 1e6  # per MWh; it outranks any cost


class Reserve:
    def __init__(self, program: Program, problem: Problem, goal: Goal) -> None:
        self._program, tables = program, problem.fleet.tables
        self._reach_mw = tables.units["up_mw_per_s"] * tables.headroom_within_s
        self._ramped = np.flatnonzero(np.isfinite(self._reach_mw))
        self._drain = np.zeros(len(self._reach_mw), np.int64)  # of each unit with a ramp
        self._drain[self._ramped] = program.add_variables(len(self._ramped), nudge=NUDGE / 10)
        self._is_priced = problem.shortfall_price < math.inf
        cost = problem.shortfall_price if self._is_priced else goal.aim == Aim.RESERVE_SHORTFALL
        self._short = int(program.add_variables(1, float(cost))[0])
        self.row = program.add_row(slice(0), np.zeros(0), -math.inf, Kind.FIXED)

    def load(self, problem: Problem, goal: Goal) -> None:
        program, windows, reserve = self._program, problem.windows, problem.fleet.reserve
        self.share = reserve.share_of_demand if reserve and problem.demand_mw.sum() >= 0 else 0.0
        holds = np.empty(len(windows), np.bool_)
        _find_holders(windows, holds)
        self._knee_mw = knee_mw = windows["ceiling_mw"] - self._reach_mw
        falls = holds & (knee_mw <= windows["low_mw"])
        self._bends = bends = holds & ~falls & (knee_mw < windows["high_mw"])
        values = np.zeros(self._short + 1)
        values[: len(windows)], values[self._short] = np.where(falls, -1.0, 0.0), 1.0
        values[self._drain[self._ramped]] = -1.0
        if not np.array_equal(values, program.basis.matrix[self.row, : len(values)]):
            program.write_row(self.row, slice(len(values)), values)
        most_mw = np.where(falls, windows["ceiling_mw"], self._reach_mw)[holds].sum()
        rows, high_mw = program.rows, program.variables["high_mw"]
        rows["bound_mw"][self.row] = (
            problem.reserve_mw - most_mw if problem.reserve_mw else -math.inf
        )
        drains = rows["kind"] == Kind.DRAIN
        rows["bound_mw"][drains] = np.where(bends, -knee_mw, -math.inf)[rows["subject"][drains]]
        room_mw = np.where(bends, windows["high_mw"] - knee_mw, 0.0)
        high_mw[self._drain[self._ramped]] = room_mw[self._ramped]
        owed_mw = np.maximum(windows["high_mw"] - windows["ceiling_mw"], 0.0)[holds].sum()
        allowed_mw = math.inf if self._is_priced else goal.allows_mw(Aim.RESERVE_SHORTFALL)
        high_mw[self._short] = min(problem.reserve_mw + owed_mw, allowed_mw)

    @contextmanager
    def rewarded(self) -> Iterator[None]:
        """For the prices while reserve is short. One more MW of demand may leave it shorter, so in
        this solve it is rewarded and not required. The reward is then taken off the prices.
        """
        program = self._program
        program.variables["high_mw"][self._short] += 1.0
        program.set_cost(self._short, _REWARD)
        yield
        program.set_cost(self._short, 0.0)
        if (slot := program.variables["slot"][self._short]) != NONE:
            basis, rank = program.basis, program.state["rank"]
            prices = basis.rows["price"][basis.active[:rank]] - _REWARD * basis.inverse[slot, :rank]
            basis.rows["price"][basis.active[:rank]] = prices.round(7)

    def add_broken(self) -> bool:
        program, units = self._program, np.flatnonzero(self._bends)
        drained_mw = np.maximum(program.mw[units] - self._knee_mw[units], 0.0)
        hidden_mw = drained_mw - program.mw[self._drain[units]]
        spare_mw = program.basis.activity_mw[self.row] - program.rows["bound_mw"][self.row]
        if hidden_mw.sum() <= spare_mw + _SHORT_MW:
            return False
        rows = program.rows
        known = rows["subject"][rows["kind"] == Kind.DRAIN]
        missing = np.setdiff1d(units[hidden_mw > 0], known).tolist()
        for unit in missing:
            columns, values = np.array([self._drain[unit], unit]), np.array([1.0, -1.0])
            index = program.add_row(columns, values, -self._knee_mw[unit], Kind.DRAIN)
            program.rows["subject"][index] = unit
        return bool(missing)


@entry
def _find_holders(windows: Table, holds: Flags) -> None:
    for index in range(len(windows)):
        holds[index] = evaluate.is_dispatchable(windows[index])
