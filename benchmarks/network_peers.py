"""Other solvers on a MATPOWER case, which they read for themselves, with angles as variables."""

import logging
import re
import time
import warnings

import highspy
import numpy as np
import piqp
import pyscipopt as scip
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from tests.support import reference


def read_case(path):
    text = re.sub(r"%.*", "", path.read_text(encoding="latin-1"))
    case = {"version": "2", "baseMVA": float(re.search(r"mpc\.baseMVA\s*=\s*([^;]+)", text)[1])}
    for name in ("bus", "gen", "branch", "gencost"):
        lines = re.search(rf"mpc\.{name}\s*=\s*\[(.*?)\]", text, re.S)[1].split(";")
        case[name] = np.array([line.split() for line in lines if line.strip()], float)
    return case


class Angles:
    """Columns are outputs and then angles; rows are buses and then branches."""

    def __init__(self, case):
        base, bus, gen, branch = (case[key] for key in ("baseMVA", "bus", "gen", "branch"))
        bus, costs = bus[bus[:, 1] != 4], case["gencost"][: len(gen)][gen[:, 7] > 0]
        gen, branch = gen[gen[:, 7] > 0], branch[branch[:, 10] > 0]
        place = {number: index for index, number in enumerate(bus[:, 0])}
        eye = sparse.eye_array(len(bus), format="csr")
        at, start, end = (eye[[place[n] for n in ids]] for ids in (gen[:, 0], *branch[:, :2].T))
        b = 1 / (branch[:, 3] * np.where(branch[:, 8], branch[:, 8], 1))
        across, shift = start - end, np.radians(branch[:, 9]) * base
        flows = sparse.diags_array(b) @ across
        self.matrix = sparse.block_array([[at.T, -across.T @ flows], [None, flows]], format="csc")
        self.load_mw, self._fixed_mw = bus[:, 2], bus[:, 4] - across.T @ (b * shift)
        rating = np.where(branch[:, 5], branch[:, 5], np.inf)
        by_angle = np.sort(b[:, None] * np.radians(branch[:, 11:13]) * base, axis=1)
        self.low_mw = np.maximum(b * shift - rating, by_angle[:, 0])
        self.high_mw = np.minimum(b * shift + rating, by_angle[:, 1])
        swing = np.full(len(bus), np.inf)
        swing[np.unique(connected_components(across.T @ across)[1], return_index=True)[1]] = 0
        self.lower, self.upper = np.r_[gen[:, 9], -swing], np.r_[gen[:, 8], swing]
        self.quadratic, self.linear, self.constant = np.pad(
            costs[:, 4:7].T, ((0, 0), (0, len(bus)))
        )

    def drawn_mw(self, demand_mw):
        return self.load_mw * demand_mw / self.load_mw.sum() + self._fixed_mw

    def cost(self, x):
        return float(self.quadratic @ x**2 + self.linear @ x + self.constant.sum())


def warm_highs(case):
    """A function from a demand to the seconds of the solve alone, and the cost."""
    model, highs, lp = Angles(case), highspy.Highs(), highspy.HighsLp()
    buses = np.arange(len(model.load_mw), dtype=np.int32)
    lp.num_row_, lp.num_col_ = model.matrix.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = model.linear, model.lower, model.upper
    lp.row_lower_, lp.row_upper_ = (np.r_[0 * buses, mw] for mw in (model.low_mw, model.high_mw))
    lp.a_matrix_.start_, lp.a_matrix_.index_ = model.matrix.indptr, model.matrix.indices
    lp.a_matrix_.value_ = model.matrix.data
    # Devex pricing spares it the weights of steepest edge, which makes it several times faster.
    options = {"output_flag": False, "threads": 1, "simplex_dual_edge_weight_strategy": 1}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.passModel(lp)

    def solve(demand_mw):
        highs.changeRowsBounds(len(buses), buses, *[model.drawn_mw(demand_mw)] * 2)
        start = time.process_time()
        highs.run()
        seconds = time.process_time() - start
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal, highs.getModelStatus()
        return seconds, model.cost(np.array(highs.getSolution().col_value))

    return solve


def warm_piqp(case):
    """As `warm_highs`. An interior point method keeps only its setup."""
    model, solver = Angles(case), piqp.SparseSolver()
    count, rows = len(model.load_mw), model.matrix.tocsr()
    equal, ranged = sparse.csc_matrix(rows[:count]), sparse.csc_matrix(rows[count:])
    hessian = sparse.csc_matrix(sparse.diags_array(2 * model.quadratic))
    bounds = model.low_mw, model.high_mw, model.lower, model.upper
    solver.settings.eps_abs, solver.settings.eps_rel = 1e-6, 1e-8
    solver.setup(hessian, model.linear, equal, model.load_mw, ranged, *bounds)

    def solve(demand_mw):
        solver.update(b=model.drawn_mw(demand_mw))
        start = time.process_time()
        status = solver.solve()
        seconds = time.process_time() - start
        assert status == piqp.PIQP_SOLVED, status
        return seconds, model.cost(solver.result.x)

    return solve


def scip_on_angles(fleet, demand_mw, limit_s):
    """Seconds, the best cost and the gap, for a fleet on one island with only ratings."""
    model, network = scip.Model(), fleet["network"]
    model.hideOutput()
    total_mw = sum(bus.get("load_mw", 0) for bus in network["buses"])
    net = {bus["id"]: -demand_mw * bus.get("load_mw", 0) / total_mw for bus in network["buses"]}
    angles = {bus: model.addVar(lb=-1e3 * bool(k), ub=1e3 * bool(k)) for k, bus in enumerate(net)}
    costs = []
    for unit in fleet["units"]:
        mw, cost = reference._scip_unit(model, fleet, unit)
        net[unit["bus"]] = net[unit["bus"]] + mw
        costs.append(cost)
    for branch in network["branches"]:
        mw = model.addVar(lb=-branch["limit_mw"], ub=branch["limit_mw"])
        across = angles[branch["from"]] - angles[branch["to"]]
        model.addCons(mw * branch["x_pu"] * branch.get("tap", 1) == across)
        net[branch["from"]], net[branch["to"]] = net[branch["from"]] - mw, net[branch["to"]] + mw
    for mw in net.values():
        model.addCons(mw == 0)
    model.setObjective(scip.quicksum(costs))
    model.setParams({"limits/gap": 1e-6, "limits/time": limit_s, "timing/clocktype": 1})
    start = time.process_time()
    model.optimize()
    return time.process_time() - start, model.getPrimalbound(), model.getGap()


def pypower(case):
    """Seconds and the cost of one DC optimal power flow; no cost if it fails."""
    from pypower.api import ppoption, rundcopf

    case = case | {"gen": np.pad(case["gen"], ((0, 0), (0, 21 - case["gen"].shape[1])))}
    start = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        result = rundcopf(case, ppoption(VERBOSE=0, OUT_ALL=0))
    return time.process_time() - start, result["f"] if result["success"] else None


def pypsa(case):
    """The same, building its model and solving it with HiGHS. Phase shifts are left out."""
    logging.disable(logging.WARNING)
    import pypsa

    base, bus, gen, branch = (case[key] for key in ("baseMVA", "bus", "gen", "branch"))
    names, costs = bus[:, 0].astype(str), case["gencost"][gen[:, 7] > 0]
    gen, branch = gen[gen[:, 7] > 0], branch[branch[:, 10] > 0]
    with warnings.catch_warnings(action="ignore"):
        network = pypsa.Network()
        network.add("Bus", names)
        network.add("Load", names, bus=names, p_set=bus[:, 2] + bus[:, 4])
        limits = {"p_nom": 1, "p_min_pu": gen[:, 9], "p_max_pu": gen[:, 8]}
        where = {"bus": gen[:, 0].astype(str), "marginal_cost": costs[:, 5]}
        network.add("Generator", np.arange(len(gen)).astype(str), **where, **limits)
        ends = {"bus0": branch[:, 0].astype(str), "bus1": branch[:, 1].astype(str)}
        x_pu = branch[:, 3] * np.where(branch[:, 8], branch[:, 8], 1) / base
        network.add("Line", np.arange(len(branch)).astype(str), **ends, x=x_pu, s_nom=branch[:, 5])
        start = time.process_time()
        network.optimize(solver_options={"output_flag": False, "threads": 1}, progress=False)
    return time.process_time() - start, network.objective + costs[:, 6].sum()
