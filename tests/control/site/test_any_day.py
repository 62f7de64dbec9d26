"""Whatever happens to a site, no battery is overdrawn and no ramp or minimum time is broken.

The plant here knows only what was published, and shares no code with the controller.
"""

import math
import random
from collections import Counter
from itertools import pairwise

import pytest

from basepoint.control.events import Demand, Override, Price, Release, UnitStatus
from basepoint.model.checks import parse_fleet
from tests.support.hybrid import battery, genset, site_data, solar, stopped
from tests.support.ramp_rule import position, seconds_between
from tests.support.rig import Rig

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

INTERVAL_S = 60
LEAST_MWH, MOST_MWH = 0.05, 0.3


def ramped(unit, mw_per_minute):
    return unit | {"ramp": {"up": mw_per_minute, "down": mw_per_minute, "per": "minute"}}


def awkward_site(rng):
    store = battery(min_mwh=LEAST_MWH, max_mwh=MOST_MWH, initial_mwh=0.2)
    units = [
        ramped(genset("slow", 190, 2, 4, cost=1, min_up_s=400, min_down_s=200, lead_s=90), 0.5),
        ramped(genset("quick", 220, 1, 3, 150, cost=1, min_up_s=150, min_down_s=300), 2),
        stopped(genset("spare", 260, 0.5, 3, 100, cost=0, min_up_s=100, min_down_s=45, lead_s=20)),
        solar(high=4),
        rng.choice([store, ramped(store, 0.7), ramped(store, 3)]),
    ]
    if rng.random() < 0.2:
        units = [unit | {"ramp": None} for unit in units]
    reserve = rng.choice([None, {"mw": 0.5, "within_s": 60, "sustain_s": 120}])
    return site_data(*units, interval_s=INTERVAL_S, look_ahead_s=300, reserve=reserve)


def drawn_mwh(schedule, ramp, first_s, last_s):
    """Between two times after a schedule, by trapezoids between the corners of its path.

    Once the setpoint has expired, the battery goes to zero along its ramp.
    """
    unit = schedule["units"]["BESS"]
    reach_s = seconds_between(schedule["issued_at"], schedule["reach_by"])
    zero_s = reach_s * unit["from_mw"] / ((unit["from_mw"] - unit["mw"]) or math.inf)
    rest_s = INTERVAL_S + (60 * abs(unit["mw"]) / ramp["down"] if ramp else 0)
    bends_s = (s for s in (reach_s, zero_s, INTERVAL_S, rest_s) if first_s < s < last_s)
    for a, b in pairwise(sorted({first_s, last_s, *bends_s})):
        mw = position(schedule, "BESS", middle_s := (a + b) / 2)
        if middle_s > INTERVAL_S:
            mw *= (rest_s - middle_s) / (rest_s - INTERVAL_S) if middle_s < rest_s else 0
        yield (mw / 0.9 if mw > 0 else mw * 0.9) * (b - a) / 3600


class Day:
    def __init__(self, seed):
        self.random, self.seen = random.Random(seed), Counter()
        self.rig = Rig(awkward_site(self.random), commitment="command", start_grace_s=30)
        self.starts = {u["id"]: u["starts"] for u in self.rig.data["units"] if "starts" in u}
        self.ramp = self.rig.data["units"][-1].get("ramp")
        self.online = {"slow": True, "quick": True, "spare": False}
        self.since_s = dict.fromkeys(self.online, -math.inf)
        self.coming = {}  # by unit: when it will obey, and whether that is to run
        self.faulty, self.jammed = set(), set()
        self.mwh, self.demand_mw, self.silent_until_s = 0.2, 5.0, 0.0
        self.standby = None

    def tell(self, event):
        if self.standby:
            self.standby.take(event, self.rig.now)
        return self.rig.offer(event)

    def switch(self, name, online):
        self.coming.pop(name, None)
        if self.online[name] != online:
            self.online[name], self.since_s[name] = online, self.rig.true_s
        assert self.tell(UnitStatus(name, online=online)) is None

    def wait(self):
        """Now and then for longer than a setpoint lasts, as when the daemon is down."""
        rig, seconds = self.rig, self.random.choice([0.001, 4, 15, 30, INTERVAL_S, INTERVAL_S])
        seconds += 90 * (self.random.random() < 0.05)
        if rig.last:
            age_s = rig.true_s - rig.last_at_s
            for mwh in drawn_mwh(rig.last, self.ramp, age_s, age_s + seconds):
                self.mwh -= mwh
                assert LEAST_MWH - 1e-7 <= self.mwh <= MOST_MWH + 1e-7
        rig.wait(seconds)
        for name, (at_s, run) in list(self.coming.items()):
            if at_s <= rig.true_s:
                self.switch(name, run)

    def new_demand(self):
        self.demand_mw = self.random.choice([0.5, 2, 3, 5, 8, 12]) * self.random.uniform(0.9, 1.1)

    def lose_demand(self):
        self.silent_until_s = self.rig.true_s + 400

    def weather(self):
        self.tell(UnitStatus("PV", max_mw=self.random.choice([0, 1, 4])))

    def price(self):
        self.tell(Price("diesel", self.random.uniform(-0.2, 2)))

    def trip(self):
        name = self.random.choice(list(self.online))
        if self.online[name] and name not in self.coming:
            self.faulty.add(name)
            self.switch(name, False)

    def jam(self):
        self.jammed.add(self.random.choice(list(self.online)))

    def repair(self):
        for name in sorted(self.faulty):
            self.tell(UnitStatus(name, available=True))
        self.faulty, self.jammed = set(), set()

    def override(self):
        name = self.random.choice(["BESS", "BESS", "quick"])
        pin = Override(name, self.random.choice([-2, 1, 2]), self.rig.wall_s + 300)
        self.tell(self.random.choice([pin, pin, Release(name)]))

    def restart(self):
        self.rig.restart(reboot=not self.standby and self.random.random() < 0.3)

    def die_before_publishing(self):
        self.rig.decide()
        self.restart()
        self.rig.controller.adopt(self.rig.last, self.rig.now, retained=True)

    def reload(self):
        self.rig.data = self.rig.data | {"units": self.random.sample(self.rig.data["units"], 5)}
        self.rig.controller.reload(parse_fleet(self.rig.data), self.rig.now)

    def change_leader(self):
        """A standby takes over, and another joins, which finds two retained topics in any order."""
        rig, saved = self.rig, self.rig.snapshot()
        rig.controller, self.standby = self.standby or rig.controller, rig.new_controller()
        steps = [
            lambda: self.standby.take_over(saved, rig.now),
            lambda: self.standby.adopt(rig.last, rig.now, retained=True),
        ]
        for step in self.random.sample(steps, 2):
            step()

    def cycle(self):
        rig, controller = self.rig, self.rig.controller
        if rig.true_s >= self.silent_until_s or not rig.last:
            self.tell(Demand(self.demand_mw))
        if request := controller.plan_request(rig.now):
            if self.random.random() < 0.1:
                controller.fail_plan("no answer", rig.now)
            else:
                controller.take_plan(request.solve(), rig.now)
        last = rig.last
        if schedule := rig.cycle():
            controller.confirm(controller.sequence)
            if self.standby:
                self.standby.adopt(schedule, rig.now, retained=False)
            self.seen.update([schedule["method"], schedule["status"], *rig.alarms])
            assert schedule["units"]["BESS"]["energy_mwh"] == pytest.approx(self.mwh, abs=1e-7)
            self.seen[schedule["units"]["BESS"]["limited_by"]] += 1
            for name in self.online:
                self.obey(name, schedule["units"][name], last)
        elif last and last["units"]["BESS"]["limited_by"] != "manual":
            assert last["units"]["BESS"]["mw"] == 0, "holding brings storage to zero"

    def obey(self, name, unit, last):
        now_s, starts, command = self.rig.true_s, self.starts[name], unit.get("command")
        age_s, before = now_s - self.since_s[name], last and last["units"][name]["state"]
        self.seen[unit["state"]] += 1
        assert self.online[name] or unit["mw"] == 0
        if unit["state"] in ("unloading", "stopping") and unit["state"] != before != "stopping":
            assert self.rig.controller.advice and self.rig.controller.ready
            assert age_s >= starts["min_up_s"] - 1e-5
        if command == "start":
            assert name not in self.faulty and age_s >= starts["min_down_s"] - 1e-5
            if name not in self.jammed:
                self.coming.setdefault(name, (now_s + starts.get("lead_s", 0), True))
        elif command == "stop" and self.online[name]:
            assert age_s >= starts["min_up_s"] - 1e-5
            assert unit["mw"] == 0
            assert unit["from_mw"] == 0 or self.rig.last["reach_by"] == self.rig.last["issued_at"]
            self.coming.setdefault(name, (now_s, False))
        elif unit["state"] == "failed_start":
            assert "start_failed" in self.rig.alarms
            self.coming.pop(name, None)
            self.faulty.add(name)

    def run(self, steps):
        weights = {
            self.new_demand: 10,
            self.lose_demand: 1.5,
            self.weather: 10,
            self.price: 2,
            self.trip: 2,
            self.jam: 2,
            self.repair: 4,
            self.override: 3,
            self.restart: 3,
            self.die_before_publishing: 2,
            self.reload: 1,
            self.change_leader: 3,
            lambda: None: 55,
        }
        self.cycle()
        for act in self.random.choices(list(weights), list(weights.values()), k=steps):
            self.wait()
            act()
            self.cycle()
        return set(self.seen)


def test_energy_ramps_and_minimum_times_hold_after_every_step():
    seen = set().union(*(Day(seed).run(120) for seed in range(5)))
    assert seen >= {"starting", "running", "unloading", "stopping", "stopped"}
    assert seen >= {"tripped", "failed_start", "hold", "shortfall", "energy", "manual"}
