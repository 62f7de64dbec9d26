"""General solvers on a dispatch problem. Each builds its model first, and is timed on the solve."""

import contextlib
import time
from typing import NamedTuple

import highspy
import numpy as np
import piqp as piqp_package
from scipy import sparse

from tests.support.reference import formulas, scip_model

GAP = 1e-6
SCIP_LIMIT_S = 2


class Run(NamedTuple):
    seconds: float
    cost: float
    bound: float
    proven: bool = True


def _seconds(solve):
    start = time.process_time()
    solve()
    return time.process_time() - start


def scip(fleet, demand):
    model = scip_model(fleet, demand)
    model.setParams({"limits/gap": GAP, "limits/time": SCIP_LIMIT_S, "lp/threads": 1})
    model.setParam("timing/clocktype", 1)  # the CPU's
    start = time.process_time()
    with contextlib.suppress(Exception):  # its LP solver sometimes gives up; that is no proof
        model.optimize()
    seconds = time.process_time() - start
    proven = model.getStatus() in ("optimal", "gaplimit")
    return Run(seconds, model.getPrimalbound(), model.getDualbound(), proven)


def piqp(fleet, demand_mw):
    """A fleet of convex quadratics, as a sparse QP."""
    units = fleet["units"]
    constant, linear, quadratic = (
        np.array([unit["cost"][name] for unit in units])
        for name in ("constant", "linear", "quadratic")
    )
    low, high = (np.array([unit[end] for unit in units], float) for end in ("min_mw", "max_mw"))
    solver = piqp_package.SparseSolver()
    solver.settings.eps_duality_gap_rel = GAP
    balance = sparse.csc_matrix(np.ones((1, len(units))))
    hessian = sparse.diags(2 * quadratic, format="csc")
    solver.setup(hessian, linear, balance, np.array([demand_mw]), x_l=low, x_u=high)
    seconds = _seconds(solver.solve)
    cost = solver.result.info.primal_obj + constant.sum()
    return Run(seconds, cost, cost)


def highs(fleet, demand_mw, presolve="choose"):
    """A fleet of convex offer curves, as an LP with a variable for each step of each offer."""
    steps = [line for unit in fleet["units"] for line in formulas(unit)]
    widths_mw = np.array([step["max_mw"] - step["min_mw"] for step in steps])
    above_mw = demand_mw - sum(unit["min_mw"] for unit in fleet["units"])
    columns = np.arange(len(steps), dtype=np.int32)
    solver = highspy.Highs()
    for option, value in (("output_flag", False), ("threads", 1), ("presolve", presolve)):
        solver.setOptionValue(option, value)
    solver.addVars(len(steps), np.zeros(len(steps)), widths_mw)
    solver.changeColsCost(len(steps), columns, np.array([step["linear"] for step in steps]))
    solver.addRow(above_mw, above_mw, len(steps), columns, np.ones(len(steps)))
    seconds = _seconds(solver.run)
    cost = solver.getObjectiveValue() + sum(unit["cost"]["points"][0][1] for unit in fleet["units"])
    return Run(seconds, cost, cost)
