"""Branch and bound: relax, screen, keep the point if it is true, trim, split."""

import heapq
import math
import time
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np

from basepoint.model.errors import BasepointError
from basepoint.model.fields import BALANCE_TOLERANCE_MW
from basepoint.model.jit import Floats
from basepoint.solvers.network.formulation import Formulation
from basepoint.solvers.network.goal import Aim, Goal, Point
from basepoint.solvers.network.relax import confine_box, trim_box
from basepoint.solvers.network.simplex import Outcome
from basepoint.solvers.network.squares import Squares
from basepoint.solvers.network.tableau import NONE

_SOLVED, _UNFINISHED = int(Outcome.SOLVED), int(Outcome.UNFINISHED)
_ABSURD_PRICE = 1e6
_TREE_BYTES = 64e6  # beyond this, new nodes are taken depth first


class Node(NamedTuple):
    bound: float
    number: int
    low_mw: Floats  # of the variables that may be split
    high_mw: Floats


class Grace(NamedTuple):
    """A search's first nodes may have a later deadline than the rest."""

    nodes: int
    deadline: float


class Search:
    """`judge` gives a point's true value, or infinity if it is not acceptable. Without one, a point
    counts only where the program has it right.
    """

    def __init__(
        self,
        formulation: Formulation,
        goal: Goal,
        seed: tuple[float, Point] | None = None,
        judge: Callable[[Point], float] | None = None,
    ) -> None:
        self._formulation, self._goal, self._judge = formulation, goal, judge
        self._program = formulation.program
        self.value = seed[0] if seed else math.inf
        self.point = seed[1] if seed else None
        self.variables_mw: Floats | None = None  # of the best point, if the program found it
        self.near: Point  # while there is no true point: the last that the program reached
        self.nodes, self.timed_out = 0, False
        self.bound = -math.inf
        self._heap: list[Node] = []
        self._stack: list[Node] = []
        self._closed = math.inf  # the least bound of any node that has been given up

    @property
    def best(self) -> Point:
        if self.point is None:
            raise BasepointError("the network's solver found no dispatch at all")
        return self.point

    @property
    def cutoff(self) -> float:
        """A node whose bound reaches this is of no further interest."""
        if self.value == math.inf:
            return math.inf
        margin = 0.9 * self._goal.gap * max(abs(self.value), 1.0)
        return self.value - margin - (self._goal.aim != Aim.COST) * BALANCE_TOLERANCE_MW / 4

    def solve_root(self, deadline: float) -> bool:
        """False if it is infeasible, or could not be solved in time."""
        self.nodes = 1
        formulation, goal = self._formulation, self._goal
        if goal.allowed_mw and formulation.squares:
            formulation.allow(goal.widened())
        outcome = formulation.settle(math.inf, 0.0, deadline)
        if goal.allowed_mw and outcome != _UNFINISHED:
            # A far unit may have a millionth of an effect on a line. It is not moved for that.
            is_absurd = formulation.limits and formulation.limits.excess_price > _ABSURD_PRICE
            if outcome != _SOLVED or is_absurd:
                formulation.allow(goal.widened())
                outcome = formulation.settle(math.inf, 0.0, deadline)
        self.timed_out = outcome == _UNFINISHED
        if outcome == _SOLVED:
            self.bound = float(self._program.state["bound"])
            self._split_at = self._consider_point(may_tie=True)
        elif self.bound == -math.inf:
            self.near = formulation.relaxed_point()
        return outcome == _SOLVED

    @property
    def root_is_true(self) -> bool:
        return self._split_at == NONE and self.bound >= self.cutoff

    def branch(self, deadline: float, give_up: float, grace: Grace | None = None) -> None:
        """Go on from the root, which pricing may have left. With no point, stop at `give_up`."""
        is_back = self.solve_root(grace.deadline if grace else deadline)
        self._formulation.disturb()
        variables, numbers = self._program.variables, count()
        self.split = np.flatnonzero(variables["is_split"][: self._program.variable_count])
        self.root = Node(self.bound, -1, *self._box())
        self._most_heaped = _TREE_BYTES / (16 * len(self.split) + 400)
        node = self._after(self.bound, self._split_at, numbers) if is_back else self.root
        if self._formulation.squares and self._goal.aim == Aim.COST:
            self._straighten_losses(self._formulation.squares, give_up)
        while node := node or self._next():
            limit = deadline if self.point else give_up
            if grace and self.nodes < grace.nodes:
                limit = grace.deadline
            if time.perf_counter() > limit:
                break
            if not self.open(node):
                node = None
                continue
            self.nodes += 1
            leeway = 0.02 * self._goal.gap * max(abs(node.bound), 1.0)
            outcome = self._formulation.settle(self.cutoff, leeway, limit)
            if outcome == _UNFINISHED:
                break
            if outcome != _SOLVED:
                if outcome == Outcome.STUCK:
                    self._closed = min(self._closed, node.bound)
                node = None
                continue
            bound = float(self._program.state["bound"])
            split_at = self._consider_point() if bound < self.cutoff else NONE
            node = self._after(max(bound, node.bound), split_at, numbers)
        self.timed_out = node is not None
        waiting = [*self._heap[:1], *self._stack, *([node] if node else [])]
        self.bound = min([self._closed, self.value, *(each.bound for each in waiting)])

    def _straighten_losses(self, squares: Squares, deadline: float) -> None:
        """Look for a true point near the root's, by closing in on the levels of its false losses.

        Splitting alone would have to narrow each of them in turn before it found any.
        """
        about_mw, leeway_mw = self._program.mw.copy(), (self.root.high_mw - self.root.low_mw).max()
        if squares.most_overstated()[0] == NONE:
            return
        while leeway_mw > 1e-4:
            leeway_mw /= 4
            if not self.solve_about(about_mw, leeway_mw, deadline):
                return
            about_mw = self._program.mw.copy()
            self._consider_point()

    def solve_about(self, about_mw: Floats, leeway_mw: float, deadline: float) -> bool:
        """With each unit on its stretch of its curve, and whatever is not convex kept near."""
        formulation, program = self._formulation, self._program
        self.open(self.root)
        units_mw = about_mw[: program.unit_count]
        confine_box(program.variables, program.curves.pieces, units_mw, leeway_mw)
        while formulation.settle(math.inf, 0.0, deadline) == _SOLVED:
            if not (
                formulation.squares and formulation.squares.confine_overstated(about_mw, leeway_mw)
            ):
                return True
        return False

    def open(self, node: Node) -> bool:
        """Give the program this node's box. False if it holds nothing."""
        formulation, variables = self._formulation, self._program.variables
        variables["low_mw"][self.split] = node.low_mw
        variables["high_mw"][self.split] = node.high_mw
        if len(formulation.balance.level) and not formulation.balance.narrow_levels():
            return False
        if formulation.squares:
            formulation.squares.drop_chords()
        return True

    def _box(self) -> tuple[Floats, Floats]:
        variables = self._program.variables
        return variables["low_mw"][self.split], variables["high_mw"][self.split]

    def _consider_point(self, may_tie: bool = False) -> int:
        """Keep the program's point if it is the best yet. Returns the variable to split."""
        formulation, state = self._formulation, self._program.state
        split_at, error, value = int(state["flattered"]), state["error"], float(state["cost"])
        if formulation.squares:
            level, error_mw = formulation.squares.most_overstated()
            if level != NONE:
                price = abs(self._program.rows["price"][formulation.balance.rows]).max()
                split_at, value = (level if error_mw * price >= error else split_at), math.inf
        if self._judge:
            value = self._judge(formulation.point())
        if value < self.value or (
            may_tie and value <= self.value + 1e-9 * abs(self.value) < math.inf
        ):
            self.value, self.point = value, formulation.point()
            self.variables_mw = self._program.mw[: self._program.variable_count].copy()
        elif self.point is None:
            self.near = formulation.relaxed_point()
        return split_at

    def _after(self, bound: float, split_at: int, numbers: "count[int]") -> Node | None:
        """Close the node that has been solved, or put off one child and return the other."""
        if bound < self.cutoff and split_at == NONE and self._formulation.drop_nudges():
            return Node(bound, next(numbers), *self._box())
        if bound >= self.cutoff or split_at == NONE:
            self._closed = min(self._closed, bound)
            return None
        program, curves = self._program, self._program.curves
        if self.value < math.inf:
            slack = self.value - program.state["bound"]
            trim_box(curves.variables, curves.pieces, curves.worth, program.variable_count, slack)
        low_mw, high_mw = self._box()
        at_mw, allowed_mw = curves.mw[split_at], curves.allowed_mw[split_at]
        place = self.split.searchsorted(split_at)
        below_mw, above_mw = high_mw.copy(), low_mw.copy()
        below_mw[place], above_mw[place] = min(at_mw, high_mw[place]), max(at_mw, low_mw[place])
        near = Node(bound, next(numbers), low_mw, below_mw)
        far = Node(bound, next(numbers), above_mw, high_mw)
        if allowed_mw > at_mw or (allowed_mw == at_mw and self._leans_up(split_at)):
            near, far = far, near
        if len(self._heap) < self._most_heaped:
            heapq.heappush(self._heap, far)
        else:
            self._stack.append(far)
        return near

    def _leans_up(self, index: int) -> bool:
        curves = self._program.curves
        vertex = curves.variables["vertex"][index]
        return bool(2 * curves.mw[index] > curves.vertices["mw"][vertex : vertex + 2].sum())

    def _next(self) -> Node | None:
        while self._stack or self._heap:
            node = self._stack.pop() if self._stack else heapq.heappop(self._heap)
            if node.bound < self.cutoff:
                return node
            self._closed = min(self._closed, node.bound)
        return None
