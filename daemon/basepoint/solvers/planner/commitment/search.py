"""Solve an integer program in HiGHS, and then the linear one that its choices leave."""

import time

import highspy
import numpy as np

from basepoint.model.jit import Flags, Floats, Ints
from basepoint.solvers.planner.program import Program

_OPTIONS = {
    "output_flag": False,
    # On a program this small, each of these costs more than the nodes that it saves.
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
_VERDICTS = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)


class Search:
    """Unlike a limit on time, one on `nodes` gives the same answer on every run."""

    def __init__(self, program: Program, nodes: int) -> None:
        self._highs = program.highs(_OPTIONS | {"mip_max_nodes": nodes})
        self._whole = program.whole.astype(np.int32)
        self.values: Floats = np.zeros(0)
        self.duals: Floats = np.zeros(0)
        self.objective = self.gap = 0.0

    def run(self, gap: float, guess: tuple[Ints, Flags] | None, deadline: float) -> bool:
        """False if nothing was found by the deadline. `guess` has values for some columns."""
        highs, whole = self._highs, self._whole
        highs.setOptionValue("time_limit", max(deadline - time.perf_counter(), 0.0))
        bound = None
        if len(whole):
            highs.setOptionValue("mip_rel_gap", gap)
            if guess:
                known = np.isin(guess[0], whole)
                columns, values = guess[0][known].astype(np.int32), guess[1][known].astype(float)
                highs.setSolution(len(columns), columns, values)
            highs.run()
            if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
                return False
            bound = highs.getInfo().mip_dual_bound
            choices = np.round(highs.getSolution().col_value)[whole]
            highs.changeColsIntegrality(len(whole), whole, np.zeros(len(whole), np.uint8))
            highs.changeColsBounds(len(whole), whole, choices, choices)
            highs.setOptionValue("time_limit", np.inf)  # what is left takes little beside that
        if (found := self._solve()) is None:
            return False
        self.objective, self.values = found
        self.duals = np.array(highs.getSolution().row_dual)
        if bound is not None:
            self.gap = max(self.objective - bound, 0.0) / max(abs(self.objective), 1.0)
        return True

    def with_values(self, columns: Ints, value: float) -> tuple[float, Floats] | None:
        """The objective and the solution if these choices were made otherwise."""
        count, places = len(columns), columns.astype(np.int32)
        self._highs.changeColsBounds(count, places, np.full(count, value), np.full(count, value))
        found = self._solve()
        chosen = self.values[columns]
        self._highs.changeColsBounds(count, places, chosen, chosen)
        return found

    def _solve(self) -> tuple[float, Floats] | None:
        self._highs.run()
        if self._highs.getModelStatus() not in _VERDICTS:
            self._highs.clearSolver()  # rounding can spoil a warm start
            self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        objective = self._highs.getInfo().objective_function_value
        return objective, np.array(self._highs.getSolution().col_value)
