"""A small fleet's corners, each costed: schedules that a solver must not be beaten by.

It shares no code with Basepoint. The ramp rule is worked in fractions, from the figures as typed.
"""

import math
from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog, minimize

from tests.support.reference import SECONDS, formulas, move_cost, polynomial

_ROUNDING_MW = 1e-11


@lru_cache(maxsize=4096)
def exact(figure):
    return Fraction(repr(figure))


def _reach(unit, way, seconds):
    ramp = unit.get("ramp")
    return exact(ramp[way]) * seconds / SECONDS[ramp["per"]] if ramp else math.inf


class Unit:
    def __init__(self, fleet, unit):
        self.data, self.fuels, self.move_cost = unit, formulas(unit), move_cost(fleet, unit)
        stretches, self.is_outside = self._allowed(fleet.get("interval_s", 300))
        self.stretches = [(float(start), float(end)) for start, end in stretches]
        within_s = fleet.get("reserve", {}).get("within_s", 0)
        self.reserve_mw = 0.0 if self.is_outside else float(_reach(unit, "up", within_s))
        self.ceiling_mw = unit["max_mw"]
        marks = {mw for ends in self.stretches for mw in ends}
        marks |= {unit.get("initial_mw", 0.0), self.ceiling_mw - self.reserve_mw}
        for fuel in self.fuels:
            spacing = math.pi / fuel.get("valve", {"frequency": 1e-9})["frequency"]
            marks.update(np.arange(fuel["min_mw"], fuel["max_mw"], spacing).tolist())
        self.corners = sorted(mw for mw in marks if any(a <= mw <= b for a, b in self.stretches))

    def _allowed(self, interval_s):
        """Its stretches within reach; or else the one point on its way to allowed output."""
        unit, least, most = self.data, -math.inf, math.inf
        zones = (mw for zone in unit.get("prohibited_zones", []) for mw in zone)
        edges = [exact(mw) for mw in (unit["min_mw"], *zones, unit["max_mw"])]
        whole = list(zip(edges[::2], edges[1::2], strict=True))
        if "initial_mw" in unit:
            least = exact(unit["initial_mw"]) - _reach(unit, "down", interval_s)
            most = exact(unit["initial_mw"]) + _reach(unit, "up", interval_s)
        reached = [(max(a, least), min(b, most)) for a, b in whole if a <= most and least <= b]
        if reached:
            return reached, False
        ways = [((a - most) / exact(unit["ramp"]["up"]), 1, most) for a, _ in whole if a > most]
        ways += [
            ((least - b) / exact(unit["ramp"]["down"]), 0, least) for _, b in whole if b < least
        ]
        return [(min(ways)[2],) * 2], True

    def allows(self, mw, tolerance_mw=0.0):
        inside = [(a - tolerance_mw <= mw) & (mw <= b + tolerance_mw) for a, b in self.stretches]
        return np.logical_or.reduce(inside)

    def cost(self, mw):
        """The cheaper fuel where two meet. The outer two run on."""
        least = np.full(np.shape(mw), np.inf)
        for fuel in self.fuels:
            cost = polynomial(fuel, mw)
            if valve := fuel.get("valve"):
                cost += valve["amplitude"] * np.abs(
                    np.sin(valve["frequency"] * (mw - fuel["min_mw"]))
                )
            start_mw = -np.inf if fuel is self.fuels[0] else fuel["min_mw"]
            end_mw = np.inf if fuel is self.fuels[-1] else fuel["max_mw"]
            least = np.where((start_mw <= mw) & (mw <= end_mw), np.minimum(least, cost), least)
        return least + self.move_cost * np.abs(mw - self.data.get("initial_mw", 0))

    def around(self, mw):
        """How far it can go each way from an allowed output, short of a zone or a jump in cost."""
        start_mw, end_mw = next(s for s in self.stretches if s[0] - 1e-9 <= mw <= s[1] + 1e-9)
        for edge_mw in (fuel["min_mw"] for fuel in self.fuels[1:]):
            below, above = self.cost(edge_mw + np.array([-1e-9, 1e-9]))
            if abs(above - below) > 1e-5:
                if mw < edge_mw or (mw == edge_mw and below < above):
                    end_mw = min(end_mw, edge_mw - 1e-7 * (above < below))
                else:
                    start_mw = max(start_mw, edge_mw + 1e-7 * (below < above))
        return min(start_mw, mw), max(end_mw, mw)

    def held_mw(self, mw):
        return np.maximum(np.minimum(self.ceiling_mw - mw, self.reserve_mw), 0.0)

    def grid(self, points):
        return np.concatenate(
            [self.corners, *(np.linspace(*ends, points) for ends in self.stretches)]
        )


class Figures(NamedTuple):
    """In the order in which they count. Each is a number, or an array for many schedules."""

    imbalance_mw: np.ndarray
    unpriced_short_mw: np.ndarray
    objective: np.ndarray


class Model:
    def __init__(self, fleet):
        self.fleet, self.ties = fleet, fleet.get("ties", [])
        self.units = [Unit(fleet, unit) for unit in fleet["units"]]
        holders = fleet.get("areas", [fleet])
        self.areas = [holder.get("id") for holder in holders]
        self.area = np.array([self.areas.index(unit.get("area")) for unit in fleet["units"]])
        self.gain, self.matrix = np.ones(len(self.units)), np.zeros((len(self.units),) * 2)
        self.constant_mw = np.zeros(len(holders))
        for at, holder in enumerate(holders):
            own, losses = np.flatnonzero(self.area == at), holder.get("losses", {})
            self.gain[own] -= losses.get("linear", 0.0)
            self.matrix[np.ix_(own, own)] = losses.get("quadratic", 0.0)
            self.constant_mw[at] = losses.get("constant", 0.0)
        self._members = np.eye(len(holders))[self.area]
        self._imports = np.zeros((len(self.ties), len(holders)))
        for at, tie in enumerate(self.ties):
            self._imports[at, [self.areas.index(tie[end]) for end in ("from", "to")]] = -1, 1

    def delivered_mw(self, mw, flow_mw):
        """By schedule and area, for outputs by schedule and unit."""
        net_mw = mw * (self.gain - mw @ self.matrix)
        return net_mw @ self._members + flow_mw @ self._imports - self.constant_mw

    def measure(self, mw, flow_mw):
        """Delivery, reserve and cost."""
        columns = list(zip(self.units, mw.T, strict=True))
        charges = np.abs(flow_mw) @ [tie.get("cost_per_mwh", 0.0) for tie in self.ties]
        cost = sum(unit.cost(column) for unit, column in columns) + charges
        return self.delivered_mw(mw, flow_mw), sum(u.held_mw(column) for u, column in columns), cost

    def measure_one(self, mw, flow_mw):
        return tuple(each[0].tolist() for each in self.measure(np.array([mw]), np.array([flow_mw])))

    def required_mw(self, demand_mw):
        reserve = self.fleet.get("reserve", {})
        return reserve.get("mw", 0) + reserve.get("share_of_demand", 0) * max(sum(demand_mw), 0)

    def judge(self, demand_mw, mw, flow_mw):
        delivered_mw, held_mw, cost = self.measure(mw, flow_mw)
        short_mw = np.maximum(self.required_mw(demand_mw) - held_mw, 0.0)
        imbalance_mw = np.abs(delivered_mw - demand_mw).sum(axis=1)
        price = self.fleet.get("reserve", {}).get("shortfall_price")
        if price is None:
            return Figures(imbalance_mw, short_mw, cost)
        return Figures(imbalance_mw, 0 * short_mw, cost + price * short_mw)

    def schedules(self, demand_mw):
        """Every corner of the fleet; and each again, with one unit in each area balancing it."""
        flows = [np.unique(tie["limit_mw"] * np.linspace(-1, 1, 3)) for tie in self.ties]
        axes = np.meshgrid(*(unit.corners for unit in self.units), *flows, indexing="ij")
        corners = np.column_stack([axis.ravel() for axis in axes])
        mw, flow_mw = np.hsplit(corners, [len(self.units)])
        lack_mw = (demand_mw - self.delivered_mw(mw, flow_mw))[:, self.area]
        gain = self.gain - 2 * mw @ self.matrix
        with np.errstate(invalid="ignore"):
            root = np.sqrt(gain**2 - 4 * self.matrix.diagonal() * lack_mw)
        balancing_mw = mw + 2 * lack_mw / (gain + root)
        for at, unit in enumerate(self.units):  # one that cannot stays where it is
            stays = ~unit.allows(balancing_mw[:, at]) | (np.abs(lack_mw[:, at]) < _ROUNDING_MW)
            balancing_mw[stays, at] = mw[stays, at]
        every = [mw]
        for free in product(*(np.flatnonzero(self.area == at) for at in range(len(self.areas)))):
            every.append(mw.copy())
            every[-1][:, free] = balancing_mw[:, free]
        return np.vstack(every), np.tile(flow_mw, (len(every), 1))

    def cost_at_most_reserve(self, demand_mw, mw, flow_mw, low_mw, high_mw):
        """By a local search from this schedule, over outputs, flows and each unit's reserve."""
        count, ties = len(mw), len(flow_mw)
        ceiling_mw = np.array([unit.ceiling_mw for unit in self.units])
        held_mw = [unit.held_mw(at) for unit, at in zip(self.units, mw, strict=True)]
        drawn = np.hstack([np.eye(count), np.zeros((count, ties)), np.eye(count)])
        pull = -np.repeat([0.0, 1.0], [count + ties, count])

        def lack_mw(x):
            return self.delivered_mw(x[:count], x[count:-count]) - demand_mw

        def gains(x):
            own = self._members.T * (self.gain - 2 * x[:count] @ self.matrix)
            return np.hstack([own, self._imports.T, 0 * own])

        peak = minimize(
            lambda x: pull @ x,
            [*mw, *flow_mw, *held_mw],
            method="SLSQP",
            jac=lambda x: pull.copy(),
            bounds=[
                *zip(low_mw, high_mw, strict=True),
                *((-tie["limit_mw"], tie["limit_mw"]) for tie in self.ties),
                *((None, unit.reserve_mw) for unit in self.units),
            ],
            constraints=[
                {"type": "eq", "fun": lack_mw, "jac": gains},
                {"type": "ineq", "fun": lambda x: ceiling_mw - drawn @ x, "jac": lambda x: -drawn},
            ],
            options={"ftol": 1e-18, "maxiter": 200},
        ).x
        return self.measure_one(peak[:count], peak[count:-count])[2]

    def dual(self, demand_mw, prices, reserve_price=0.0, points=400):
        """The Lagrangian at a price for each area, on a grid. A loss matrix must be diagonal."""
        prices = np.asarray(prices)
        value = prices @ (demand_mw + self.constant_mw) + reserve_price * self.required_mw(
            demand_mw
        )
        for at, unit in enumerate(self.units):
            mw = unit.grid(points)
            paid = prices[self.area[at]] * mw * (self.gain[at] - self.matrix[at, at] * mw)
            value += (unit.cost(mw) - paid - reserve_price * unit.held_mw(mw)).min()
        for tie, spread in zip(self.ties, np.abs(self._imports @ prices), strict=True):
            value -= tie["limit_mw"] * max(spread - tie.get("cost_per_mwh", 0), 0)
        return value

    def grid_prices(self, demand_mw, points=400):
        """The multipliers of the linear program that mixes each unit's outputs on a grid.

        That program is the dual of `dual`, with the reserve. None if it cannot be met.
        """
        areas, reserve, blocks = len(self.areas), self.fleet.get("reserve", {}), []
        for at, unit in enumerate(self.units):
            mw = unit.grid(points)
            block = np.zeros((areas + len(self.units) + 2, len(mw)))  # then reserve, and cost
            block[self.area[at]] = mw * (self.gain[at] - self.matrix[at, at] * mw)
            block[areas + at], block[-2], block[-1] = 1, unit.held_mw(mw), unit.cost(mw)
            blocks.append(block)
        limits = [math.inf] * sum(block.shape[1] for block in blocks)
        for tie, imports in zip(self.ties, self._imports, strict=True):
            blocks.append(np.zeros((len(blocks[0]), 2)))
            blocks[-1][:areas], blocks[-1][-1] = np.outer(imports, [1, -1]), tie["cost_per_mwh"]
            limits += [tie["limit_mw"]] * 2
        blocks.append(np.zeros((len(blocks[0]), 1)))
        blocks[-1][-2:, 0] = 1, reserve.get("shortfall_price", 0)
        limits.append(math.inf if "shortfall_price" in reserve else 0)
        table = np.hstack(blocks)
        result = linprog(
            table[-1],
            *(-table[-2:-1], [-self.required_mw(demand_mw)]),
            *(table[:-2], [*(demand_mw + self.constant_mw), *np.ones(len(self.units))]),
            bounds=[(0, limit) for limit in limits],
        )
        if not result.success:
            return None
        share = reserve.get("share_of_demand", 0)
        return result.eqlin.marginals[:areas] - share * result.ineqlin.marginals[0]
