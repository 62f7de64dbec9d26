"""A problem as a program: its sources, its balance, its limits, its losses and its reserve."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from basepoint.model.fields import BALANCE_TOLERANCE_MW
from basepoint.model.jit import Floats, Table
from basepoint.model.problem import Problem, Weights
from basepoint.model.tables import Tables
from basepoint.solvers.exact.pieces import cut
from basepoint.solvers.network.balance import Balance
from basepoint.solvers.network.goal import Aim, Goal, Point
from basepoint.solvers.network.limits import Limits
from basepoint.solvers.network.program import NUDGE, Kind, Program
from basepoint.solvers.network.relax import open_box
from basepoint.solvers.network.reserve import Reserve
from basepoint.solvers.network.shedding import Shedding
from basepoint.solvers.network.simplex import Outcome
from basepoint.solvers.network.squares import Squares
from basepoint.solvers.network.tableau import NONE

_COSTLESS = Weights(0.0, 0.0)
_SOLVED, _UNFINISHED = int(Outcome.SOLVED), int(Outcome.UNFINISHED)
_ROUGH = 1e-9  # of the objective
_CLEAR_EVERY = 12  # solves
_MOST_KEPT = 16  # formulations of one fleet


class Formulation:
    """For one aim, one objective, one position of the switches and one model of the losses."""

    def __init__(self, problem: Problem, goal: Goal) -> None:
        grid, arrays = problem.grid, problem.fleet.tables.arrays
        self.grid, layout = grid, grid.layout
        self._weights = problem.weights if goal.aim == Aim.COST else _COSTLESS
        self.program = program = Program(layout.unit_count)
        self._tables: Tables | None = None
        self._windows: Table | None = None
        self._flows = program.add_variables(layout.tie_count, nudge=NUDGE / 4)
        tie_losses = program.add_variables(layout.tie_count, nudge=10 * NUDGE)
        program.variables["move_cost"][self._flows] = (
            self._weights.money * arrays.ties["cost_per_mwh"]
        )
        self.balance = balance = Balance(program, arrays, grid, goal)
        self.squares: Squares | None = None
        if (lossy := layout.tie_quadratic > 0).any() or len(balance.level):
            self.squares = Squares(
                program,
                np.r_[self._flows[lossy], balance.level],
                np.r_[tie_losses[lossy], balance.loss],
                np.r_[layout.tie_quadratic[lossy], balance.weight],
            )
        self.reserve: Reserve | None = None
        if problem.fleet.reserve and goal.aim >= Aim.RESERVE_SHORTFALL:
            self.reserve = Reserve(program, problem, goal)
        self.limits: Limits | None = None
        if layout.limit_ids and goal.aim >= Aim.EXCESS:
            self.limits = Limits(program, goal, self._weights.money * layout.network.overload_price)
        self._clear_at_rows, self._solves = 64, 0
        self._fixed = program.row_count, program.variable_count

    def load(self, problem: Problem, goal: Goal) -> None:
        """Take up the demand, the windows, the costs and the limits. The basis stays."""
        program, tables, self.grid = self.program, problem.fleet.tables, problem.grid
        if tables is not self._tables:
            program.set_curves(*cut(tables.arrays, self._weights))
            self._tables, self._windows = tables, None
            self.is_convex = bool(program.variables["convex"][: program.unit_count].all())
        if problem.windows is not self._windows:
            self._open_sources(problem)
        self._problem, self._drawn_mw = problem, self.grid.drawn_mw(problem.demand_mw)
        self.balance.load(tables.arrays, self.grid, self._drawn_mw)
        self._shedding = self._shedding_for(problem.demand_mw, goal)
        if self.squares:
            self.squares.open()
            self.squares.drop_chords()
        self._solves += 1
        if not self._solves % _CLEAR_EVERY:
            self._clear_rows()
        self.allow(goal)

    def allow(self, goal: Goal) -> None:
        """Let the balance, the limits and the reserve be missed by what this goal allows."""
        self.balance.allow(goal)
        if self.reserve:
            self.reserve.load(self._problem, goal)
        if self.limits:
            demand_mw = self._problem.demand_mw
            loads = demand_mw, self._drawn_mw
            self.limits.load(self.grid, goal, *loads, self._reach_mw, self._shedding)

    def inherit(self, old: "Formulation") -> None:
        """Start from the limits that bound in another, and from its basis if that fits."""
        rows = dict(enumerate(range(self._fixed[0])))
        variables = dict(enumerate(range(self._fixed[1])))
        if self.limits and old.limits:
            more_rows, more_variables = self.limits.inherit(old.limits)
            rows, variables = rows | more_rows, variables | more_variables
        if self._fixed == old._fixed:
            self.program.take_basis(old.program, rows, variables)

    def _shedding_for(self, demand_mw: Floats, goal: Goal) -> Shedding | None:
        """None if no imbalance could move a flow by more than the shift factors say."""
        grid, served, missed = self.grid, self.balance.islands, self.balance.missed
        if grid.keeps_shares or not self.limits:
            return None
        is_met = goal.allows_mw(Aim.IMBALANCE) <= BALANCE_TOLERANCE_MW
        if is_met and len(served) == grid.topology.island_count:
            return None
        return Shedding(grid, demand_mw, self._drawn_mw, served, missed)

    def _open_sources(self, problem: Problem) -> None:
        program, layout, windows = self.program, self.grid.layout, problem.windows
        variables, arrays = program.variables, problem.fleet.tables.arrays
        open_box(arrays, windows, *self._weights, program.offsets, variables, program.curves.pieces)
        units = variables[: layout.unit_count]
        # Narrower outputs narrow the levels of the losses, so with those every unit is trimmed.
        units["is_split"] = ~units["convex"] | bool(len(self.balance.level))
        variables["low_mw"][self._flows] = layout.tie_low_mw
        variables["high_mw"][self._flows] = layout.tie_high_mw
        sizes_mw = layout.sources(
            np.maximum(-windows["low_mw"], windows["high_mw"]),
            np.maximum(-layout.tie_low_mw, layout.tie_high_mw),
        )
        self._reach_mw, self._windows = float(sizes_mw.sum()), windows

    def disturb(self) -> None:
        """Boxes are about to be changed, so the next `load` must open them again."""
        self._windows = None

    def pin_ties(self, flow_mw: Floats) -> None:
        """Until the next `load`."""
        self.disturb()
        variables = self.program.variables
        variables["low_mw"][self._flows] = variables["high_mw"][self._flows] = flow_mw

    def drop_nudges(self) -> bool:
        """For the rare bound that they keep from its target. False if there were none."""
        units = self.program.variables[: self.program.unit_count]
        had_any = bool(units["nudge"].any())
        units["nudge"], units["drawn_low_mw"], self._tables = 0.0, math.nan, None
        return had_any

    def settle(self, cutoff: float, leeway: float, deadline: float) -> int:
        """An `Outcome`. If it is solved, either the bound has reached `cutoff`, or the point keeps
        every limit, whether it had a row or not.
        """
        program, sources = self.program, self.grid.layout.source_count
        # While tangents are still coming, a rough answer is enough to place the next.
        rough = max(leeway, _ROUGH * abs(program.state["bound"])) if self.squares else leeway
        while (outcome := program.solve(cutoff, rough, deadline)) == _SOLVED:
            if program.state["bound"] >= cutoff:
                break
            if program.row_count > self._clear_at_rows:
                self._clear_rows()
            # The program's own point is screened, even if a unit is in a zone there.
            point_mw = program.curves.mw[:sources]
            is_broken = bool(self.reserve and self.reserve.add_broken())
            is_broken |= bool(self.squares and self.squares.add_broken())
            if not (self.limits and self.limits.add_broken(point_mw)) and not is_broken:
                if rough == leeway:
                    break
                rough = leeway
            if time.perf_counter() > deadline:
                return _UNFINISHED
        return outcome

    def point(self) -> Point:
        program = self.program
        mw = program.mw[: program.unit_count].copy()
        self.balance.mend_rounding(mw)
        return Point(mw, program.mw[self._flows] + 0.0)

    def relaxed_point(self) -> Point:
        """Where the program is, even if it is unfinished or has units in their zones."""
        mw, layout = self.program.curves.mw, self.grid.layout
        flow_mw = np.clip(mw[self._flows], layout.tie_low_mw, layout.tie_high_mw)
        return Point(mw[: layout.unit_count].copy(), flow_mw)

    def variables_at(self, point: Point) -> Floats:
        """The program's own point, with these outputs and flows."""
        mw = self.program.mw.copy()
        mw[: len(point.mw)], mw[self._flows] = point
        return mw

    def _clear_rows(self) -> None:
        """Remove those that have not been active since the last time."""
        program, rows = self.program, self.program.rows
        is_wanted = rows["used"] & (rows["bound_mw"] > -math.inf)
        kept = is_wanted | (rows["slot"] != NONE) | (rows["kind"] == Kind.FIXED)
        rows["used"] = False
        if not kept.all():
            program.keep_rows(kept)
            if self.limits:
                self.limits.forget_removed()
        self._clear_at_rows = max(self._clear_at_rows + 8, program.row_count * 3 // 2)


@contextmanager
def formulated(problem: Problem, goal: Goal) -> Iterator[Formulation]:
    """The one that last served such a problem, loaded with this one. No two threads share one."""
    grid, kept = problem.grid, problem.grid.layout.kept
    key = goal.aim, bool(goal.allowed_mw), problem.weights, goal.series
    formulation = last = kept.pop(key, None)
    if not (last and last.grid.topology is grid.topology and last.grid.losses is grid.losses):
        formulation = Formulation(problem, goal)
    formulation.load(problem, goal)
    if last and last is not formulation:
        formulation.inherit(last)
    yield formulation
    if len(kept) >= _MOST_KEPT:
        kept.clear()
    kept[key] = formulation
