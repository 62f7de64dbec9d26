"""A schedule's flows, worked out again from the fleet file's data and the journal's inputs.

Like `recost.py`, this shares no code with `model/`. Losses from a power flow are taken as stated.
On a large network, so is the list of the outages that matter, though each is worked out again.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from basepoint.service.journal import recost
from basepoint.service.journal.recost import Data, Figures

TOLERANCE_MW = 1e-4
_MOST_SCREENED = 2_500  # branches


class _Circuit:
    """The closed branches of a network."""

    _last: "_Circuit | None" = None

    @classmethod
    def of(cls, network: Data, switches: Data) -> "_Circuit":
        last = cls._last
        if not (last and last.network is network and last.switches == switches):
            last = cls._last = cls(network, switches)
        return last

    def __init__(self, network: Data, switches: Data) -> None:
        from scipy import sparse
        from scipy.sparse.csgraph import connected_components
        from scipy.sparse.linalg import splu

        self.network, self.switches = network, switches
        every = network.get("branches", ())
        self.branches = [b for b in every if switches.get(b["id"], b.get("closed", True))]
        self.place = {branch["id"]: index for index, branch in enumerate(self.branches)}
        buses = {bus["id"]: index for index, bus in enumerate(network["buses"])}
        eye = sparse.eye_array(len(buses), format="csr")
        ends = ([buses[branch[end]] for branch in self.branches] for end in ("from", "to"))
        incidence = eye[next(ends)] - eye[next(ends)]
        self.island = connected_components(incidence.T @ incidence, directed=False)[1]
        self._free = np.setdiff1d(range(len(buses)), np.unique(self.island, return_index=True)[1])
        self.per_deg = np.array([
            math.radians(network.get("base_mva", 100.0)) / (branch["x_pu"] * branch.get("tap", 1))
            for branch in self.branches
        ])  # fmt: skip
        self.shift_deg = np.array([branch.get("shift_deg", 0.0) for branch in self.branches])
        self._incidence = incidence[:, self._free]
        self._weighted = sparse.diags_array(self.per_deg) @ self._incidence
        self._factors: Any = self.branches and splu((self._incidence.T @ self._weighted).tocsc())

    def flows_mw(self, injected_mw: Any) -> Any:
        if not self.branches:
            return np.zeros(0)
        pushed_mw = self.per_deg * self.shift_deg
        angles = self._factors.solve(injected_mw[self._free] + self._incidence.T @ pushed_mw)
        return self._weighted @ angles - pushed_mw

    def shares(self, outages: list[int]) -> Any:
        """[branch, outage]: the share of the outage's flow that lands there; NaN for a bridge."""
        moved = self._weighted @ self._factors.solve(self._incidence[outages].T.toarray())
        own = outages, range(len(outages))
        shares = moved / np.where(abs(1 - moved[own]) > 1e-8, 1 - moved[own], np.nan)
        shares[own] = np.where(np.isnan(shares[own]), np.nan, -1.0)
        return shares

    @cached_property
    def covered(self) -> tuple[list[int], Any]:
        wanted = self.network.get("outages", ())
        outages = [index for name, index in self.place.items() if wanted == "all" or name in wanted]
        return outages, self.shares(outages) if outages else np.zeros((len(self.branches), 0))


class GridAudit:
    """`said` is what had been reported of the grid."""

    def __init__(self, fleet: Data, schedule: Data, said: Data) -> None:
        self._fleet, self._schedule, self._said = fleet, schedule, defaultdict(dict, said)
        self._network = fleet.get("network")
        self._carried: dict[tuple[str, str, str | None], tuple[float, float, float]] = {}
        self._injected_mw, self._outage_mw = self._injections_mw(), 0.0
        self._add_constraints()
        if self._network:
            self._balances_mw, self._by_area_mw = self._add_branches(self._network)
        else:
            areas = schedule["areas"] or [None]
            self._by_area_mw = {area: self._area_balance_mw(area) for area in areas}
            self._balances_mw = list(self._by_area_mw.values())

    def figures(self, plain: Figures) -> Figures:
        """Those of `recost`, which knows nothing of the grid, put right."""
        imbalance_mw = math.fsum(self._balances_mw)
        price = self._network.get("overload_price", 1000.0) if self._network else 0.0
        # The price would magnify the rounding of two different factorisations into a finding.
        stated_mw = self._schedule["network"]["outage_excess_mw"] if self._network else 0.0
        outage_mw = (
            stated_mw if abs(stated_mw - self._outage_mw) < TOLERANCE_MW else self._outage_mw
        )
        return plain._replace(
            objective_per_h=plain.objective_per_h + price * outage_mw,
            losses_mw=plain.losses_mw + plain.imbalance_mw - imbalance_mw,
            imbalance_mw=imbalance_mw,
        )

    def area_imbalance_mw(self, area: str) -> float:
        return self._by_area_mw[area]

    def findings(self) -> Iterator[str]:
        status, worst_mw = self._schedule["status"], max(map(abs, self._balances_mw))
        if status not in ("shortfall", "surplus") and worst_mw > TOLERANCE_MW:
            yield f"its status is {status}, but an island is {worst_mw:.9g} MW out of balance"
        listed = {(e["kind"], e["id"], e["outage"]): e for e in self._schedule["constraints"]}
        over_mw: dict[str, float] = defaultdict(float)  # as listed, after any outage
        for (_, name, outage), entry in listed.items():
            over_mw[name] = max(over_mw[name], entry["excess_mw"] * bool(outage))
        for key, (mw, low_mw, high_mw) in self._carried.items():
            name = key[1] + f" after the outage of {key[2]}" * bool(key[2])
            excess_mw, entry = max(mw - high_mw, low_mw - mw, 0.0), listed.pop(key, None)
            if (
                entry
                and max(abs(entry["mw"] - mw), abs(entry["excess_mw"] - excess_mw)) > TOLERANCE_MW
            ):
                yield f"flows: {name} is at {mw:.9g} MW, {excess_mw:.9g} over, and not as listed"
            elif not entry and excess_mw > TOLERANCE_MW + over_mw[key[1]] * bool(key[2]):
                yield f"flows: {name} is {excess_mw:.9g} MW over its limit, and is not listed"
            if excess_mw > TOLERANCE_MW and not key[2] and status in ("optimal", "feasible"):
                yield f"its status is {status}, but {name} is {excess_mw:.9g} MW over its limit"
        yield from (f"flows: it lists {key[1]}, which is open or unknown" for key in listed)

    def _injections_mw(self) -> dict[str | None, float]:
        """By bus; with no network, by area."""
        injected_mw: dict[str | None, float] = defaultdict(float)
        for unit in self._fleet["units"]:
            injected_mw[unit.get("bus", unit.get("area"))] += self._schedule["units"][unit["id"]][
                "mw"
            ]
        for tie, flow in zip(self._fleet.get("ties", ()), self._schedule["ties"], strict=True):
            mw, formula = flow["mw"], tie.get("losses", {})
            lost_mw = mw * (formula.get("linear", 0.0) + formula.get("quadratic", 0.0) * mw)
            injected_mw[tie["from"]] -= mw + formula.get("from_share", 0.5) * lost_mw
            injected_mw[tie["to"]] += mw - (1 - formula.get("from_share", 0.5)) * lost_mw
        return injected_mw

    def _demand_mw(self, area: str | None) -> float:
        return float((self._schedule["areas"][area] if area else self._schedule)["demand_mw"])

    def _area_balance_mw(self, area: str | None) -> float:
        lost_mw = recost.area_losses_mw(self._fleet, self._schedule, area)
        return self._injected_mw[area] - self._demand_mw(area) - lost_mw

    def _add_constraints(self) -> None:
        ties = zip(self._fleet.get("ties", ()), self._schedule["ties"], strict=True)
        known = {"units": self._schedule["units"], "ties": {t.get("id"): flow for t, flow in ties}}
        for each in self._fleet.get("constraints", ()):
            terms = [
                k * known[of][name]["mw"] for of in known for name, k in each.get(of, {}).items()
            ]
            low_mw = self._said["min_mw"].get(each["id"], each.get("min_mw", -math.inf))
            high_mw = self._said["max_mw"].get(each["id"], each.get("max_mw", math.inf))
            self._carried["constraint", each["id"], None] = math.fsum(terms), low_mw, high_mw

    def _add_branches(self, network: Data) -> tuple[list[float], dict[Any, float]]:
        """Returns the imbalance of each island, and of each area."""
        switches = self._said.get("closed_in_use", self._said["closed"])
        circuit, buses = _Circuit.of(network, switches), network["buses"]
        areas = list(dict.fromkeys(bus.get("area") for bus in buses))
        area = np.array([areas.index(bus.get("area")) for bus in buses])
        load_mw = [self._said["load_mw"].get(bus["id"], bus.get("load_mw", 0.0)) for bus in buses]
        mw = np.array([self._injected_mw[bus["id"]] - bus.get("fixed_mw", 0.0) for bus in buses])
        shares = _shares(area, load_mw)
        demand_mw = np.array([self._demand_mw(each) for each in areas])[area]
        mw -= shares * demand_mw
        net_mw, lost_mw = np.bincount(circuit.island, mw), self._losses_mw(network, circuit)
        # Losses are drawn as the file's loads are, and an imbalance is borne as the present ones.
        sink = _shares(circuit.island, [max(bus.get("load_mw", 0.0), 0.0) for bus in buses])
        weights = np.maximum(shares, 0.0) * abs(demand_mw)
        has_load = np.bincount(circuit.island, weights)[circuit.island] > 0
        borne_mw = (net_mw - lost_mw)[circuit.island]
        borne_mw *= np.where(has_load, _shares(circuit.island, weights), sink)
        flow_mw = circuit.flows_mw(mw - sink * lost_mw[circuit.island] - borne_mw)
        ratings_mw = [self._ratings_mw(branch) for branch in circuit.branches]
        for index, branch in enumerate(circuit.branches):
            angles_deg = (
                branch.get("min_angle_deg", -math.inf),
                branch.get("max_angle_deg", math.inf),
            )
            ends_mw = [
                circuit.per_deg[index] * (at - circuit.shift_deg[index]) for at in angles_deg
            ]
            limits_mw = (
                max(min(ends_mw), -ratings_mw[index][0]),
                min(max(ends_mw), ratings_mw[index][0]),
            )
            self._carried["branch", branch["id"], None] = flow_mw[index], *limits_mw
        self._add_outages(circuit, flow_mw, [emergency_mw for _, emergency_mw in ratings_mw])
        by_area_mw = np.bincount(area, borne_mw)
        return (net_mw - lost_mw).tolist(), dict(zip(areas, by_area_mw.tolist(), strict=True))

    def _losses_mw(self, network: Data, circuit: _Circuit) -> Any:
        """By island, as the schedule states them."""
        lost_mw = np.zeros(circuit.island.max() + 1)
        if network.get("losses") == "power_flow":
            places = {bus["id"]: index for index, bus in enumerate(network["buses"])}
            for island in self._schedule["network"]["islands"]:
                lost_mw[circuit.island[places[island["bus"]]]] = island["losses_mw"]
        return lost_mw

    def _ratings_mw(self, branch: Data) -> tuple[float, float]:
        usual_mw = branch.get("limit_mw", math.inf)
        limit_mw = self._said["limit_mw"].get(branch["id"], usual_mw)
        scale = limit_mw / usual_mw if 0 < usual_mw < math.inf else 1.0
        return limit_mw, branch["emergency_mw"] * scale if "emergency_mw" in branch else limit_mw

    def _add_outages(self, circuit: _Circuit, flow_mw: Any, emergency_mw: list[float]) -> None:
        place, names = circuit.place, list(circuit.place)
        named = [(e["id"], e["outage"]) for e in self._schedule["constraints"] if e["outage"]]
        pairs = {(place[b], place[o]) for b, o in named if b in place and o in place}
        if self._schedule["network"]["outages"] == "all" and len(names) <= _MOST_SCREENED:
            outages, shares = circuit.covered
            after_mw = np.nan_to_num(abs(flow_mw[:, None] + shares * flow_mw[outages]))
            over = np.flatnonzero(after_mw.max(axis=1, initial=0.0) > emergency_mw).tolist()
            pairs |= {(branch, outages[after_mw[branch].argmax()]) for branch in over}
        worst_mw: dict[int, float] = defaultdict(float)
        for outage in {outage for _, outage in pairs}:
            after_mw = flow_mw + circuit.shares([outage])[:, 0] * flow_mw[outage]
            for branch in (branch for branch, its in pairs if its == outage):
                mw, limit_mw = float(after_mw[branch]), emergency_mw[branch]
                self._carried["branch", names[branch], names[outage]] = mw, -limit_mw, limit_mw
                worst_mw[branch] = max(worst_mw[branch], abs(mw) - limit_mw)
        self._outage_mw = math.fsum(worst_mw.values())


def _shares(group: Any, weights: list[float]) -> Any:
    weighed = np.where(np.bincount(group, np.abs(weights))[group] > 0, weights, 1.0)
    return weighed / np.bincount(group, weighed)[group]
